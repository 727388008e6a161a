import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import type { Outcome, Trace } from '../../agents/agent.js';
import { clipMiddle, escapeRegExp, oneLine } from '../../base/text.js';
import { type Model, OFFLINE } from '../../models/model.js';
import { type Changes, changesSince, markStart } from '../../sandbox/changes.js';
import { createWorkspace, type Workspace } from '../../sandbox/workspace.js';
import { createStage, type Staged, stagedFolderOf } from '../plan/arm.js';
import type { PlannedTrial } from '../plan/trials.js';
import type { Rig } from '../rig.js';

/** The agent's part of a trial, as it is stored. It holds enough to grade it again. */
export interface Performance extends Outcome, Pick<Trace, 'events' | 'usage' | 'loaded'> {
  /** Differs each time, so that grades of an earlier run are never taken for this one's. */
  id: string;
  durationMs: number;
  changes: Changes;
  exitCode?: number;
}

export interface Scene {
  workspace: Workspace;
  staged: Staged;
}

const TRIGGER_TURNS = 4;
const FUNCTIONAL_TURNS = 30;
const MAX_SCRIPT_OUTPUT = 200_000;

/** A workspace with the case's files, after its set-up command. The caller disposes of it. */
export async function setScene(
  trial: PlannedTrial,
  rig: Rig,
  signal: AbortSignal,
  onOpen: (workspace: Workspace) => void,
): Promise<Scene> {
  const { sandbox, choices } = rig.plan;
  const { files, env, network, commands, setup } = trial.case;
  // With no sandbox nothing keeps a command from changing a skill, so each trial that may run one gets its own copy.
  const stage = sandbox.kind === 'none' && trial.kind === 'functional' ? createStage(rig.scratch) : rig.stage;
  const staged = stage(trial.subject.arms[trial.arm]);
  const workspace = createWorkspace(sandbox, rig.scratch, {
    files: [...trial.subject.projectFiles, ...files],
    readable: staged.readable,
    env,
    network: network && choices.allowNetwork === true,
    standIns: commands,
    signal,
  });
  onOpen(workspace);
  if (setup && (trial.kind === 'functional' || (choices.model !== OFFLINE && workspace.canRun(setup)))) {
    const { exitCode, stdout, timedOut } = await workspace.run(`set -e; ${setup}`);
    if (exitCode !== 0)
      throw new Error(
        `The set-up command ${timedOut ? 'timed out' : `exited with ${exitCode}`}: ${oneLine(stdout.slice(-300), 300)}`,
      );
  }
  return { workspace, staged };
}

export async function perform(
  trial: PlannedTrial,
  scene: Scene,
  rig: Rig,
  { trace, ask, signal }: { trace: Trace; ask: Model; signal: AbortSignal },
): Promise<Performance> {
  const { workspace, staged } = scene;
  const { subject } = trial;
  const { host, model } = rig.plan.choices;
  const functional = trial.kind === 'functional' ? trial.case : undefined;
  const before = functional && markStart(workspace.root);
  const startedAt = performance.now();
  const outcome = functional?.isScript
    ? await runScript(functional.prompt, stagedFolderOf(subject.member, staged), workspace, trace)
    : await rig.agent(
        {
          ...staged,
          prompt: promptOf(trial, rig),
          host,
          subagents: subject.arms[trial.arm].subagents,
          user: subject.user,
          listing: subject.listing,
          workspace,
          model,
          ask,
          maxTurns: functional ? (functional.maxTurns ?? FUNCTIONAL_TURNS) : TRIGGER_TURNS,
          stopAt: functional ? undefined : subject.member.skill.name,
          extraSystem: functional?.extraSystem,
          signal,
        },
        trace,
      );
  const durationMs = Math.round(performance.now() - startedAt - trace.waitedMs);
  const changes = before ? rig.withoutSecrets(changesSince(workspace.root, before)) : { entries: [], isComplete: true };
  return {
    id: randomUUID(),
    ...rig.portable({ ...outcome, events: trace.events }),
    usage: trace.usage,
    loaded: trace.loaded,
    durationMs,
    changes,
  };
}

/** The model cannot load a manual-only skill, so its cases invoke it as a user would. */
function promptOf(trial: PlannedTrial, { plan }: Rig): string {
  if (trial.kind === 'trigger') return trial.case.query;
  const { prompt } = trial.case;
  const skill = trial.subject.arms[trial.arm].members.find(
    (member) => member.skill.file === trial.subject.member.skill.file,
  )?.skill;
  if (!skill || skill.modelInvocable || /^\/[\w:-]+(?:\s|$)/.test(prompt)) return prompt;
  return `${plan.choices.host.invocationMark ?? '/'}${skill.name} ${prompt}`;
}

/** `scripts/check.sh` works as the skill's body writes it: the folders that the command names are linked in. */
async function runScript(
  command: string,
  skillFolder: string,
  workspace: Workspace,
  trace: Trace,
): Promise<Outcome & { exitCode: number }> {
  const isNamed = (name: string): boolean =>
    new RegExp(`(?:^|[\\s"'=])(?:\\./)?${escapeRegExp(name)}(?![\\w.-])`).test(command);
  const root = workspace.resolve('.', 'write');
  const links = fs.readdirSync(skillFolder).filter((name) => isNamed(name) && !fs.existsSync(path.join(root, name)));
  for (const name of links) fs.symlinkSync(path.join(skillFolder, name), path.join(root, name), 'junction');
  const { exitCode, stdout, stderr, timedOut } = await workspace.run(command, {
    env: { CLAUDE_SKILL_DIR: skillFolder },
  });
  for (const name of links) fs.rmSync(path.join(root, name), { force: true, recursive: true });
  const answer = clipMiddle(stdout + stderr, MAX_SCRIPT_OUTPUT);
  trace.events.push({ type: 'tool', name: 'Bash', input: { command }, output: answer, isError: exitCode !== 0 });
  if (timedOut) throw new Error('The command timed out.');
  return { answer, ending: 'finished', exitCode };
}
