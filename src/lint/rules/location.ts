import { toPosix } from '../../base/paths.js';
import { hostNamed } from '../../hosts/hosts.js';
import type { FileRule, Finding } from '../rule.js';

export const location: FileRule = {
  name: 'location',
  description: "The skill is in a host's skills folder, but where that host does not look.",
  kinds: ['skill'],
  check({ file, profile }) {
    const folder = toPosix(file.folder);
    for (const host of profile.named.length > 0 ? profile.hosts : [hostNamed()]) {
      const finding = (message: string): Finding[] => [
        { offset: 0, message, severity: profile.named.includes(host) && !host.isStandard ? 'error' : 'warning' },
      ];
      if (file.folderName === host.reservedFolder) {
        return finding(`${host.title} skips a folder named "${host.reservedFolder}". Rename the skill.`);
      }
      // A bare skills/ folder may be any repository's, so only a host's hidden folders count.
      for (const root of host.projectFolders.filter((name) => name.startsWith('.'))) {
        const at = folder.lastIndexOf(`/${root}/`);
        const depth = at === -1 ? 0 : folder.slice(at + root.length + 2).split('/').length;
        if (depth > host.depth)
          return finding(
            `The skill is nested ${depth} folders deep in ${root}, and ${host.title} looks only ${host.depth} deep. Move it up.`,
          );
      }
    }
    return [];
  },
};
