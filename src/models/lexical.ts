import { contentWords, stemOf } from '../base/terms.js';
import { sum, unique } from '../base/values.js';

export interface Match {
  score: number;
  /** The words of the query that the description also has. */
  words: string[];
}

/** Fitted by `bench/offline-accuracy.mjs`. */
export const FIRING_THRESHOLD = 0.115;

const EXCLUSION =
  /\b(?:(?:do not|don't|never) (?:use|trigger|invoke|activate)|not (?:for|intended for)|skip (?:for|when))\b.*?(?:\.(?=\s|$)|$)|(?:不要|请勿|不适)用于[^。]*/gi;

function vectorOf(text: string): Map<string, number> {
  const counts = new Map<string, number>();
  for (const stem of contentWords(text).map(stemOf)) counts.set(stem, (counts.get(stem) ?? 0) + 1);
  const weights = [...counts].map(([stem, count]): [string, number] => [stem, 1 + Math.log(count)]);
  const length = Math.sqrt(sum(weights.map(([, weight]) => weight ** 2)));
  return new Map(weights.map(([stem, weight]) => [stem, weight / length]));
}

/** Scores queries against a skill: the cosine with its name and description, less half that with any "Do not use for…". */
export function matcherFor(name: string, description: string): (query: string) => Match {
  const wanted = vectorOf(`${name} ${description.replace(EXCLUSION, ' ')}`);
  const excluded = vectorOf(description.match(EXCLUSION)?.join(' ') ?? '');
  return (query) => ({
    score: sum(
      [...vectorOf(query)].map(([stem, weight]) => weight * ((wanted.get(stem) ?? 0) - (excluded.get(stem) ?? 0) / 2)),
    ),
    words: unique(contentWords(query).filter((word) => wanted.has(stemOf(word)))),
  });
}
