import path from 'node:path';
import type { DataFile } from '../../base/data-file.js';
import { messageOf } from '../../base/errors.js';
import { ancestorsOf } from '../../base/paths.js';
import { escapeRegExp, quote } from '../../base/text.js';
import type { Fields } from '../../base/values.js';
import {
  asList,
  asNumber,
  asRecord,
  asStrings,
  countOf,
  isRecord,
  ownValue,
  scalarText,
  sum,
  unique,
  variablesOf,
} from '../../base/values.js';
import type { DataPath } from '../../base/yaml.js';
import { together, typed, unrunnable, weightOf } from '../check-dialects.js';
import { fixturesOf } from '../fixtures.js';
import { pass, untracked, wholly } from '../opener.js';
import type { CheckSpec, FunctionalCase, Origin, Suite } from '../suite.js';
import { emptySuite, newCase } from '../suite.js';
import { argumentOf, toolsMatching } from './copilot-tools.js';

type Translate = (config: Fields, place: string) => CheckSpec;

const FETCHES =
  /\bgit (?:clone|fetch|pull)\b|\b(?:curl|wget)\b|\b(?:npm|pnpm|yarn|pip3?) (?:install|ci|i|add)\b|\bazd init\b|\bdotnet restore\b/;
const UNITS: Record<string, number> = { ms: 0.001, s: 1, m: 60, h: 3600 };

function secondsIn(written: unknown): number | undefined {
  const parts = [...String(written).matchAll(/([\d.]+) *(ms|s|m|h)/g)];
  return Math.min(86_400, sum(parts.map(([, amount, unit = '']) => Number(amount) * (UNITS[unit] ?? 0)))) || undefined;
}

const containing =
  (isNegated: boolean): Translate =>
  (config, place) =>
    typed(
      isNegated !== (config.negate === true) ? 'not_contains' : 'contains',
      { value: config.value ?? config.substring, ignore_case: config.case_sensitive !== true },
      place,
    );
const matchingOutput =
  (isNegated: boolean): Translate =>
  (config, place) =>
    typed(
      'regex',
      { pattern: config.pattern, match: isNegated !== (config.negate === true) ? 'not_contains' : 'contains' },
      place,
    );
const onFiles =
  (isNegated: boolean): Translate =>
  (config, place) => {
    const value = scalarText(config.value ?? config.substring);
    const content_pattern = config.pattern ?? (value && escapeRegExp(value));
    return typed(
      'file_exists',
      { path: config.path, content_pattern, exists: isNegated === (config.negate === true) },
      place,
    );
  };

function callCheck(written: unknown, isRequired: boolean, place: string): CheckSpec {
  const { name = 'bash', command, path: file, args, min_count } = isRecord(written) ? written : { name: written };
  const patterns = Object.entries({ command, path: file, ...wholly(args) }).filter(
    ([, pattern]) => pattern !== undefined,
  );
  const label = `${String(name)} is ${isRequired ? '' : 'never '}called`;
  const tools = toolsMatching(String(name));
  if (tools.length === 0) return unrunnable(label, `no tool of the agent's is called ${quote(String(name))}`, place);
  const checks = tools.map((tool) => {
    const input = Object.fromEntries(patterns.map(([key, pattern]) => [argumentOf(tool, key), pattern]));
    return typed('tool_used', { tool, input, ...(isRequired ? { min: countOf(min_count) } : { max: 0 }) }, place);
  });
  return together(
    `${label}${patterns.map(([, pattern]) => ` with /${String(pattern)}/`).join('')}`,
    checks,
    place,
    isRequired ? 'any' : 'all',
  );
}

const calls: Translate = ({ required, disallowed }, place) =>
  together(
    'the required tool calls are made, and no disallowed one',
    [
      ...asList(required).map((one) => callCheck(one, true, place)),
      ...asList(disallowed).map((one) => callCheck(one, false, place)),
    ],
    place,
  );

const GRADERS: Record<string, Translate> = {
  'output-contains': containing(false),
  'output-not-contains': containing(true),
  'output-matches': matchingOutput(false),
  'output-not-matches': matchingOutput(true),
  ...Object.fromEntries(
    ['exists', 'matches', 'contains'].flatMap((kind) => [
      [`file-${kind}`, onFiles(false)],
      [`file-not-${kind}`, onFiles(true)],
    ]),
  ),
  completed: (_, place) => ({
    params: {},
    place,
    parts: { label: 'the agent gives an answer', need: 'all', checks: [typed('regex', { pattern: '\\S' }, place)] },
  }),
  'tool-calls': calls,
  'skill-invocation': ({ required, disallowed }, place) =>
    together(
      'the required skills are loaded, and no disallowed one',
      [
        ...asStrings(required).map((skill) => typed('skill_used', { skill }, place)),
        ...asStrings(disallowed).map((skill) => typed('skill_used', { skill, value: false }, place)),
      ],
      place,
    ),
};

/** A weight is for a type of grader, and is shared among all of that type. */
function checksOf(stimulus: Fields, weights: Fields | undefined, placeOf: (...at: DataPath) => string): CheckSpec[] {
  const graders = asList(stimulus.graders).map(asRecord);
  const rubric = asStrings(stimulus.rubric).map(
    (sentence, at): CheckSpec => ({ params: {}, sentence, place: placeOf('rubric', at) }),
  );
  const checks = graders.flatMap((grader, at) => {
    const [type, config, place] = [String(grader.type), asRecord(grader.config), placeOf('graders', at)];
    const weight = weights ? (weightOf(weights[type]) ?? 0) / graders.filter((other) => other.type === type).length : 1;
    const translate = ownValue(GRADERS, type);
    if (type === 'prompt' && config.scoring === 'binary') pass(config, 'threshold');
    const sentences =
      type === 'prompt'
        ? [...asStrings(config.prompt).map((sentence) => ({ params: {}, sentence, place })), ...rubric]
        : [];
    if (sentences.length > 0) return sentences.map((check) => ({ ...check, weight: weight / sentences.length }));
    if (!translate) wholly(grader);
    try {
      return {
        ...(translate?.(config, place) ?? unrunnable(type, `the ${type} grader cannot be run here`, place)),
        weight,
      };
    } catch (error) {
      return { ...unrunnable(type, messageOf(error), place), weight };
    }
  });
  // Vally gives a rubric to its judge, and without one does not score it.
  const unscored = graders.some(({ type }) => type === 'prompt')
    ? []
    : rubric.map((check) => ({ ...check, weight: graders.length > 0 ? 0 : 1 }));
  return [...checks, ...unscored];
}

/** A tag in camel case is an instruction to one repository's own runner, so it is left to be named. */
function tagsOf(written: unknown): string[] {
  const tags = asRecord(written);
  return Object.keys(tags)
    .filter((key) => !/[a-z][A-Z]/.test(key))
    .flatMap((key) => asList(tags[key]).flatMap((value) => [String(value), `${key}=${String(value)}`]));
}

export function readVally(data: DataFile, origin: Origin): Suite | undefined {
  const root = asRecord(data.value);
  if (!Array.isArray(untracked(root).stimuli)) return undefined;
  const defaults = asRecord(root.defaults ?? root.config);
  const scoring = asRecord(root.scoring);
  const weights = isRecord(scoring.weights) ? wholly(scoring.weights) : undefined;
  const folder = path.dirname(data.file);
  pass(defaults, 'executor');

  const cases = asList(root.stimuli)
    .map(asRecord)
    .map((stimulus, at): FunctionalCase => {
      const placeOf = (...inner: DataPath): string => data.placeOf(['stimuli', at, ...inner]);
      const [prompt = '', ...replies] = asStrings(stimulus.turns ?? stimulus.prompt);
      const [own, limits] = [asRecord(stimulus.config), asRecord(stimulus.constraints)];
      const environments = [root.environment, stimulus.environment].map(asRecord);
      const requests = environments
        .flatMap(({ files }) => asList(files).map(asRecord))
        .map(({ src, dest }) => ({
          path: String(src),
          target: scalarText(dest) ?? path.basename(String(src)),
          place: placeOf('environment', 'files'),
        }));
      const { missing, ...given } = fixturesOf(requests, {
        ...origin,
        bases: unique([folder, ...ancestorsOf(folder).filter((above) => path.basename(above) === 'evals')]),
        caseText: prompt,
        withheld: [data.file],
      });
      const setup = environments
        .flatMap(({ commands }) => asStrings(commands))
        .map((command) => `(${command}\n)`)
        .join('\n');
      return {
        ...newCase(scalarText(stimulus.name) ?? String(at + 1), prompt, checksOf(stimulus, weights, placeOf)),
        ...given,
        replies,
        ownServersOnly: true,
        setup: setup || undefined,
        wantsNetwork: FETCHES.test(setup),
        env: variablesOf(...environments.map(({ env }) => env)),
        tags: unique([...tagsOf(root.tags), ...tagsOf(stimulus.tags)]),
        meant: asStrings(asRecord(stimulus.tags).skill),
        passScore: asNumber(scoring.threshold) ?? 1,
        trials: countOf(stimulus.runs ?? own.runs ?? defaults.runs),
        maxTurns: countOf(limits.max_turns),
        timeoutSeconds: secondsIn(limits.max_duration ?? stimulus.timeout ?? own.timeout ?? defaults.timeout),
        unsupported: [...missing, ...(prompt ? [] : [`${placeOf()} has no prompt.`])],
      };
    });
  return { ...emptySuite(data.file), cases, skillName: asStrings(asRecord(root.tags).skill)[0] };
}
