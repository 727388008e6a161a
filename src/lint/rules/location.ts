import path from 'node:path';
import { isFile } from '../../base/files.js';
import { ancestorsOf, toPosix } from '../../base/paths.js';
import { listInWords } from '../../base/text.js';
import { asStrings, unique } from '../../base/values.js';
import { readManifest } from '../../hosts/claude-code/plugin.js';
import type { Host } from '../../hosts/host.js';
import { reads } from '../../hosts/host.js';
import { HOSTS, hostNamed, hostsReading } from '../../hosts/hosts.js';
import { whyPassedOver } from '../../hosts/search.js';
import type { SkillFile } from '../../skill/skill-file.js';
import { SKILL_FILE } from '../../skill/skill-file.js';
import { rightPlaceOf } from '../misplaced.js';
import type { FileRule, Finding, Plugin, Subject } from '../rule.js';
import { isLooseAmongSkills } from '../targets.js';

/** A bare skills/ folder may be any repository's, so only a host's hidden folders count. */
const foldersOf = ({ projectFolders, userFolders }: Host): string[] =>
  unique([...projectFolders, ...userFolders]).filter((name) => name.startsWith('.'));

/** The innermost of these skills folders that holds the file. */
function rootOf(file: SkillFile, names: string[]): { name: string; root: string } | undefined {
  const folder = `${toPosix(file.folder)}/`;
  const roots = names.map((name) => ({ name, at: folder.lastIndexOf(`/${name}/`) })).filter(({ at }) => at !== -1);
  const [{ name, at } = { name: '', at: -1 }] = roots.sort((a, b) => b.at + b.name.length - a.at - a.name.length);
  return at === -1 ? undefined : { name, root: path.resolve(folder.slice(0, at + name.length + 1)) };
}

/** A SKILL.md inside another skill is an example, and one far from skills/ may be anything. */
function whyNotInPlugin({ root, loaded }: Plugin, file: SkillFile): { message: string; isSure: boolean } | undefined {
  const steps = toPosix(path.relative(root, file.path)).split('/');
  const isExample = ancestorsOf(path.dirname(file.folder)).some((folder) => loaded.has(path.join(folder, SKILL_FILE)));
  if (loaded.has(file.path) || isExample || steps.at(-1) !== SKILL_FILE) return undefined;
  if (steps[0] === 'skills' && steps.length > 3)
    return {
      isSure: true,
      message: `The skill is nested ${steps.length - 2} folders deep in the plugin's skills, and Claude Code looks only 1 deep. Move it up, or name "./${steps.slice(0, -2).join('/')}" under "skills" in plugin.json.`,
    };
  const name = steps.at(-2);
  const hasCopy = [...loaded.keys()].some((one) => one.endsWith(path.join(path.sep + file.folderName, SKILL_FILE)));
  return steps.length > 2 || hasCopy || /^[._]|template|example/i.test(name ?? '')
    ? undefined
    : {
        isSure: false,
        message: `The plugin does not load this skill. Move it into skills/, or name "./${name ?? ''}" under "skills" in plugin.json.`,
      };
}

function checkOther({ kind, file, plugin, diagnosis }: Subject): Finding[] {
  if (kind === 'bundled') {
    const right = rightPlaceOf(file.path, plugin);
    if (right) return [{ offset: 0, message: `Claude Code does not read this file. Move what it holds to ${right}.` }];
    if (
      !isLooseAmongSkills(file.path, plugin) ||
      !diagnosis().description ||
      isFile(path.join(file.folder, SKILL_FILE))
    )
      return [];
    const message = `Claude Code does not load a loose file in a skills folder. Save it as ${path.basename(file.path, '.md')}/${SKILL_FILE}.`;
    return plugin?.loaded.has(file.path) ? [] : [{ offset: 0, severity: 'error', message }];
  }
  const key = kind === 'command' ? 'commands' : 'agents';
  // A folder under "agents" is refused, which the manifest's own error says.
  const isNamed = (root: string): boolean =>
    asStrings(readManifest(root)[key]).some((one) => path.resolve(root, one) === file.folder);
  return plugin && !plugin.loaded.has(file.path) && !isNamed(plugin.root)
    ? [
        {
          offset: 0,
          message: `The plugin does not load this file: "${key}" in its manifest replaces the ${key} folder, and does not name it.`,
        },
      ]
    : [];
}

function whyNotFound(host: Host, { file, plugin }: Subject): string | undefined {
  if (file.folderName === host.reservedFolder)
    return `${host.title} skips a folder named "${host.reservedFolder}". Rename the skill.`;
  const { name, root } = rootOf(file, foldersOf(host)) ?? {};
  if (!name || !root || (reads(host, 'plugins') && plugin && path.dirname(plugin.root) === root)) return undefined;
  const depth = root === file.folder ? 0 : path.relative(root, file.folder).split(path.sep).length;
  if (depth > host.depth)
    return `The skill is nested ${depth} folders deep in ${name}, and ${host.title} looks only ${host.depth} deep. Move it up.`;
  const why = host.search && whyPassedOver(root, file.path, host.depth, host.search(name));
  return why && `${host.title} ${why}, so it does not find this skill.`;
}

export const location: FileRule = {
  name: 'location',
  description:
    'A skill, command, subagent, or file of hooks or servers lies where its host or plugin does not look, or in a folder that no named host reads.',
  kinds: ['skill', 'command', 'subagent', 'bundled'],
  check(subject): Finding[] {
    const { file, kind, plugin } = subject;
    const { named, hosts } = subject.profile;
    const mindsPlugins = hostsReading('plugins', hosts).length > 0;
    if (kind !== 'skill') return mindsPlugins ? checkOther(subject) : [];
    const { message: unloaded, isSure } = (mindsPlugins && plugin && whyNotInPlugin(plugin, file)) || {};
    if (unloaded)
      return [
        {
          offset: 0,
          message: unloaded,
          severity: isSure && hostsReading('plugins', named).length > 0 ? 'error' : 'warning',
        },
      ];
    for (const host of named.length > 0 ? hosts : [hostNamed()]) {
      const message = whyNotFound(host, subject);
      if (message)
        return [{ offset: 0, message, severity: named.includes(host) && !host.isStandard ? 'error' : 'warning' }];
    }
    // A project may keep a copy for each host, so this is only worth a warning.
    const isUnread = named.length > 0 && named.every((host) => host.search && !rootOf(file, foldersOf(host)));
    const foreign = isUnread && rootOf(file, HOSTS.flatMap(foldersOf));
    if (!foreign) return [];
    const titles = listInWords(named.map(({ title }) => title));
    return [
      {
        offset: 0,
        message: `The skill is in ${foreign.name}, where ${titles} ${named.length > 1 ? 'do' : 'does'} not look. Move it to .agents/skills, or link it there.`,
      },
    ];
  },
};
