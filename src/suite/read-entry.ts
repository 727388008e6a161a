import path from 'node:path';
import validateSuite, { keys } from '#generated/validate-suite';
import type { DataFile } from '../base/data-file.js';
import { InputError } from '../base/errors.js';
import { isFile, readText } from '../base/files.js';
import { isInside, resolveLinks } from '../base/paths.js';
import { violationsOf } from '../base/schema.js';
import { suggest } from '../base/suggest.js';
import { escapeRegExp, quote } from '../base/text.js';
import {
  asList,
  asNumber,
  asRecord,
  asStrings,
  countOf,
  type Fields,
  isRecord,
  scalarText,
  variablesOf,
} from '../base/values.js';
import type { DataPath } from '../base/yaml.js';
import { forbidding, readCheck } from './check-dialects.js';
import type { Fixtures } from './fixtures.js';
import { fixturesOf } from './fixtures.js';
import { untracked } from './opener.js';
import { isSameSkill } from './owners.js';
import type { Reading } from './suite.js';
import { type CaseSetting, type CheckSpec, emptySetting, type FunctionalCase } from './suite.js';
import { LATER_KEYS, surroundingsOf } from './surroundings.js';

const REQUEST_KEYS = ['prompt', 'query', 'question', 'task', 'q'];
const CHECK_KEYS = ['assertions', 'expectations', 'expected_behavior', 'expected_behaviors', 'criteria', 'rubric'];
const FORBIDDING_KEYS = ['must_not', 'forbidden_behaviors'];
/** Release 0.1.0 ignored these, so a key that is near one may be a label. */
const NEWER_KEYS = [...LATER_KEYS, 'criteria', 'rubric', 'turns', 'tags', 'trials', 'skills', ...FORBIDDING_KEYS];
const ENTRY_KEYS = [...(keys.case ?? []), ...REQUEST_KEYS, 'ground_truth', 'expect', 'turns'];
/** Names that an author could expect to hold checks. Ignoring them would leave the checks out silently. */
const NOT_CHECK_KEYS = ['checks', 'assert', 'asserts', 'graders'];

export function looksLikeEntry(entry: unknown): boolean {
  return isRecord(entry) && [...REQUEST_KEYS, 'run', 'turns'].some((key) => key in entry);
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
      : NOT_CHECK_KEYS.includes(key) && !isRecord(untracked(fields)[key]) && known.includes('assertions')
        ? 'assertions'
        : suggest(key, known);
    if (!meant || meant in fields) return [];
    const slip = `${data.placeOf([...at, key])} is not a known key. Did you mean "${meant}"?`;
    if (NEWER_KEYS.includes(meant)) suite.warnings.push(slip);
    return NEWER_KEYS.includes(meant) ? [] : slip;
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
  requireValid(data, { evals: [untracked(entry)] }, (inner) => [...at, ...inner.slice(2)]);
  const fields = asRecord(entry);
  const mistakes = misspeltKeys(reading, fields, at, ENTRY_KEYS);
  suite.mistakes.push(...mistakes);

  const turns = turnsOf(fields.turns);
  const asked = [...asStrings(REQUEST_KEYS.map((key) => fields[key])), ...(turns ?? [])].find(
    (text) => text.trim() !== '',
  );
  const request = textOrFile(reading, asked, at);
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

  const expected = textOrFile(reading, expectedOf(fields), at);
  const checks = checksOf(data, fields, at, expected);
  const { problems, replies, persona, ...surroundings } = surroundingsOf(reading, fields, at);
  const caseText = [
    prompt,
    ...(turns ?? []),
    fields.setup,
    ...checks.flatMap(({ params, type }) => (type ? Object.values(params) : [])),
  ].join('\n');
  const { ownFiles, ...setting } = { ...settingOf(reading, fields, at, caseText), ...surroundings };
  problems.push(...asStrings(whyCut(reading, untracked(fields), at)));
  if (fields.turns !== undefined && !turns)
    problems.push(`${data.placeOf([...at, 'turns'])} must be a list of what the user says.`);
  const laterTurns = turns?.slice(turns[0] === asked ? 1 : 0) ?? [];
  const identity = identityOf(fields, suite.cases.length);
  for (const key of ['requires', 'install'].filter((one) => one in fields))
    suite.warnings.push(`${data.placeOf([...at, key])} is not used: it goes at the top of the suite.`);
  if (label !== undefined && request) {
    if (problems.length === 0)
      suite.triggers.push({
        ...setting,
        files: [...setting.files, ...ownFiles],
        query: request,
        shouldTrigger: label,
        id: scalarText(fields.id),
      });
    else
      suite.unreadQueries.push(
        ...problems.map((problem) => `${problem} The query ${quote(request)} is not run.`).slice(0, 1),
      );
  }
  if (isQuery || (label !== undefined && checks.length === 0)) return;
  suite.cases.push({
    ...setting,
    ...identity,
    ownFiles,
    meant: asStrings(fields.skills ?? fields.skill ?? fields.skill_name),
    trials: countOf(fields.trials ?? fields.runs ?? reading.root.trials ?? reading.root.runs),
    prompt,
    isScript: !request,
    checks,
    unsupported: problems,
    ...limitsOf(fields),
    ...('criteria' in fields &&
      countOf(fields.timeout) && { timeoutSeconds: Math.min(86_400, Number(fields.timeout) / 1000) }),
    expected,
    shouldTrigger: label,
    replies: laterTurns.length > 0 ? [...laterTurns, ...(replies ?? [])] : replies,
    persona,
  });
}

function labelOf(fields: Fields, { skillName, root, suite, skillFolder }: Reading): boolean | undefined {
  const expected = fields.expected_skill;
  if (typeof expected === 'string') suite.expectedSkills = [...(suite.expectedSkills ?? []), expected];
  if (typeof fields.should_trigger === 'boolean') return fields.should_trigger;
  if (typeof fields.expect === 'string' && /trigger/.test(fields.expect))
    return /^(?:should[-_ ])?trigger$/.test(fields.expect);
  if (expected === undefined) return undefined;
  return (
    typeof expected === 'string' &&
    [skillName, path.basename(skillFolder), root.skill_name].some((own) => isSameSkill(expected, String(own)))
  );
}

function identityOf(
  { id, eval_id, name: plain, eval_name, slug }: Fields,
  index: number,
): Pick<FunctionalCase, 'id' | 'name'> {
  const [given, name] = [scalarText(id ?? eval_id), scalarText(plain ?? eval_name ?? slug)];
  return { id: given ?? name ?? String(index + 1), name: given === undefined ? undefined : name };
}

export function limitsOf(fields: Fields): Pick<FunctionalCase, 'exitCode' | 'maxTurns' | 'timeoutSeconds'> {
  return {
    exitCode: asNumber(fields.exit_code),
    maxTurns: asNumber(fields.max_turns),
    timeoutSeconds: asNumber(fields.timeout_seconds),
  };
}

function expectedOf(fields: Fields): string | undefined {
  const expected =
    fields.expected_output ?? fields.ground_truth ?? ('criteria' in fields ? fields.expected : undefined);
  return typeof expected === 'object' && expected !== null ? JSON.stringify(expected) : scalarText(expected)?.trim();
}

/** Undefined unless each is the user's. */
function turnsOf(written: unknown): string[] | undefined {
  const turns = asList(written).map((turn) => {
    const { role = 'user', content, prompt, user } = asRecord(turn);
    return role === 'user' ? scalarText(isRecord(turn) ? (content ?? prompt ?? user) : turn) : undefined;
  });
  return Array.isArray(written) && turns.every((turn) => turn?.trim()) ? asStrings(turns) : undefined;
}

function checksOf(data: DataFile, fields: Fields, at: DataPath, success: string | undefined): CheckSpec[] {
  // Under the newer keys a map is some runner's own, and is reported as unused.
  const listOf = (key: string): unknown[] =>
    NEWER_KEYS.includes(key) && !asList(untracked(fields)[key]).every((one) => readCheck(one, '').sentence)
      ? []
      : asList(fields[key] || undefined);
  const listed = CHECK_KEYS.flatMap((key) =>
    listOf(key).map((check, index) => readCheck(check, data.placeOf([...at, key, index]))),
  );
  const checks = listed.filter(
    (check, index) =>
      check.type || !check.sentence || listed.findIndex(({ sentence }) => sentence === check.sentence) === index,
  );
  if (checks.length === 0 && success)
    checks.push({ params: {}, sentence: `The result matches this description: ${success}`, place: data.placeOf(at) });
  for (const key of FORBIDDING_KEYS)
    for (const [index, written] of listOf(key).entries()) {
      const check = readCheck(written, data.placeOf([...at, key, index]));
      checks.push({ ...check, type: undefined, params: {}, sentence: forbidding(check.sentence ?? '') });
    }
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

function settingOf(
  { data, root, skillFolder, cwd }: Reading,
  fields: Fields,
  at: DataPath,
  caseText: string,
): CaseSetting & Fixtures {
  const requests = asList(fields.files || undefined).map((item, index) => ({
    path: scalarText(item) ?? String(asRecord(item).path),
    content: scalarText(asRecord(item).content),
    place: data.placeOf([...at, 'files', index]),
  }));
  const own = path.dirname(data.file);
  const bases = [
    ...(path.basename(data.file) === 'eval.json' ? [own] : []),
    skillFolder,
    own,
    path.join(skillFolder, 'evals'),
  ];
  return {
    ...emptySetting(),
    ...fixturesOf(requests, { cwd, skillFolder, bases, caseText, withheld: [data.file] }),
    tags: [root.tags, fields.tags, fields.category, asRecord(untracked(fields).metadata).tags].flatMap((tags) =>
      asList(tags).flatMap((tag) => scalarText(tag)?.split(/\s*,\s*/) ?? []),
    ),
    setup: asStrings([root.setup, fields.setup]).join('\n') || undefined,
    env: variablesOf(root.env, fields.env),
    network: (fields.network ?? root.network) === true,
    commands: variablesOf(root.commands, fields.commands),
  };
}

/** A prompt or an expected result may be the name of a file beside the suite. */
function textOrFile(
  { data, suite, skillFolder }: Reading,
  written: string | undefined,
  at: DataPath,
): string | undefined {
  if (!written || !/^[\w.][\w./-]*\.(?:md|txt)$/.test(written)) return written;
  const bases = [path.dirname(data.file), skillFolder];
  const file = bases
    .map((base) => path.join(base, written))
    .find((one) => isFile(one) && bases.some((base) => isInside(resolveLinks(base), resolveLinks(one))));
  if (file) suite.parts.push(file);
  else
    suite.warnings.push(
      `${data.placeOf(at)}: ${quote(written)} looks like a path, but there is no such file, so it is sent as it is.`,
    );
  return file ? readText(file).trim() : written;
}

/** YAML ends a plain text at " #", and between braces at a comma. */
function whyCut({ data }: Reading, fields: Fields, at: DataPath): string | undefined {
  const keys = Object.keys(fields);
  const key = REQUEST_KEYS.find((one) => typeof fields[one] === 'string');
  if (!key || !/\.ya?ml$/i.test(data.file)) return undefined;
  const next = keys[keys.indexOf(key) + 1];
  const isCut =
    (next !== undefined &&
      fields[next] === null &&
      !ENTRY_KEYS.includes(next) &&
      data.lineOf([...at, key]).includes(next)) ||
    (data.lineOf([...at, key]).includes(`${String(fields[key])} #`) && / #\S/.test(data.lineOf([...at, key])));
  return isCut
    ? `${data.placeOf([...at, key])} is cut short by YAML after ${quote(String(fields[key]))}. Put it in quotes.`
    : undefined;
}
