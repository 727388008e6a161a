import path from 'node:path';
import { isFile, isFolder } from '../../base/files.js';
import { isInside } from '../../base/paths.js';
import { compareNames } from '../../base/text.js';
import type { Fields } from '../../base/values.js';
import { asList, asRecord, asStrings, isRecord, unique } from '../../base/values.js';
import { markdownFilesIn } from '../../base/walk.js';
import { skillsUnder } from '../../skill/find.js';
import { SKILL_FILE } from '../../skill/skill-file.js';
import { readManifest } from './plugin.js';

export interface NamedFile {
  file: string;
  /** Without the plugin's. */
  name: string;
}

/** The files that Claude Code loads from a plugin. */
export interface PluginParts {
  skills: string[];
  commands: NamedFile[];
  agents: NamedFile[];
  hooks: string[];
  servers: string[];
  /** Those that hold what a key of the manifest could. */
  apart: string[];
}

/** Each Markdown file is named by its path, with colons. */
export function namedFilesIn(folder: string): NamedFile[] {
  return markdownFilesIn(folder)
    .map((file) => ({ file, name: path.relative(folder, file).slice(0, -'.md'.length).replaceAll(path.sep, ':') }))
    .sort((a, b) => compareNames(a.name, b.name));
}

/** A folder among the commands that has a SKILL.md is one skill, and its other files are no commands. */
function commandsAt(target: string): NamedFile[] {
  if (!isFolder(target))
    return isFile(target) && target.endsWith('.md') ? [{ file: target, name: path.basename(target, '.md') }] : [];
  const all = namedFilesIn(target);
  const skills = all.filter(({ file }) => path.basename(file) === SKILL_FILE).map(({ file }) => path.dirname(file));
  return all.flatMap(({ file, name }) => {
    if (path.basename(file) === SKILL_FILE)
      return { file, name: name.replace(/:?SKILL$/, '') || path.basename(target) };
    return skills.some((folder) => isInside(folder, file)) ? [] : { file, name };
  });
}

/** A manifest adds to the skills, hooks and servers in their usual places, but replaces the commands and agents. */
export function pluginParts(root: string, manifest: Fields = readManifest(root)): PluginParts {
  const inRoot = (given: unknown[]): string[] =>
    unique(asStrings(given).map((one) => path.resolve(root, one))).filter((one) => isInside(root, one));
  const { skills, commands = 'commands', agents, hooks, mcpServers } = manifest;
  const folders = inRoot(
    skills === undefined && !isFolder(path.join(root, 'skills')) ? [] : ['skills', ...asList(skills)],
  );
  const own = (folder: string): string[] => [path.join(folder, SKILL_FILE)].filter(isFile);
  return {
    skills:
      folders.length === 0 ? own(root) : unique(folders.flatMap((folder) => own(folder)[0] ?? skillsUnder(folder, 1))),
    commands: isRecord(commands)
      ? Object.entries(commands).flatMap(([name, one]) =>
          inRoot([asRecord(one).source])
            .filter(isFile)
            .map((file) => ({ file, name })),
        )
      : inRoot(asList(commands)).flatMap(commandsAt),
    agents:
      agents === undefined
        ? namedFilesIn(path.join(root, 'agents'))
        : inRoot(asList(agents)).filter(isFile).flatMap(commandsAt),
    hooks: inRoot(['hooks/hooks.json', ...asList(hooks)]).filter(isFile),
    apart: inRoot(['.lsp.json', ...asList(manifest.lspServers), manifest.monitors ?? 'monitors/monitors.json']).filter(
      isFile,
    ),
    servers: inRoot(['.mcp.json', ...asList(mcpServers)]).filter((file) => file.endsWith('.json') && isFile(file)),
  };
}
