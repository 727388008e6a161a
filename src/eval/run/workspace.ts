import path from 'node:path';
import { statOf } from '../../base/files.js';
import { oneLine } from '../../base/text.js';
import { once, unique } from '../../base/values.js';
import { OFFLINE } from '../../models/model.js';
import type { Caps } from '../../sandbox/caps.js';
import { copyTree, removeFolder, writeFiles } from '../../sandbox/file-set.js';
import type { Sandbox } from '../../sandbox/sandbox.js';
import type { Workspace } from '../../sandbox/workspace.js';
import { createWorkspace } from '../../sandbox/workspace.js';
import type { TrialInputs } from '../plan/inputs.js';
import type { Installs } from '../plan/install.js';
import { isReal } from '../plan/servers.js';
import type { PlannedTrial } from '../plan/trials.js';
import type { CopiedSkills } from './copy-skills.js';
import { copiedFolderOf, createSkillCopier } from './copy-skills.js';

export interface TrialWorkspace extends Workspace {
  copies: CopiedSkills;
  /** Lets commands read the skill under test, in either arm, and gives its folder. For when the agent has finished. */
  revealSkill(): string;
}

export type OpenWorkspace = (
  trial: Pick<PlannedTrial, 'inputs' | 'tested'>,
  signal: AbortSignal,
  onFault: (error: Error) => void,
) => TrialWorkspace;

/** Each workspace has its case's files and its arm's skills. The caller disposes of it. */
export function workspacesIn(
  scratch: string,
  sandbox: Sandbox,
  installs: Installs,
  caps: Caps,
  agentsOwn: string[] = [],
): OpenWorkspace {
  const copyShared = createSkillCopier(scratch);
  return ({ tested, inputs }, signal, onFault) => {
    const { skills, projectFiles, files, env, network, commands, stopAt, install, servers } = inputs;
    // With no sandbox nothing keeps a command from changing a skill, so each trial that may run one gets its own copy.
    const copy = sandbox.kind === 'none' && !stopAt ? createSkillCopier(scratch) : copyShared;
    const copies = copy(skills);
    const { installed } = tested;
    const packages = servers.flatMap((server) => (isReal(server) ? server.packages : []));
    const workspace = createWorkspace(sandbox, scratch, {
      files: [...projectFiles, ...files],
      readable: unique([...copies.readable, ...agentsOwn, ...packages.map(({ source }) => source)]),
      homeFrom: install && installs.homeOf(install),
      standIns: commands,
      ...{ env, network, caps, signal, onFault },
    });
    const revealSkill = once((): string => {
      if (skills === tested.arms.with && copy === copyShared) return copiedFolderOf(installed.skill, copies);
      const folder = path.join(
        workspace.resolve(workspace.shown, 'read'),
        'skill',
        'skills',
        path.basename(installed.skill.folder),
      );
      writeFiles(folder, installed.files());
      // Mounted, they would have shown to the arm that must be without them.
      for (const { source, path: name } of installed.packages())
        if (!statOf(path.join(folder, name))) copyTree(source, path.join(folder, name));
      return folder;
    });
    return { ...workspace, copies, revealSkill };
  };
}

export async function runSetup({ setup, setupFiles, stopAt, model }: TrialInputs, workspace: Workspace): Promise<void> {
  if (!setup || (stopAt && (model === OFFLINE || !workspace.canRun(setup)))) return;
  const folder = path.join(workspace.resolve(workspace.shown, 'read'), 'setup');
  writeFiles(folder, setupFiles);
  const env = setupFiles.length > 0 ? { SKILLKIT_SETUP: folder } : {};
  const { exitCode, stdout, timedOut } = await workspace.run(`set -e; ${setup}`, { env });
  removeFolder(folder);
  if (exitCode !== 0)
    throw new Error(
      `The set-up command ${timedOut ? 'timed out' : `exited with ${exitCode}`}: ${oneLine(stdout.slice(-300), 300)}`,
    );
}
