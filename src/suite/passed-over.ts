import path from 'node:path';
import { ancestorsOf, displayPath } from '../base/paths.js';
import { listSome, quote } from '../base/text.js';
import { groupBy, once, unique } from '../base/values.js';
import { SUITE_FILE } from '../skill/contents.js';
import type { Met } from './sources.js';
import { filesUsedBy } from './sources.js';
import type { Suite } from './suite.js';

// Rule: whatever is met is used, is plainly only a note, or is named.

const NOTES = /^(?:\..*|(?:README|LICEN[CS]E|NOTICE|CHANGELOG|AGENTS|CLAUDE)(?:[.-].*)?|Thumbs\.db|.*\.schema\.json)$/i;
const MAX_NAMED = 6;

const shown = (files: string[], cwd: string): string =>
  listSome(
    files.map((file) => displayPath(cwd, file)),
    MAX_NAMED,
  );

/** One message for each kind of thing that a search met and that these suites do not use. Throws for a broken file that `stops` the run. */
export function accountFor(
  { others, broken, rest }: Met,
  suites: Suite[],
  stops: (file: string) => boolean,
  cwd: string,
): string[] {
  const used = new Set(suites.flatMap(filesUsedBy));
  const isUsed = (file: string): boolean => ancestorsOf(file).some((above) => used.has(above));
  // A server or a checker is named in a command.
  const commands = once(() =>
    JSON.stringify(
      suites.map(({ install, triggers, cases }) => [
        install,
        [...triggers, ...cases].map(({ servers, setup }) => [servers, setup]),
      ]),
    ),
  );
  const unread = broken.filter((one) => !isUsed(one.path) || SUITE_FILE.test(path.basename(one.path)));
  const fatal = unread.find((one) => one.stops && stops(one.path));
  if (fatal) throw fatal.error;
  const left = rest.filter(
    (file) => !isUsed(file) && !NOTES.test(path.basename(file)) && !commands().includes(path.basename(file)),
  );
  return [
    ...unread.map(({ error }) => `${error.message} It is passed over.`),
    ...[...groupBy(others, ({ what }) => what)].map(
      ([what, all]) =>
        `${shown(
          all.map((one) => one.path),
          cwd,
        )}: ${all.length > 1 ? 'each' : 'this'} is ${what}, and skillkit does not run it. ${all[0]?.nextStep}`,
    ),
    ...(left.length > 0
      ? [
          `Passed over, as no suite uses ${left.length > 1 ? 'them' : 'it'} and skillkit reads no cases there: ${shown(left, cwd)}. Write any cases in evals.json.`,
        ]
      : []),
  ];
}

export function describeStrays(sources: string[], cwd: string): string[] {
  const advice = 'Name the skill in it or in its folder, or run it with: skillkit eval <skill> --suite <path>';
  return sources.length > 0
    ? [
        `Not run, as ${sources.length > 1 ? 'they belong' : 'it belongs'} to no skill here: ${shown(sources, cwd)}. ${advice}`,
      ]
    : [];
}

/** Once for a whole run, however many files and cases have them. */
export function describeUnusedKeys(unused: Suite['unusedKeys'], cwd: string): string[] {
  const byKey = [...groupBy(unused, ({ key }) => key)].map(([key, all]) => ({
    key,
    files: unique(all.map(({ file }) => file)),
  }));
  return [...groupBy(byKey, ({ files }) => files.join())].map(([, all]) => {
    const files = all[0]?.files ?? [];
    const where = listSome(
      files.map((file) => displayPath(cwd, file)),
      2,
    );
    return `skillkit does not use ${listSome(
      all.map(({ key }) => quote(key)),
      12,
    )} in ${where}.`;
  });
}
