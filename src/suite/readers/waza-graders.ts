import { escapeRegExp, listInWords } from '../../base/text.js';
import type { Fields } from '../../base/values.js';
import { asList, asRecord, asStrings, countOf, groupBy, isRecord, ownValue, scalarText } from '../../base/values.js';
import { together, typed, unrunnable, weightOf } from '../check-dialects.js';
import { wholly } from '../opener.js';
import type { CheckSpec } from '../suite.js';
import { toolFromCopilot } from './copilot-tools.js';

type Translate = (config: Fields, place: string) => CheckSpec[];

const texts = (value: unknown): string[] => asList(value).flatMap((item) => scalarText(item) ?? []);
const containing = (type: string, values: unknown, ignore_case: boolean, place: string): CheckSpec[] =>
  texts(values).map((value) => typed(type, { value, ignore_case }, place));
const matching = (patterns: unknown, match: string, place: string, more: Fields = {}): CheckSpec[] =>
  texts(patterns).map((pattern) => typed('regex', { pattern, match, ...more }, place));

/** The Python expressions that are common: a length of the output, or text in it, joined by `or` or `and`. */
function fromPython(expression: string, place: string): CheckSpec {
  const [, comparison, limit] = /^\s*len\(output\) *(>=?|<=?) *(\d+)\s*$/.exec(expression) ?? [];
  if (comparison) {
    const least = Number(limit) + Number(comparison === '>' || comparison === '<=');
    const check = typed(
      'regex',
      { pattern: `^[^]{${least}}`, flags: 'u', match: comparison.startsWith('>') ? 'contains' : 'not_contains' },
      place,
    );
    return { params: {}, place, parts: { label: expression, need: 'all', checks: [check] } };
  }
  const term = String.raw`(?:'[^'\\]+'|"[^"\\]+") (?:not )?in output(?:\.lower\(\))?`;
  const need = ['or', 'and'].find((word) => new RegExp(`^${term}(?: ${word} ${term})*$`).test(expression.trim()));
  if (!need)
    return unrunnable(
      expression,
      'it is Python, of which only tests of the length and the text of the output are read',
      place,
    );
  const terms = (expression.match(new RegExp(term, 'g')) ?? []).map((one) => {
    const [, , value, negation, lower] = /^(['"])(.*)\1 (not )?in output(.*)$/.exec(one) ?? [];
    return typed(negation ? 'not_contains' : 'contains', { value, ignore_case: Boolean(lower) }, place);
  });
  return together(expression, terms, place, need === 'or' ? 'any' : 'all');
}

const behaviourChecks: Translate = (config, place) => [
  ...(countOf(config.max_tool_calls)
    ? [typed('tool_used', { tool: '*', min: 0, max: config.max_tool_calls }, place)]
    : []),
  ...(countOf(config.max_tokens) ? [typed('max_tokens', { value: config.max_tokens }, place)] : []),
  ...texts(config.required_tools).map((tool) => typed('tool_used', { tool: toolFromCopilot(tool) }, place)),
  ...texts(config.forbidden_tools).map((tool) => typed('tool_used', { tool: toolFromCopilot(tool), max: 0 }, place)),
];

const judged: Translate = (config, place) =>
  asStrings(config.prompt ?? config.rubric).map((sentence) => ({ params: {}, sentence, place }));

const text: Translate = (config, place) => [
  ...containing('contains', config.contains, true, place),
  ...containing('not_contains', config.not_contains, true, place),
  ...containing('contains', config.contains_cs, false, place),
  ...containing('not_contains', config.not_contains_cs, false, place),
  ...matching(config.regex_match ?? config.must_match, 'contains', place),
  ...matching(config.regex_not_match ?? config.must_not_match, 'not_contains', place),
];

const GRADERS: Record<string, Translate> = {
  text,
  regex: text,
  prompt: judged,
  llm: judged,
  behavior: behaviourChecks,
  code: (config, place) => texts(config.assertions).map((expression) => fromPython(expression, place)),
  json_schema: (config, place) =>
    isRecord(config.schema) ? [typed('json_schema', { schema: wholly(config.schema) }, place)] : [],
  file: (config, place) => [
    ...texts(config.must_exist).map((path) => typed('file_exists', { path }, place)),
    ...texts(config.must_not_exist).map((path) => typed('file_exists', { path, exists: false }, place)),
    ...asList(config.content_patterns)
      .map(asRecord)
      .flatMap(({ path: file, must_match, must_not_match }) => [
        ...matching(must_match, 'contains', place, { file }),
        ...matching(must_not_match, 'not_contains', place, { file }),
      ]),
  ],
  action_sequence(config, place) {
    const tools = texts(config.expected_actions).map(toolFromCopilot);
    if (config.matching_mode === 'any_order_match' || (config.matching_mode === 'in_order_match' && tools.length === 1))
      return [...groupBy(tools, String)].map(([tool, { length }]) => typed('tool_used', { tool, min: length }, place));
    const inOrder = typed('tool_order', { tools }, place);
    return config.matching_mode === 'in_order_match'
      ? [inOrder]
      : [inOrder, typed('tool_used', { tool: '*', min: 0, max: tools.length }, place)];
  },
  skill_invocation(config, place) {
    const skills = texts(config.required_skills);
    const call = (skill: string): Fields => ({ tool: 'Skill', input: { skill: `(?:^|[:/])${escapeRegExp(skill)}$` } });
    const isExact = config.allow_extra === false || config.mode === 'exact_match';
    return [
      ...skills.map((skill) => typed('skill_used', { skill }, place)),
      ...texts(config.forbidden_skills).map((skill) => typed('skill_used', { skill, value: false }, place)),
      ...(config.mode !== 'any_order' && skills.length > 1
        ? [typed('tool_order', { tools: skills.map(call) }, place)]
        : []),
      ...(isExact ? [typed('tool_used', { tool: 'Skill', min: 0, max: skills.length }, place)] : []),
    ];
  },
};

/** A task passes when all its graders do, so each condition stands as a check, with its share of the grader's weight. */
export function wazaGrader(grader: Fields, place: string): CheckSpec[] {
  const type = String(grader.type);
  const translate = ownValue(GRADERS, type);
  const checks = translate?.(asRecord(grader.config), place) ?? [];
  const label = scalarText(grader.name) ?? type;
  // One that cannot be run is named whole, and its keys are not named again.
  if (checks.length === 0) wholly(grader);
  const all =
    checks.length > 0
      ? checks
      : [
          unrunnable(
            label,
            translate ? `nothing in this ${type} grader can be read` : `waza's ${type} grader cannot be run here`,
            place,
          ),
        ];
  const weight = weightOf(grader.weight);
  return all.map((check) => ({ ...check, weight: weight === undefined ? undefined : weight / all.length }));
}

/** What a task's `expected` asks of the answer. */
export function wazaExpectations(expected: Fields, place: string): CheckSpec[] {
  const choices = containing('contains', expected.output_contains_any, true, place);
  const outcomes = asList(expected.outcomes).map((outcome) => String(asRecord(outcome).type));
  return [
    ...containing('contains', expected.output_contains, true, place),
    ...containing('not_contains', expected.output_not_contains, true, place),
    ...(choices.length > 0
      ? [
          together(
            `the answer contains ${listInWords(texts(expected.output_contains_any), 'or')}`,
            choices,
            place,
            'any',
          ),
        ]
      : []),
    ...behaviourChecks(asRecord(expected.behavior), place),
    // Every trial must finish anyway.
    ...outcomes
      .filter((type) => type !== 'task_completed')
      .map((type) => unrunnable(type, 'this outcome cannot be read', place)),
  ];
}
