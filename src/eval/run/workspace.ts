import { oneLine } from '../../base/text.js';
import { OFFLINE } from '../../models/model.js';
import type { Sandbox } from '../../sandbox/sandbox.js';
import type { Workspace } from '../../sandbox/workspace.js';
import { createWorkspace } from '../../sandbox/workspace.js';
import type { TrialInputs } from '../plan/inputs.js';
import type { PlannedTrial } from '../plan/trials.js';
import type { CopiedSkills } from './copy-skills.js';
import { copiedFolderOf, createSkillCopier } from './copy-skills.js';

export interface TrialWorkspace extends Workspace {
  copies: CopiedSkills;
  /** False with no sandbox, where a command can leave files anywhere. */
  isConfined: boolean;
  /** Lets commands read the skill under test, in either arm, and gives its folder. For when the agent has finished. */
  revealSkill(): string;
}

export type OpenWorkspace = (trial: Pick<PlannedTrial, 'inputs' | 'tested'>, signal: AbortSignal) => TrialWorkspace;

/** Each workspace has its case's files and its arm's skills. The caller disposes of it. */
export function workspacesIn(scratch: string, sandbox: Sandbox): OpenWorkspace {
  const copyShared = createSkillCopier(scratch);
  return ({ tested, inputs: { skills, projectFiles, files, env, network, commands, stopAt } }, signal) => {
    // With no sandbox nothing keeps a command from changing a skill, so each trial that may run one gets its own copy.
    const copy = sandbox.kind === 'none' && !stopAt ? createSkillCopier(scratch) : copyShared;
    const copies = copy(skills);
    const workspace = createWorkspace(sandbox, scratch, {
      files: [...projectFiles, ...files],
      readable: copies.readable,
      env,
      network,
      standIns: commands,
      signal,
    });
    const revealSkill = (): string => {
      const folder = copiedFolderOf(tested.installed.skill, copyShared(tested.arms.with));
      if (!workspace.readable.includes(folder)) workspace.readable.push(folder);
      return folder;
    };
    return { ...workspace, copies, revealSkill, isConfined: sandbox.kind !== 'none' };
  };
}

export async function runSetup({ setup, stopAt, model }: TrialInputs, workspace: Workspace): Promise<void> {
  if (!setup || (stopAt && (model === OFFLINE || !workspace.canRun(setup)))) return;
  const { exitCode, stdout, timedOut } = await workspace.run(`set -e; ${setup}`);
  if (exitCode !== 0)
    throw new Error(
      `The set-up command ${timedOut ? 'timed out' : `exited with ${exitCode}`}: ${oneLine(stdout.slice(-300), 300)}`,
    );
}
