import path from 'node:path';
import validateSuite, { keys } from '#generated/validate-suite';
import type { DataFile } from '../base/data-file.js';
import { InputError } from '../base/errors.js';
import { violationsOf } from '../base/schema.js';
import { suggest } from '../base/suggest.js';
import { escapeRegExp, quote } from '../base/text.js';
import {
  asList,
  asNumber,
  asRecord,
  asStrings,
  type Fields,
  isRecord,
  scalarText,
  variablesOf,
} from '../base/values.js';
import type { DataPath } from '../base/yaml.js';
import { readCheck } from './check-dialects.js';
import { addFixture } from './fixtures.js';
import type { Reading } from './suite.js';
import { type CaseSetting, type CheckSpec, emptySetting, type FunctionalCase } from './suite.js';
import { LATER_KEYS, surroundingsOf } from './surroundings.js';

const REQUEST_KEYS = ['prompt', 'query', 'question', 'task', 'q'];
const CHECK_KEYS = ['assertions', 'expectations', 'expected_behavior', 'expected_behaviors'];
const ENTRY_KEYS = [...(keys.case ?? []), ...REQUEST_KEYS, 'ground_truth', 'expect'];
/** Names that an author could expect to hold checks. Ignoring them would leave the checks out silently. */
const NOT_CHECK_KEYS = ['checks', 'assert', 'asserts', 'graders'];

export function looksLikeEntry(entry: unknown): boolean {
  return isRecord(entry) && [...REQUEST_KEYS, 'run'].some((key) => key in entry);
}

/** Throws for the first value that the suite schema rejects. */
export function requireValid(
  data: Pick<DataFile, 'placeOf'>,
  value: Fields,
  locate: (path: DataPath) => DataPath,
): void {
  const [first] = violationsOf(validateSuite, value);
  if (first) throw new InputError(`${data.placeOf(locate(first.path))} ${first.message}`);
}

/** Gives those that stop a run. One that is near a later key only gets a warning, as it may be a label that always ran. */
export function misspeltKeys({ data, suite }: Reading, fields: Fields, at: DataPath, known: string[]): string[] {
  return Object.keys(fields).flatMap((key) => {
    const meant = known.includes(key)
      ? undefined
      : NOT_CHECK_KEYS.includes(key) && known.includes('assertions')
        ? 'assertions'
        : suggest(key, known);
    if (!meant || meant in fields) return [];
    const slip = `${data.placeOf([...at, key])} is not a known key. Did you mean "${meant}"?`;
    if (LATER_KEYS.includes(meant)) suite.warnings.push(slip);
    return LATER_KEYS.includes(meant) ? [] : slip;
  });
}

/** One entry may be a trigger query, a functional case, or both. `label` is given by the list that it is in. */
export function readEntry(
  reading: Reading,
  written: unknown,
  at: DataPath,
  list: { label?: boolean; isTriggers?: boolean },
): void {
  const { data, suite } = reading;
  const entry = typeof written === 'string' && list.label !== undefined ? { query: written } : written;
  requireValid(data, { evals: [entry] }, (inner) => [...at, ...inner.slice(2)]);
  const fields = asRecord(entry);
  const mistakes = misspeltKeys(reading, fields, at, ENTRY_KEYS);
  suite.mistakes.push(...mistakes);

  const request = asStrings(REQUEST_KEYS.map((key) => fields[key])).find((text) => text.trim() !== '');
  const prompt = request ?? scalarText(fields.run) ?? '';
  const label = list.label ?? labelOf(fields, reading);
  const isQuery =
    list.isTriggers || ('query' in fields && ![...CHECK_KEYS, 'expected_output'].some((key) => key in fields));
  const faults: [unknown, string, string][] = [
    [isQuery && !request, 'query', 'is missing.'],
    [!prompt, 'prompt', 'is missing. A case needs a prompt, or a command under run.'],
    [request && fields.run, 'run', 'cannot be given together with a prompt.'],
    [
      isQuery && label === undefined,
      'should_trigger',
      'is missing. Say whether this query should load the skill: true or false.',
    ],
  ];
  const fault = faults.find(([holds]) => holds);
  // A misspelt key explains the fault better, and is reported with the suite's other slips.
  if (fault && mistakes.length > 0) return;
  if (fault) throw new InputError(`${data.placeOf([...at, fault[1]])} ${fault[2]}`);

  const checks = checksOf(data, fields, at);
  const { problems, replies, persona, ...surroundings } = surroundingsOf(reading, fields, at);
  const caseText = JSON.stringify([prompt, checks.map(({ params }) => params), fields.setup]);
  const setting = { ...settingOf(reading, fields, at, caseText), ...surroundings };
  for (const key of ['requires', 'install'].filter((one) => one in fields))
    suite.warnings.push(`${data.placeOf([...at, key])} is not used: it goes at the top of the suite.`);
  if (label !== undefined && request) {
    if (problems.length === 0) suite.triggers.push({ ...setting, query: request, shouldTrigger: label });
    else
      suite.unreadQueries.push(
        ...problems.map((problem) => `${problem} The query ${quote(request)} is not run.`).slice(0, 1),
      );
  }
  if (isQuery || (label !== undefined && checks.length === 0)) return;
  suite.cases.push({
    ...setting,
    ...identityOf(fields, suite.cases.length),
    prompt,
    isScript: !request,
    checks,
    unsupported: problems,
    ...limitsOf(fields),
    expected: expectedOf(fields),
    shouldTrigger: label,
    replies,
    persona,
  });
}

function labelOf(fields: Fields, { skillName, root }: Reading): boolean | undefined {
  if (typeof fields.should_trigger === 'boolean') return fields.should_trigger;
  if (typeof fields.expect === 'string' && /trigger/.test(fields.expect))
    return /^(?:should[-_ ])?trigger$/.test(fields.expect);
  if (fields.expected_skill === undefined) return undefined;
  return fields.expected_skill !== null && [skillName, root.skill_name].includes(fields.expected_skill);
}

function identityOf({ id, name, slug }: Fields, index: number): Pick<FunctionalCase, 'id' | 'name'> {
  return {
    id: scalarText(id ?? name ?? slug) ?? String(index + 1),
    name: id === undefined ? undefined : scalarText(name ?? slug),
  };
}

export function limitsOf(fields: Fields): Pick<FunctionalCase, 'exitCode' | 'maxTurns' | 'timeoutSeconds'> {
  return {
    exitCode: asNumber(fields.exit_code),
    maxTurns: asNumber(fields.max_turns),
    timeoutSeconds: asNumber(fields.timeout_seconds),
  };
}

function expectedOf(fields: Fields): string | undefined {
  const expected = fields.expected_output ?? fields.ground_truth;
  return typeof expected === 'object' && expected !== null ? JSON.stringify(expected) : scalarText(expected)?.trim();
}

function checksOf(data: DataFile, fields: Fields, at: DataPath): CheckSpec[] {
  const listed = CHECK_KEYS.flatMap((key) =>
    asList(fields[key] || undefined).map((check, index) => readCheck(check, data.placeOf([...at, key, index]))),
  );
  const checks = listed.filter(
    (check, index) =>
      check.type || !check.sentence || listed.findIndex(({ sentence }) => sentence === check.sentence) === index,
  );
  const success = expectedOf(fields);
  if (checks.length === 0 && success)
    checks.push({ params: {}, sentence: `The result matches this description: ${success}`, place: data.placeOf(at) });
  const script = scalarText(fields.expected_script);
  if (script)
    checks.push({
      type: 'tool_used',
      params: { tool: 'Bash', input_match: escapeRegExp(script) },
      withOnly: true,
      place: data.placeOf(at),
    });
  return checks;
}

function settingOf({ data, root, skillFolder }: Reading, fields: Fields, at: DataPath, caseText: string): CaseSetting {
  const setting = {
    ...emptySetting(),
    setup: asStrings([root.setup, fields.setup]).join('\n') || undefined,
    env: variablesOf(root.env, fields.env),
    network: (fields.network ?? root.network) === true,
    commands: variablesOf(root.commands, fields.commands),
  };
  const bases = [skillFolder, path.dirname(data.file), path.join(skillFolder, 'evals')];
  for (const [index, item] of asList(fields.files || undefined).entries()) {
    const place = data.placeOf([...at, 'files', index]);
    const name = scalarText(item) ?? String(asRecord(item).path);
    addFixture(setting, { path: name, content: scalarText(asRecord(item).content), bases, caseText, place });
  }
  return setting;
}
