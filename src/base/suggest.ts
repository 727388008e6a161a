import { distance } from 'fastest-levenshtein';

const fold = (word: string): string => word.toLowerCase().replace(/[-_ ]/g, '');
const sorted = (word: string): string => [...word].sort().join('');

/** The known word that `word` is probably a slip for: another case or separator, or a letter or two. */
export function suggest(word: string, known: readonly string[]): string | undefined {
  const folded = fold(word);
  let best: { candidate: string; cost: number } | undefined;
  for (const candidate of known) {
    const target = fold(candidate);
    if (Math.abs(target.length - folded.length) > 2) continue;
    const edits = distance(folded, target);
    // Two letters swapped are one slip, although they take two edits.
    const cost = edits === 2 && sorted(folded) === sorted(target) ? 1 : edits;
    const allowed = target.length < 4 ? 0 : target.length < 9 ? 1 : 2;
    if (cost <= allowed && (!best || cost < best.cost)) best = { candidate, cost };
  }
  return best?.candidate;
}

/** A sentence to append to a message, or nothing. */
export function didYouMean(word: string, known: readonly string[]): string {
  const meant = suggest(word, known);
  return meant ? ` Did you mean "${meant}"?` : '';
}
