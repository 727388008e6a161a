import { effectOn } from '../../hosts/load.js';
import type { FileRule, Finding } from '../rule.js';

export const notLoaded: FileRule = {
  name: 'not-loaded',
  description: "A named host's own reader refuses the file, for a reason that no other rule gives.",
  kinds: ['skill'],
  check: ({ profile, file, diagnosis, readingOn }) =>
    profile.named.flatMap((host): Finding | [] => {
      const reading = readingOn(host);
      if (reading?.refusal === undefined) return [];
      if ([...diagnosis().faults].some((fault) => effectOn(host, fault, () => reading)?.kind === 'skips')) return [];
      return {
        offset: reading.key ? file.frontmatter.offsetOf(reading.key.split('.')) : 0,
        severity: 'error',
        message: `${host.title} skips the skill: ${reading.refusal}.`,
      };
    }),
};
