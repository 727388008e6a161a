import { asStrings, scalarText, sum, unique } from '../base/values.js';
import { parseShell } from '../hosts/shell.js';
import { findInjectedCommands } from '../render/injected.js';
import type { CheckSpec, FunctionalCase } from '../suite/suite.js';

/** With an empty `find`, the text goes at the end of the body. */
export interface BodyEdit {
  find: string;
  replace: string;
}

export const MOST_EDITS = 3;
export const MOST_CHANGED = 1500;
const COPIED_WORDS = 8;

const wordsOf = (text: string): string[] => text.toLowerCase().match(/[\p{L}\p{N}]+(?:[.,]\d+)*/gu) ?? [];
const spaced = (text: string): string => ` ${wordsOf(text).join(' ')} `;

const leavesOf = (value: unknown): string[] =>
  typeof value === 'object' && value !== null ? Object.values(value).flatMap(leavesOf) : asStrings(scalarText(value));

const fixedIn = (schema: unknown): string[] =>
  Object.entries(typeof schema === 'object' ? (schema ?? {}) : {}).flatMap(([key, value]) =>
    /^(?:const|enum|pattern)$/.test(key) ? leavesOf(value) : fixedIn(value),
  );

const quotedIn = (text: string): string[] =>
  [...text.matchAll(/(?<!\w)["'`“]([^"'`”\n]{1,200})["'`”]/g)].map(({ 1: inner = '' }) => inner);

/** Names that say how an answer is to be written, not what it is. */
const FORMS =
  /^(?:Markdown|English|Python|JavaScript|TypeScript|Bash|Git|GitHub|Excel|Word|PowerPoint|Mermaid|Unicode|Claude)$/;

/** Capitalised words inside a sentence. One all in capitals is most often a format. */
const namesIn = (sentence: string): string[] =>
  (sentence.match(/(?<=[\p{L}\p{N},] +)\p{Lu}+\p{Ll}\p{L}*/gu) ?? []).filter((name) => !FORMS.test(name));

/** What a check wants to find, as plain text: of a pattern its literal runs, and of a sentence what it quotes or names. */
function wantedBy({ type, params, parts, sentence = '' }: CheckSpec): string[] {
  if (parts) return parts.checks.flatMap(wantedBy);
  if (type === undefined) return [...quotedIn(sentence), ...namesIn(sentence)];
  if (/^not_|^(?:file_exists|skill_|tool_|max_)/.test(type) || params.negate === true) return [];
  if (type === 'json_schema') return fixedIn(params);
  const values = leavesOf([params.value, params.phrase, params.pattern, params.run, params.command]);
  if (type === 'command')
    return values.flatMap((line) => [
      ...quotedIn(line),
      ...parseShell(line).commands.flatMap(({ words }) =>
        words.slice(1).filter((word) => !/^-|[/$]|\.[a-z]+$/.test(word)),
      ),
    ]);
  return type === 'regex'
    ? values.flatMap((value) => value.replace(/\\([.,$])/g, '$1').split(/\\[a-zA-Z]|\[.*?\]|\{.*?\}|[|()*+?^]/))
    : [...values, ...quotedIn(sentence)];
}

/**
 * The answers of single cases: a text that only one of them wants, a number that only its checks have, and runs of its
 * own words. What several cases want is a convention, which is just what instructions are for.
 */
function answersIn(cases: FunctionalCase[]): string[] {
  const own = cases.map(({ checks, expected = '', prompt }) => {
    const about = [expected, ...checks.flatMap((check) => [check.sentence ?? '', ...wantedBy(check)])].join('\n');
    const runs = [expected, prompt]
      .map(wordsOf)
      .flatMap((words) => words.slice(COPIED_WORDS - 1).map((_, at) => words.slice(at, at + COPIED_WORDS).join(' ')));
    const isShort = wordsOf(expected).length <= 4;
    return unique(
      [
        ...checks.flatMap(wantedBy),
        ...(isShort ? [expected] : namesIn(expected)),
        ...wordsOf(about).filter((word) => /^\d[\d.,]+$/.test(word)),
        ...runs,
      ].map(spaced),
    );
  });
  return own
    .flat()
    .filter((text) => text.trim().length > 1 && own.filter((texts) => texts.includes(text)).length === 1);
}

/** The edited body, or why the edits are refused, reading on from "it". The reason names no answer. */
export function applyBodyEdits(
  body: string,
  edits: BodyEdit[],
  cases: FunctionalCase[],
): { body: string; refusal?: undefined } | { body?: undefined; refusal: string } {
  const size = sum(edits.map(({ find, replace }) => Math.max(find.length, replace.length)));
  if (edits.length > MOST_EDITS || size > MOST_CHANGED)
    return { refusal: `is not small: at most ${MOST_EDITS} places and ${MOST_CHANGED} characters may change` };
  const inStyle = (text: string): string => (body.includes('\r\n') ? text.replace(/\r?\n/g, '\r\n') : text);
  let edited = body;
  for (const { find, replace } of edits) {
    const parts = edited.split(inStyle(find));
    if (find !== '' && parts.length !== 2) return { refusal: 'replaces text that the body does not have exactly once' };
    edited = find === '' ? edited.trimEnd() + inStyle(`\n\n${replace.trim()}\n`) : parts.join(inStyle(replace));
  }
  if (edited.trim() === body.trim()) return { refusal: 'changes nothing' };
  const [before, after] = [spaced(body), spaced(edited)];
  if (answersIn(cases).some((answer) => after.includes(answer) && !before.includes(answer)))
    return { refusal: "pastes a case's answer or wording into the instructions" };
  const commandsIn = (text: string): string[] => findInjectedCommands(text).map(({ command }) => command);
  return commandsIn(edited).some((command) => !commandsIn(body).includes(command))
    ? { refusal: 'adds a command that runs whenever the skill loads' }
    : { body: edited };
}
