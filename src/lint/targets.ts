import path from 'node:path';
import { statOf } from '../base/files.js';
import { toPosix } from '../base/paths.js';
import type { Found } from '../skill/find.js';
import { rightPlaceOf } from './misplaced.js';
import { pluginsAround } from './plugins.js';
import type { FileKind, Plugin } from './rule.js';

export interface Target {
  path: string;
  kind: FileKind;
  /** The folder of the skill that it is part of. */
  skillFolder?: string;
  plugin?: Plugin;
}

const BY_PATH: [RegExp, FileKind][] = [
  [/\/\.claude\/commands\/.+\.md$/, 'command'],
  [/\/\.claude\/agents\/.+\.md$/, 'subagent'],
  [/\/\.claude\/rules\/.+\.md$|\/CLAUDE(?:\.local)?\.md$/, 'memory'],
  [/\/\.claude\/settings(?:\.local)?\.json$/, 'settings'],
  [/\/\.claude-plugin\/plugin\.json$/, 'plugin'],
  [/\/\.claude-plugin\/marketplace\.json$/, 'marketplace'],
];

/** A CLAUDE.md or a command in these folders of a skill is a template, which no host loads from there. */
const HANDED_OUT = /^(?:assets|templates?|references|examples)\//;

/** For a folder, the value of the nearest one at or above it that has any. */
function nearest<Value>(valueAt: (folder: string) => Value | null | undefined): (folder: string) => Value | undefined {
  const known = new Map<string, Value | null | undefined>();
  const find = (folder: string): Value | undefined => {
    if (!known.has(folder)) {
      const [own, parent] = [valueAt(folder), path.dirname(folder)];
      known.set(folder, own !== undefined || parent === folder ? own : find(parent));
    }
    return known.get(folder) ?? undefined;
  };
  return find;
}

/** Sorts what a search from `starts` found into skills, the files that they bundle, and Claude Code's files around them. */
export function targetsOf({ skills, others }: Found, starts: string[]): Target[] {
  const folders = new Set(skills.map((file) => path.dirname(file)));
  const plugins = pluginsAround(others, starts);
  const loaded = new Map(
    [...plugins.values()].flatMap((plugin) => [...plugin.loaded].map(([file, kind]) => [file, { kind, plugin }])),
  );
  const ownerOf = nearest((folder) => (folders.has(folder) ? folder : undefined));
  // A project's own folder is no part of a plugin that it lies in.
  const pluginAbove = nearest(
    (folder) => plugins.get(folder) ?? (path.basename(folder) === '.claude' ? null : undefined),
  );
  const pluginOf = (file: string): Plugin | undefined => loaded.get(file)?.plugin ?? pluginAbove(path.dirname(file));

  const around = others.flatMap((file): Target | [] => {
    const [skillFolder, plugin] = [ownerOf(path.dirname(file)), pluginOf(file)];
    const kind = file.endsWith(`${path.sep}README.md`)
      ? undefined
      : (loaded.get(file)?.kind ?? kindOf(file, plugin, starts));
    const isTemplate = kind && skillFolder && HANDED_OUT.test(toPosix(path.relative(skillFolder, file)));
    if (kind && kind !== 'skill' && !isTemplate) return { path: file, kind, skillFolder, plugin };
    return skillFolder || isLooseAmongSkills(file, plugin) || rightPlaceOf(file, plugin)
      ? { path: file, kind: 'bundled', skillFolder, plugin }
      : [];
  });
  return [
    ...skills.map(
      (file): Target => ({ path: file, kind: 'skill', skillFolder: path.dirname(file), plugin: pluginOf(file) }),
    ),
    ...around,
  ];
}

export function isLooseAmongSkills(file: string, plugin: Plugin | undefined): boolean {
  const folder = file.endsWith('.md') ? path.dirname(file) : '';
  return (
    folder.endsWith(path.join(`${path.sep}.claude`, 'skills')) ||
    (plugin !== undefined && folder === path.join(plugin.root, 'skills'))
  );
}

function kindOf(file: string, plugin: Plugin | undefined, starts: string[]): FileKind | undefined {
  const posix = toPosix(file);
  if (posix.endsWith('/.mcp.json')) {
    const folder = path.dirname(file);
    const isProjects =
      [file, folder].some((one) => starts.includes(one)) ||
      ['.git', '.claude'].some((name) => statOf(path.join(folder, name)));
    return isProjects ? 'mcp' : undefined;
  }
  if (!/claude|\/(?:commands|agents)\//i.test(posix)) return undefined;
  // One that the manifest leaves out is still checked, and is told that it does not load.
  const usual = plugin && /^(commands|agents)\/[^/]+\.md$/.exec(toPosix(path.relative(plugin.root, file)))?.[1];
  return (
    BY_PATH.find(([pattern]) => pattern.test(posix))?.[1] ??
    (usual ? (usual === 'agents' ? 'subagent' : 'command') : undefined)
  );
}
