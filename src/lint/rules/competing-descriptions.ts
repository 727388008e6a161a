import { contentWords, stemOf } from '../../base/terms.js';
import { remember, unique } from '../../base/values.js';
import type { Member, SetRule } from '../rule.js';

/** The share of their words that two descriptions must have in common (Jaccard). */
const ALIKE = 0.8;
const MIN_WORDS = 3;
/** Bounds the work where thousands of descriptions draw on few words. */
const MAX_RIVALS_A_WORD = 20;

interface Indexed {
  member: Member;
  /** A number for each word, in rising order, which is rarest first. */
  words: Float64Array;
}

function indexed(members: Member[]): Indexed[] {
  const tallies = new Map<string, { count: number; id: number }>();
  const all = members.map((member) => {
    const own = unique(contentWords(member.description)).map((word) => {
      const tally = tallies.get(word) ?? { count: 0, id: tallies.size };
      if (tally.count++ === 0) tallies.set(word, tally);
      return tally;
    });
    return { member, own };
  });
  return all
    .filter(({ own }) => own.length >= MIN_WORDS)
    .map(({ member, own }) => ({
      member,
      words: new Float64Array(own.map(({ count, id }) => count * tallies.size + id)).sort(),
    }));
}

function similarity(a: Float64Array, b: Float64Array): number {
  let shared = 0;
  let at = 0;
  for (const word of a) {
    while ((b[at] ?? Infinity) < word) at++;
    if (b[at] === word) shared++;
  }
  return shared / (a.length + b.length - shared);
}

const stemsOf = remember(({ name, description }: Member) => ({
  name: contentWords(name).map(stemOf),
  description: contentWords(description).map(stemOf),
}));

/** One of a family, such as pdf-to-text beside word-to-text: its description stresses a word that only its name has. */
function standsApart(own: Member, other: Member): boolean {
  const [ours, theirs] = [stemsOf(own), stemsOf(other)];
  const uses = (stem: string, stems: string[]): number => stems.filter((word) => word === stem).length;
  return ours.name.some(
    (stem) => !theirs.name.includes(stem) && uses(stem, ours.description) > uses(stem, theirs.description),
  );
}

export const competingDescriptions: SetRule = {
  name: 'competing-descriptions',
  description: 'Two skills in one folder have nearly the same description, so the model cannot choose between them.',
  field: 'description',
  compare(members) {
    const all = indexed(members);
    // Prefix filtering (Chaudhuri et al., 2006): two sets this alike must share one of their rarest words.
    const index = new Map<number, Indexed[]>();
    const messages = new Map<Member, string>();
    for (const entry of all) {
      const competes = (other: Indexed): boolean =>
        similarity(entry.words, other.words) >= ALIKE &&
        !(standsApart(entry.member, other.member) && standsApart(other.member, entry.member));
      let rival: Indexed | undefined;
      for (const word of entry.words.subarray(0, entry.words.length - Math.ceil(ALIKE * entry.words.length) + 1)) {
        const others = index.get(word) ?? [];
        rival ??= others.find(competes);
        if (others.push(entry) > MAX_RIVALS_A_WORD) others.shift();
        index.set(word, others);
      }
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
