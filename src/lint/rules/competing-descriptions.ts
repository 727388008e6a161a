import { contentWords, stemOf } from '../../base/terms.js';
import type { Member, SetRule } from '../rule.js';

/** The share of their words that two descriptions must have in common (Jaccard). */
const ALIKE = 0.8;
const MIN_WORDS = 3;
/** Bounds the work where thousands of descriptions draw on few words. */
const MAX_RIVALS_A_WORD = 20;

interface Indexed {
  member: Member;
  words: Set<string>;
}

function similarity(a: Set<string>, b: Set<string>): number {
  let shared = 0;
  for (const word of a) if (b.has(word)) shared++;
  return shared / (a.size + b.size - shared);
}

/** One of a family, such as pdf-to-text beside word-to-text: its description stresses a word that only its name has. */
function standsApart(own: Member, other: Member): boolean {
  const stems = (text: string): string[] => contentWords(text).map(stemOf);
  const uses = (stem: string, { description }: Member): number =>
    stems(description).filter((word) => word === stem).length;
  return stems(own.name).some((stem) => !stems(other.name).includes(stem) && uses(stem, own) > uses(stem, other));
}

export const competingDescriptions: SetRule = {
  name: 'competing-descriptions',
  description: 'Two skills in one folder have nearly the same description, so the model cannot choose between them.',
  field: 'description',
  compare(members) {
    const all = members
      .map((member) => ({ member, words: new Set(contentWords(member.description)) }))
      .filter(({ words }) => words.size >= MIN_WORDS);
    const frequency = new Map<string, number>();
    for (const { words } of all) for (const word of words) frequency.set(word, (frequency.get(word) ?? 0) + 1);

    // Prefix filtering (Chaudhuri et al., 2006): two sets this alike must share one of their rarest words.
    const index = new Map<string, Indexed[]>();
    const messages = new Map<Member, string>();
    for (const entry of all) {
      const rarestFirst = [...entry.words].sort(
        (a, b) => (frequency.get(a) ?? 0) - (frequency.get(b) ?? 0) || (a < b ? -1 : 1),
      );
      const prefix = rarestFirst.slice(0, entry.words.size - Math.ceil(ALIKE * entry.words.size) + 1);
      const rival = prefix
        .flatMap((word) => index.get(word) ?? [])
        .find(
          (other) =>
            similarity(entry.words, other.words) >= ALIKE &&
            !(standsApart(entry.member, other.member) && standsApart(other.member, entry.member)),
        );
      for (const word of prefix) index.set(word, [...(index.get(word) ?? []).slice(1 - MAX_RIVALS_A_WORD), entry]);
      if (!rival) continue;
      const percent = Math.round(100 * similarity(entry.words, rival.words));
      messages.set(
        entry.member,
        `The description shares ${percent}% of its words with ${rival.member.path}, so the two compete for the same requests. Say what sets each apart.`,
      );
    }
    return messages;
  },
};
