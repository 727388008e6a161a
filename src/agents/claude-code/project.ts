import fs from 'node:fs';
import path from 'node:path';
import { stringify } from 'yaml';
import { isFolder } from '../../base/files.js';
import { toPosix } from '../../base/paths.js';
import { groupBy } from '../../base/values.js';
import { readSettings } from '../../context/settings.js';
import { MANIFEST } from '../../hosts/claude-code/plugin.js';
import type { Skill } from '../../hosts/skill.js';
import { writeFiles } from '../../sandbox/file-set.js';
import type { Environment } from '../../sandbox/process.js';
import type { Workspace } from '../../sandbox/workspace.js';
import type { Task } from '../agent.js';
import { ownHooksFor, settingsFor, writeShellPrefix } from './confine.js';

export interface Installed {
  args: string[];
  env: Environment;
  /** Where each skill now is. */
  skills: Skill[];
  /** Takes out what was put in the workspace, so that checks see only the agent's work. */
  uninstall(): void;
}

/** Lays a task out as Claude Code expects a project, and confines what it will run. */
export async function install(task: Task): Promise<Installed> {
  const { workspace } = task;
  const own = workspace.resolve('.claude', 'write');
  const aside = path.join(workspace.base, 'claude-before');
  const { merged } = readSettings({ project: workspace.root });
  if (isFolder(own)) fs.cpSync(own, aside, { recursive: true, preserveTimestamps: true, verbatimSymlinks: true });
  for (const name of ['settings.json', 'settings.local.json', 'agents'])
    fs.rmSync(path.join(own, name), { force: true, recursive: true });
  // Claude Code looks for skills up to a git root, and the temporary folder may lie inside the user's own project.
  fs.mkdirSync(path.join(workspace.base, '.git'));
  fs.mkdirSync(own, { recursive: true });

  const plugins: string[] = [];
  const skills = [...groupBy(task.skills, ({ pluginRoot }) => pluginRoot)].flatMap(([pluginRoot, group]) => {
    const home = pluginRoot ? path.join(workspace.base, `plugin-${plugins.length}`) : own;
    if (pluginRoot) plugins.push(copyPlugin(workspace, pluginRoot, home, group));
    return group.map((skill) => copySkill(skill, home));
  });
  writeFiles(
    path.join(own, 'agents'),
    task.subagents
      .filter(({ name }) => /^[\w-]+$/.test(name))
      .map(({ name, fields, prompt }) => ({
        path: `${name}.md`,
        content: `---\n${stringify({ ...fields, mcpServers: undefined, permissionMode: undefined })}---\n${prompt}`,
      })),
  );
  workspace.readable.push(own, ...plugins);

  const ownHooks = ownHooksFor(task);
  const env = {
    CLAUDE_CODE_SHELL_PREFIX: await writeShellPrefix(workspace, ownHooks),
    CLAUDE_CODE_TMPDIR: workspace.temp,
    ...QUIET_ENV,
    SLASH_COMMAND_TOOL_CHAR_BUDGET: task.listing.budget?.toString(),
  };
  const settings = path.join(workspace.base, 'settings.json');
  fs.writeFileSync(settings, JSON.stringify(settingsFor(merged, ownHooks, workspace)));
  const readRules = [...plugins, workspace.temp].map((folder) => `Read(/${toPosix(folder)}/**)`);
  return {
    skills,
    env,
    args: [
      ...['--settings', settings, '--permission-mode', 'dontAsk', '--tools', 'Skill,Read,Write,Edit,Glob,Grep,Bash'],
      ...plugins.flatMap((folder) => ['--plugin-dir', folder]),
      ...['--allowedTools', 'Skill', 'Edit(./**)', ...readRules],
    ],
    uninstall() {
      workspace.readable.splice(workspace.readable.indexOf(own), 1);
      fs.rmSync(own, { recursive: true, force: true });
      if (isFolder(aside)) fs.renameSync(aside, own);
    },
  };
}

/** Claude Code runs git in the project itself, outside the sandbox, where a monitor program must not start. */
const QUIET_ENV = {
  GIT_CONFIG_COUNT: '1',
  GIT_CONFIG_KEY_0: 'core.fsmonitor',
  GIT_CONFIG_VALUE_0: 'false',
  CLAUDE_CODE_DISABLE_AUTO_MEMORY: '1',
};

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

/** With a manifest of our own, which starts no MCP or language server. */
function copyPlugin({ readable }: Workspace, root: string, home: string, [skill]: Skill[]): string {
  for (const part of readable.filter(
    (entry) => path.dirname(entry) === root && !path.basename(entry).startsWith('.'),
  )) {
    fs.cpSync(part, path.join(home, path.basename(part)), { recursive: true });
  }
  writeFiles(home, [{ path: MANIFEST, content: JSON.stringify({ name: skill?.name.split(':')[0] }) }]);
  return home;
}
