import { InputError } from '../../base/errors.js';
import { matching } from '../../base/glob.js';
import { listSome } from '../../base/text.js';
import { asStrings, unique } from '../../base/values.js';
import type { CaseSetting, Suite } from '../../suite/suite.js';
import type { ResolvedOptions } from '../options.js';

/** Keeps the cases and queries that --case and --tag choose. Throws for a pattern that fits none, which is likely a slip. */
export function choose<Found extends { suite: Suite }>(
  all: Found[],
  { case: names = [], tag: tags = [] }: ResolvedOptions,
): Found[] {
  if (names.length + tags.length === 0) return all;
  const fitted = new Set<string>();
  const isChosen = (flag: string, patterns: string[], words: string[]): boolean => {
    const fits = (pattern: string): boolean => {
      const isFit = words.some((word) => fitsGlob(pattern.replace(/^!/, ''), word));
      if (isFit) fitted.add(`${flag} ${pattern}`);
      return isFit;
    };
    const [wanted, unwanted] = [false, true].map((isNegated) =>
      patterns.filter((one) => one.startsWith('!') === isNegated).map(fits),
    );
    return (wanted?.length === 0 || wanted?.includes(true) === true) && !unwanted?.includes(true);
  };
  const keeps = (one: CaseSetting, ...words: (string | undefined)[]): boolean =>
    [isChosen('--case', names, asStrings(words)), isChosen('--tag', tags, one.tags)].every(Boolean);
  const chosen = all.map((found) => {
    const { suite } = found;
    const triggers = suite.triggers.filter((one, at) => keeps(one, one.id, one.query, `query-${at + 1}`));
    const cases = suite.cases.filter((one) => keeps(one, one.id, one.id.replace(/#\d+$/, ''), one.name));
    const unchosen = suite.triggers.length + suite.cases.length - triggers.length - cases.length;
    return { ...found, suite: { ...suite, triggers, cases, unchosen } };
  });

  const unfitted = [...names.map((one) => `--case ${one}`), ...tags.map((one) => `--tag ${one}`)].find(
    (one) => !fitted.has(one),
  );
  if (!unfitted) return chosen;
  const known = all.flatMap(({ suite }) =>
    unfitted.startsWith('--tag')
      ? [...suite.triggers, ...suite.cases].flatMap((one) => one.tags)
      : [...suite.cases.map(({ id }) => id), ...suite.triggers.map(({ id }, at) => id ?? `query-${at + 1}`)],
  );
  throw new InputError(
    `${unfitted} fits no case.${known.length > 0 ? ` Choose from ${listSome(unique(known), 10)}.` : ''}`,
  );
}

/** Names are not paths, so a `*` stands for a slash too. */
function fitsGlob(pattern: string, word: string): boolean {
  const flat = (text: string): string => text.replaceAll('/', ' ');
  return pattern === word || (pattern !== '' && matching([flat(pattern)], [flat(word)]).length > 0);
}
