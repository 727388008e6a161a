import fs from 'node:fs';
import path from 'node:path';
import { isFile, isFolder } from '../../base/files.js';
import { toPosix } from '../../base/paths.js';
import { asRecord, type Fields, groupBy } from '../../base/values.js';
import { readSettings } from '../../context/settings.js';
import type { Skill } from '../../hosts/skill.js';
import { writeFiles } from '../../sandbox/file-set.js';
import type { Environment } from '../../sandbox/process.js';
import type { Task } from '../agent.js';
import { hooksOfSettings, jsonFields, SETTINGS_FILES } from './config-files.js';
import { ownHooksFor, settingsFor, writeShellPrefix } from './confine.js';
import { confineSubagent, frontmatterOf } from './frontmatter.js';
import { confineGit, hiddenFolders } from './git.js';
import { confineHooks, joinHooks } from './hook-forms.js';
import { canPin, isWaived, withPinned } from './launch.js';
import { nestedConfigFolders, requireNoHooksIn } from './nested-skills.js';
import { copyPlugin } from './plugin.js';
import { failAt, refuseLinks, vetFolder } from './vet.js';
import { denyRulesFor, writeGuard } from './write-guard.js';

export const TOOLS = ['Skill', 'Read', 'Write', 'Edit', 'Glob', 'Grep', 'Bash'];

export interface Installed {
  args: string[];
  env: Environment;
  /** Where each skill now is. */
  skills: Skill[];
  /** Takes out what was put in the workspace, so that checks see only the agent's work. Throws if hooks were kept from running. */
  uninstall(): void;
}

/** Lays a task out as Claude Code expects a project, and confines what it will run. */
export async function install(task: Task): Promise<Installed> {
  const { workspace } = task;
  const { base, temp } = workspace;
  const root = workspace.resolve('.', 'write');
  const first = await workspace.launchLine();
  const isConfined = !isWaived(first);
  // Where a subfolder's skills could be changed after they were vetted, Claude Code does not get them.
  const holdsNested = isConfined && (!first || canPin(first));
  const nested = holdsNested ? nestedConfigFolders(root) : [];
  const held = ['.claude', ...nested].filter((one, _, all) => !all.some((other) => one.startsWith(`${other}/`)));
  if (isConfined) for (const folder of ['.claude', ...nested]) refuseLinks(root, folder);
  const project = { ...readSettings({ project: root }).merged, hooks: projectHooks(root, isConfined) };
  const folders = held.map((folder) => workspace.resolve(folder, 'write'));
  const restorers = folders.map((folder, at) => workOnCopy(folder, path.join(base, `claude-before-${at}`)));
  // Claude Code looks for skills up to a git root, and the temporary folder may lie inside the user's own project.
  fs.mkdirSync(path.join(base, '.git'));

  const { skills, plugins } = layOut(task, workspace.resolve('.claude', 'write'), isConfined);
  if (isConfined) {
    for (const folder of held) vetFolder('project', root, folder);
    for (const plugin of plugins) vetFolder('plugin', plugin);
  }
  workspace.readable.push(...folders, ...plugins);

  const unpinned = await workspace.launchLine();
  const line = unpinned && holdsNested ? withPinned(unpinned, root, folders) : unpinned;
  const guard = isConfined ? writeGuard(workspace) : undefined;
  const ownHooks = [...ownHooksFor(task), ...(guard ? [guard] : [])];
  const vetted = (holdsNested ? nestedConfigFolders(root) : []).map((folder) => path.join(root, folder, '..'));
  const env = {
    CLAUDE_CODE_SHELL_PREFIX: writeShellPrefix(workspace, line, ownHooks, guard),
    // The prefix script tells a hook by it.
    CLAUDE_PROJECT_DIR: undefined,
    CLAUDE_CODE_TMPDIR: temp,
    CLAUDE_CODE_DISABLE_AUTO_MEMORY: '1',
    SLASH_COMMAND_TOOL_CHAR_BUDGET: task.listing.budget?.toString(),
    ...(isConfined && confineGit(workspace, line, vetted)),
  };
  const settings = path.join(base, 'settings.json');
  // Made first, so that a rule protects it too.
  fs.writeFileSync(settings, '');
  const allowed = settingsFor(project, ownHooks, isConfined ? denyRulesFor(workspace) : [], workspace);
  fs.writeFileSync(settings, JSON.stringify({ ...allowed, ...(isConfined && { allowedHttpHookUrls: [] }) }));
  const readRules = [...plugins, temp].map((folder) => `Read(/${toPosix(folder)}/**)`);
  return {
    skills,
    env,
    args: [
      ...['--settings', settings, '--permission-mode', 'dontAsk', '--tools', TOOLS.join()],
      ...plugins.flatMap((folder) => ['--plugin-dir', folder]),
      ...['--allowedTools', 'Skill', 'Edit(./**)', ...readRules],
    ],
    uninstall() {
      for (const folder of folders) workspace.readable.splice(workspace.readable.indexOf(folder), 1);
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

/** A copy has no hard link through which it could be changed. Returns what puts the original back. */
function workOnCopy(folder: string, aside: string): () => void {
  if (isFolder(folder)) {
    fs.renameSync(folder, aside);
    fs.cpSync(aside, folder, { recursive: true, preserveTimestamps: true, verbatimSymlinks: true });
  }
  return () => {
    fs.rmSync(folder, { recursive: true, force: true });
    if (isFolder(aside)) fs.renameSync(aside, folder);
  };
}

function layOut(task: Task, own: string, isConfined: boolean): { skills: Skill[]; plugins: string[] } {
  for (const name of ['settings.json', 'settings.local.json', 'agents'])
    fs.rmSync(path.join(own, name), { force: true, recursive: true });
  // In a git worktree, Claude Code takes any of these that is missing from the main checkout, which is not vetted.
  for (const name of ['skills', 'commands', 'agents']) fs.mkdirSync(path.join(own, name), { recursive: true });

  const plugins: string[] = [];
  const skills = [...groupBy(task.skills, ({ pluginRoot }) => pluginRoot)].flatMap(([pluginRoot, group]) => {
    const home = pluginRoot ? path.join(task.workspace.base, `plugin-${plugins.length}`) : own;
    if (pluginRoot) plugins.push(copyPlugin(task, pluginRoot, home, group));
    return group.map((skill) => copySkill(skill, home));
  });
  writeFiles(
    path.join(own, 'agents'),
    task.subagents
      .filter(({ name }) => /^[\w-]+$/.test(name))
      .map(({ name, fields, prompt }) => {
        const kept = isConfined
          ? confineSubagent(fields, failAt(`The subagent ${name}`))
          : { ...fields, mcpServers: undefined, permissionMode: undefined };
        return { path: `${name}.md`, content: frontmatterOf(kept) + prompt };
      }),
  );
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
