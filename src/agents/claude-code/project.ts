import fs from 'node:fs';
import path from 'node:path';
import { entriesOf, isFile, isFolder } from '../../base/files.js';
import { isInside } from '../../base/paths.js';
import { asRecord, type Fields, groupBy } from '../../base/values.js';
import { readSettings } from '../../context/settings.js';
import type { Subagent } from '../../context/subagents.js';
import type { Skill } from '../../hosts/skill.js';
import type { FileSpec } from '../../sandbox/file-set.js';
import { writeFiles } from '../../sandbox/file-set.js';
import type { Environment } from '../../sandbox/process.js';
import type { Workspace } from '../../sandbox/workspace.js';
import type { Task } from '../agent.js';
import { hooksOfSettings, jsonFields, SETTINGS_FILES } from './config-files.js';
import { confineSubagent, frontmatterOf } from './frontmatter.js';
import { confineGit, hiddenFolders } from './git.js';
import { denyRulesFor, objectionToHook } from './guard.js';
import { confineHooks, joinHooks } from './hook-forms.js';
import { nestedConfigFolders, requireNoHooksIn, skillWithHooksIn } from './nested-skills.js';
import { copyPlugin } from './plugin.js';
import { settingsFor } from './settings.js';
import { openShellBridge } from './shell-bridge.js';
import { failAt, refuseLinks, vetFolder } from './vet.js';
import { withWebTool } from './web-tool.js';

export interface Installed {
  args: string[];
  env: Environment;
  /** Where each skill now is. */
  skills: Skill[];
  /** Takes out what was put in the workspace, so that checks see only the agent's work. Throws if hooks were kept from running. */
  uninstall(): void;
}

/** The `.claude` folders, from which it takes hooks. Where a subfolder's could be swapped after it was vetted, it does not get that one. */
export function foldersToHold(workspace: Workspace): string[] {
  const root = workspace.resolve('.', 'write');
  const canHoldNested = workspace.isConfined && (workspace.aliases.length > 0 || !workspace.canRun('true'));
  const all = ['.claude', ...(canHoldNested ? nestedConfigFolders(root) : [])];
  if (workspace.isConfined) for (const folder of all) refuseLinks(root, folder);
  const folders = all
    .filter((one) => !all.some((other) => one.startsWith(`${other}/`)))
    .map((one) => workspace.resolve(one, 'write'));
  for (const folder of folders) fs.mkdirSync(folder, { recursive: true });
  return folders;
}

/** Lays a task out as Claude Code expects a project, in a workspace that holds `foldersToHold`. */
export async function install(task: Task, login: Fields): Promise<Installed> {
  const { workspace } = task;
  const { base, root, isConfined } = workspace;
  const held = workspace.held();
  const project = { ...readSettings({ project: root }).merged, hooks: projectHooks(root, isConfined) };
  const restorers = held.map((folder, at) => workOnCopy(folder, path.join(base, `claude-before-${at}`)));
  // Claude Code looks for skills up to a git root, and the temporary folder may lie inside the user's own project.
  fs.mkdirSync(path.join(base, '.git'));

  const { skills, plugins } = layOut(task, held[0] ?? '', isConfined);
  if (isConfined) {
    for (const folder of held) vetFolder('project', root, path.relative(root, folder));
    for (const plugin of plugins) vetFolder('plugin', plugin);
  }

  const isHeld = (folder: string): boolean => held.some((one) => isInside(one, folder));
  const nested = nestedConfigFolders(root).map((folder) => path.join(root, folder));
  const vetted = nested.filter(isHeld);
  // It runs no hooks of a subfolder's skill once it has someone to ask, so such a trial goes without AskUserQuestion.
  const asking = skillWithHooksIn(nested.map((one) => path.dirname(one))) ? [] : ['--permission-prompt-tool', 'stdio'];
  const bridge = await openShellBridge(workspace, (answer) =>
    isConfined ? objectionToHook(workspace, answer) : undefined,
  );
  const env = {
    CLAUDE_CODE_SHELL_PREFIX: bridge.prefix,
    // The prefix script tells a hook by it.
    CLAUDE_PROJECT_DIR: undefined,
    CLAUDE_CODE_TMPDIR: workspace.temp,
    CLAUDE_CODE_DISABLE_AUTO_MEMORY: '1',
    SLASH_COMMAND_TOOL_CHAR_BUDGET: task.listing.budget?.toString(),
    ...(isConfined &&
      confineGit(
        workspace,
        await workspace.launchLine(),
        vetted.map((one) => path.dirname(one)),
      )),
  };
  const settings = path.join(base, 'settings.json');
  // Made first, so that a rule protects it too.
  fs.writeFileSync(settings, '');
  const allowed = settingsFor(project, isConfined ? denyRulesFor(workspace) : [], workspace);
  fs.writeFileSync(settings, JSON.stringify({ ...allowed, ...login, ...(isConfined && { allowedHttpHookUrls: [] }) }));
  return {
    skills,
    env,
    args: ['--settings', settings, ...asking, ...plugins.flatMap((folder) => ['--plugin-dir', folder])],
    uninstall() {
      bridge.close();
      for (const restore of restorers) restore();
      requireNoHooksIn(root, hiddenFolders(workspace));
    },
  };
}

function projectHooks(root: string, isConfined: boolean): Fields {
  const files = SETTINGS_FILES.filter((name) => isFile(path.join(root, name)));
  const maps = hooksOfSettings(files.map((name) => jsonFields(fs.readFileSync(path.join(root, name)))));
  return joinHooks(maps.map((map, at) => (isConfined ? confineHooks(map, failAt(files[at] ?? '')) : asRecord(map))));
}

/** A copy has no hard link through which it could be changed. The folder itself stays, since it is mounted. Returns what puts the original back. */
function workOnCopy(folder: string, aside: string): () => void {
  const moveAll = (from: string, to: string): void => {
    for (const { name } of entriesOf(from)) fs.renameSync(path.join(from, name), path.join(to, name));
  };
  fs.mkdirSync(aside);
  moveAll(folder, aside);
  fs.cpSync(aside, folder, { recursive: true, preserveTimestamps: true, verbatimSymlinks: true });
  return () => {
    for (const { name } of entriesOf(folder)) fs.rmSync(path.join(folder, name), { recursive: true, force: true });
    moveAll(aside, folder);
  };
}

function layOut(task: Task, own: string, isConfined: boolean): { skills: Skill[]; plugins: string[] } {
  for (const name of ['settings.json', 'settings.local.json', 'agents'])
    fs.rmSync(path.join(own, name), { force: true, recursive: true });
  // In a git worktree, Claude Code takes any of these that is missing from the main checkout, which is not vetted.
  for (const name of ['skills', 'commands', 'agents']) fs.mkdirSync(path.join(own, name), { recursive: true });

  const plugins: string[] = [];
  const skills = [...groupBy(task.skills, ({ pluginRoot }) => pluginRoot)].flatMap(([pluginRoot, group]) => {
    const home = pluginRoot ? path.join(task.workspace.shown, `plugin-${plugins.length}`) : own;
    if (pluginRoot) plugins.push(copyPlugin(task, pluginRoot, home, group));
    return group.map((skill) => copySkill(skill, home));
  });
  const fileOf = ({ name, fields, prompt }: Subagent): FileSpec => {
    const kept = isConfined
      ? confineSubagent(fields, failAt(`The subagent ${name}`))
      : { ...withWebTool(fields), mcpServers: undefined, permissionMode: undefined };
    return { path: `${name}.md`, content: frontmatterOf(kept) + prompt };
  };
  const subagents = task.subagents.filter(({ name }) => /^[\w-]+$/.test(name));
  writeFiles(path.join(own, 'agents'), subagents.map(fileOf));
  for (const folder of plugins.map((plugin) => path.join(plugin, 'agents')).filter((one) => !isFolder(one)))
    writeFiles(folder, subagents.filter(({ isFromPlugin }) => isFromPlugin).map(fileOf));
  return { skills, plugins };
}

function copySkill(skill: Skill, home: string): Skill {
  if (skill.isCommand) {
    const file = path.join(
      home,
      'commands',
      `${skill.name
        .split(':')
        .slice(skill.pluginRoot ? 1 : 0)
        .join(path.sep)}.md`,
    );
    fs.cpSync(skill.file, file);
    return { ...skill, file, folder: path.dirname(file) };
  }
  const folder = path.join(home, 'skills', path.basename(skill.folder));
  fs.cpSync(skill.folder, folder, { recursive: true });
  return { ...skill, folder, file: path.join(folder, path.basename(skill.file)) };
}
