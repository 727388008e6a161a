import { oneLine } from '../../base/text.js';
import { OFFLINE } from '../../models/model.js';
import type { Sandbox } from '../../sandbox/sandbox.js';
import type { Workspace } from '../../sandbox/workspace.js';
import { createWorkspace } from '../../sandbox/workspace.js';
import type { PlannedTrial } from '../plan/trials.js';
import type { CopiedSkills } from './copy-skills.js';
import { copiedFolderOf, createSkillCopier } from './copy-skills.js';

export interface TrialWorkspace extends Workspace {
  copies: CopiedSkills;
  /** Lets commands read the skill under test, in either arm, and gives its folder. For when the agent has finished. */
  revealSkill(): string;
}

export type OpenWorkspace = (trial: PlannedTrial, signal: AbortSignal) => TrialWorkspace;

/** Each workspace has its case's files and its arm's skills. The caller disposes of it. */
export function workspacesIn(scratch: string, sandbox: Sandbox, allowNetwork: boolean): OpenWorkspace {
  const copyShared = createSkillCopier(scratch);
  return ({ kind, arm, tested, case: { files, env, network, commands } }, signal) => {
    // With no sandbox nothing keeps a command from changing a skill, so each trial that may run one gets its own copy.
    const copy = sandbox.kind === 'none' && kind === 'functional' ? createSkillCopier(scratch) : copyShared;
    const copies = copy(tested.arms[arm]);
    const workspace = createWorkspace(sandbox, scratch, {
      files: [...tested.projectFiles, ...files],
      readable: copies.readable,
      env,
      network: network && allowNetwork,
      standIns: commands,
      signal,
    });
    const revealSkill = (): string => {
      const folder = copiedFolderOf(tested.installed, copyShared(tested.arms.with));
      workspace.readable.push(folder);
      return folder;
    };
    return { ...workspace, copies, revealSkill };
  };
}

export async function runSetup(
  { kind, case: { setup } }: PlannedTrial,
  workspace: Workspace,
  model: string,
): Promise<void> {
  if (!setup || (kind === 'trigger' && (model === OFFLINE || !workspace.canRun(setup)))) return;
  const { exitCode, stdout, timedOut } = await workspace.run(`set -e; ${setup}`);
  if (exitCode !== 0)
    throw new Error(
      `The set-up command ${timedOut ? 'timed out' : `exited with ${exitCode}`}: ${oneLine(stdout.slice(-300), 300)}`,
    );
}
