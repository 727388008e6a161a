import { randomUUID } from 'node:crypto';
import type { OpenAgent, Task, Trace } from '../../agents/agent.js';
import type { Host } from '../../hosts/host.js';
import { changesSince, markStart } from '../../sandbox/changes.js';
import type { PlannedTrial } from '../plan/trials.js';
import type { TrialRecord } from '../store/record.js';
import { copiedFolderOf } from './copy-skills.js';
import { runScript } from './run-script.js';
import type { TrialWorkspace } from './workspace.js';

const TRIGGER_TURNS = 4;
const FUNCTIONAL_TURNS = 30;

/** Has the agent, or a script, do a trial's work. `trace` fills as it goes, for a trial that ends in an error. */
export async function runAgent(
  trial: PlannedTrial,
  agent: OpenAgent,
  given: Pick<Task, 'host' | 'model' | 'ask' | 'budget' | 'signal'> & { workspace: TrialWorkspace },
  trace: Trace,
): Promise<TrialRecord> {
  const { workspace, host } = given;
  const { tested } = trial;
  const functional = trial.kind === 'functional' ? trial.case : undefined;
  const before = functional && markStart(workspace.root);
  const startedAt = performance.now();
  const outcome = functional?.isScript
    ? await runScript(functional.prompt, copiedFolderOf(tested.installed, workspace.copies), workspace, trace)
    : await agent.run(
        {
          ...given,
          ...workspace.copies,
          prompt: promptOf(trial, host),
          subagents: tested.arms[trial.arm].subagents,
          user: tested.user,
          listing: tested.listing,
          maxTurns: functional ? (functional.maxTurns ?? FUNCTIONAL_TURNS) : TRIGGER_TURNS,
          stopAt: functional ? undefined : tested.installed.skill.name,
          extraSystem: functional?.extraSystem,
        },
        trace,
      );
  const { events, usage, loaded, waitedMs } = trace;
  const durationMs = Math.round(performance.now() - startedAt - waitedMs);
  const changes = before ? changesSince(workspace.root, before) : { entries: [], isComplete: true };
  return { id: randomUUID(), ...outcome, events, usage, loaded, durationMs, changes };
}

/** The model cannot load a manual-only skill, so its cases invoke it as a user would. */
function promptOf(trial: PlannedTrial, { invocationMark = '/' }: Host): string {
  if (trial.kind === 'trigger') return trial.case.query;
  const { prompt } = trial.case;
  const { arms, installed } = trial.tested;
  const skill = arms[trial.arm].skills.find((one) => one.skill.file === installed.skill.file)?.skill;
  if (!skill || skill.modelInvocable || /^\/[\w:-]+(?:\s|$)/.test(prompt)) return prompt;
  return `${invocationMark}${skill.name} ${prompt}`;
}
