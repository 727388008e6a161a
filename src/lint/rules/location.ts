import path from 'node:path';
import { toPosix } from '../../base/paths.js';
import { listInWords } from '../../base/text.js';
import { unique } from '../../base/values.js';
import type { Host } from '../../hosts/host.js';
import { HOSTS, hostNamed } from '../../hosts/hosts.js';
import { whyPassedOver } from '../../hosts/search.js';
import type { SkillFile } from '../../skill/skill-file.js';
import type { FileRule, Finding } from '../rule.js';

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

function whyNotFound(host: Host, file: SkillFile): string | undefined {
  if (file.folderName === host.reservedFolder)
    return `${host.title} skips a folder named "${host.reservedFolder}". Rename the skill.`;
  const { name, root } = rootOf(file, foldersOf(host)) ?? {};
  if (!name || !root) return undefined;
  const depth = root === file.folder ? 0 : path.relative(root, file.folder).split(path.sep).length;
  if (depth > host.depth)
    return `The skill is nested ${depth} folders deep in ${name}, and ${host.title} looks only ${host.depth} deep. Move it up.`;
  const why = host.search && whyPassedOver(root, file.path, host.depth, host.search(name));
  return why && `${host.title} ${why}, so it does not find this skill.`;
}

export const location: FileRule = {
  name: 'location',
  description:
    "The skill is in a host's skills folder, but where that host does not look, or in a folder that no named host reads.",
  kinds: ['skill'],
  check({ file, profile: { named, hosts } }): Finding[] {
    for (const host of named.length > 0 ? hosts : [hostNamed()]) {
      const message = whyNotFound(host, file);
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
