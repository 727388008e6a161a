import { distance } from 'fastest-levenshtein';
import { suggest } from '../../base/suggest.js';
import { listInWords, quote } from '../../base/text.js';
import { remember, unique } from '../../base/values.js';
import { SPEC_KEYS } from '../../hosts/host.js';
import { HOSTS } from '../../hosts/hosts.js';
import { type Profile, weigh } from '../profile.js';
import { coveredHosts } from '../report-fault.js';
import type { FileRule, Finding } from '../rule.js';

const ALL_KEYS = unique(HOSTS.flatMap(({ keys }) => keys));

/** Words near a real key that authors use on purpose. */
const DELIBERATE = new Set(['agents', 'models', 'path', 'contexts', 'content', 'names']);

/** These say something about a skill to people and catalogues, so nothing is lost when a host passes over them. */
const ONLY_DESCRIBES =
  /^x-|^compatible|(?:^|[-_])(?:version|authors?|tags?|categor(?:y|ies)|keywords|title|summary|homepage|website|url|repo(?:sitory)?|source|upstream|origin|maintainers?|owners?|creator|publisher|contributors|credits|copyright|date|added|created|updated|modified|reviewed|changelog|status|stability|maturity|tier|level|difficulty|complexity|domain|subdomain|type|risk|icon|emoji|color|id|slug|related|dependencies|requires|platforms?|languages?|audience|agents|command|display[-_]?name|docs|documentation)(?:[-_]|$)/i;

const ADVICE: [RegExp, string][] = [
  [/^trigger|^when|^activat/i, 'Only the description tells the model when to load a skill.'],
  [/^tools$/i, 'A skill is granted tools by allowed-tools.'],
];

/** Another case, separator or order of letters, or one letter of a long key. `mode` may well not be `model`. */
function isSurelySlip(key: string, meant: string): boolean {
  const letters = (word: string): string[] => word.toLowerCase().match(/[^-_ ]/g) ?? [];
  const [written, proper] = [letters(key), letters(meant)];
  if (proper.length >= 7 && distance(written.join(''), proper.join('')) === 1) return true;
  return written.sort().join('') === proper.sort().join('');
}

const keysOf = remember(({ hosts }: Profile) => {
  const read = unique(hosts.flatMap((host) => host.keys));
  // The spec's own spelling of allowed-tools is the one to keep wherever any host in the profile reads it.
  const proper = read.includes('allowed-tools')
    ? read.filter((key) => key === 'allowed-tools' || !/^allowed.?tools$/i.test(key))
    : read;
  return { read, proper };
});

export const unknownKey: FileRule = {
  name: 'unknown-key',
  description:
    'A key is misspelt, is known to no host and is not merely descriptive like `version`, or is one that the chosen host rejects or ignores at a cost.',
  fixable: true,
  kinds: ['skill', 'command'],
  check(subject) {
    const { profile, kind, diagnosis } = subject;
    const { frontmatter } = subject.file;
    const keys = Object.keys(diagnosis().fields ?? {});
    if (keys.every((key) => key === 'name' || key === 'description')) return [];
    const rejection = kind === 'skill' ? weigh(profile, 'extra-key') : undefined;
    const { read, proper } = keysOf(profile);
    const findings: Finding[] = [];
    const strangers: string[] = [];
    const taken = new Set(keys);

    for (const key of keys) {
      const isRejected = rejection !== undefined && !SPEC_KEYS.includes(key);
      if (!isRejected && (proper.includes(key) || (read.includes(key) && keys.includes('allowed-tools')))) continue;
      const meant = proper.includes(key) || DELIBERATE.has(key) ? undefined : suggest(key, proper);
      const entry = frontmatter.entries.find((candidate) => candidate.key === key);
      const offset = entry?.keySpan.start ?? frontmatter.yaml.start;
      if (meant) {
        const reader = coveredHosts(subject).find((host) => host.keys.includes(key));
        const canRename = entry && !reader && !taken.has(meant) && !SPEC_KEYS.includes(key) && isSurelySlip(key, meant);
        const caution = reader ? ` ${reader.title} reads it as it is, and would lose it in a rename.` : '';
        taken.add(meant);
        findings.push({
          offset,
          severity: isRejected ? 'error' : 'warning',
          message: `The key ${quote(key)} is ${isRejected ? 'rejected' : 'silently ignored'}. Did you mean "${meant}"?${caution}`,
          fix: canRename ? [{ ...entry.keySpan, text: meant }] : undefined,
        });
      } else if (isRejected) {
        findings.push({
          offset,
          severity: 'error',
          message: `The key ${quote(key)} is not one of the spec's six. ${rejection.consequence} Remove it, or move it under metadata.`,
        });
      } else if (key === 'disable-model-invocation') {
        findings.push({
          offset,
          message: `${listInWords(profile.hosts.map(({ title }) => title))} ignores ${key}, so the model can still load this skill unasked.`,
        });
      } else if (!ALL_KEYS.includes(key) && !ONLY_DESCRIBES.test(key)) strangers.push(key);
    }

    const [first] = strangers;
    if (first === undefined || kind !== 'skill') return findings;
    const names = listInWords(
      strangers.slice(0, 12).map((key) => quote(key)),
      'or',
    );
    return [
      ...findings,
      {
        offset: frontmatter.offsetOf([first]),
        message: `No host reads ${names}. ${ADVICE.find(([about]) => about.test(first))?.[1] ?? `Move ${strangers.length > 1 ? 'them' : 'it'} under metadata.`}`,
      },
    ];
  },
};
