import { compileRegex } from '../../../base/regex.js';
import { didYouMean } from '../../../base/suggest.js';
import { plural, quote } from '../../../base/text.js';
import { withTimeLimit } from '../../../base/time-limit.js';
import { scalarText } from '../../../base/values.js';
import { TOOL_NAMES } from '../../../hosts/claude-code/names.js';
import type { Call } from '../evidence.js';
import type { CheckedSkill } from './check.js';
import { checkType, required } from './check.js';
import type { ValuesOf } from './parameters.js';
import { CASE, count, ignoresCase, map, NEGATE, text, tolerated, Unreadable } from './parameters.js';

export const CALL = { tool: text('value'), input_match: text(), input: map(), name: tolerated(text()), ...CASE };

export interface CallPattern {
  label: string;
  tool: string;
  needsSkill: boolean;
  matches(call: Call): boolean;
}

const ANY_TOOL = '*';
const KNOWN_TOOLS = [...TOOL_NAMES, 'read_skill', 'search_skills', 'disable_skill'];

function toolNamed(written: string): string {
  const known = KNOWN_TOOLS.find((name) => name.toLowerCase() === written.trim().toLowerCase());
  if (written === ANY_TOOL) return written;
  if (known === 'Task') return 'Agent';
  if (known || /^mcp__[\w.-]+$/.test(written)) return known ?? written;
  const hint = written.includes('(')
    ? ' (a pattern for its input goes under input_match)'
    : didYouMean(written, KNOWN_TOOLS).replace(/^ D(.*)$/, ' (d$1)');
  throw new Unreadable(`there is no tool ${quote(written)}${hint}`);
}

export function callPatternOf(values: ValuesOf<typeof CALL>, { files }: CheckedSkill): CallPattern {
  const tool = toolNamed(required(values.tool ?? values.name, 'tool'));
  const input =
    values.input_match === undefined ? undefined : compileRegex(values.input_match, ignoresCase(values) ? 'i' : '');
  const fields = Object.entries(values.input ?? {}).map(
    ([key, pattern]) => [key, compileRegex(String(pattern))] as const,
  );
  const fitsFields = (call: Call): boolean =>
    fields.every(
      ([key, pattern]) =>
        call.input[key] !== undefined &&
        withTimeLimit(() => pattern.test(scalarText(call.input[key]) ?? JSON.stringify(call.input[key]))),
    );
  const isOwnFile = ([, pattern]: (typeof fields)[number]): boolean =>
    withTimeLimit(() => !pattern.test('scripts/other.txt') && files.some((file) => pattern.test(`/${file}`)));
  const namesOwnFile =
    input !== undefined &&
    withTimeLimit(() => !input.test('scripts/other.txt') && files.some((file) => input.test(`/${file}`)));
  return {
    label: [
      tool === ANY_TOOL ? 'a tool' : tool,
      ...(input ? [String(input)] : []),
      ...fields.map(([key, pattern]) => `${key} ${String(pattern)}`),
    ].join(' with '),
    tool,
    needsSkill: tool === 'Skill' || tool === 'read_skill' || namesOwnFile || fields.some(isOwnFile),
    matches: (call) =>
      (tool === ANY_TOOL ? !call.isImplied : call.name === tool) &&
      fitsFields(call) &&
      (!input || withTimeLimit(() => input.test(JSON.stringify(call.input)))),
  };
}

export function describeCalls(calls: Call[]): string {
  const names = calls.slice(0, 30).map(({ name }) => name);
  return `The calls were: ${names.join(', ') || 'none'}.`;
}

export const toolUsed = checkType({
  name: 'tool_used',
  parameters: { ...CALL, min: count(), max: count(), negate: NEGATE },
  prepare(values, skill) {
    const pattern = callPatternOf(values, skill);
    if (values.negate && (values.min ?? values.max) !== undefined)
      throw new Unreadable('negate cannot go with min or max');
    const { max = values.negate ? 0 : Infinity, min = Math.min(1, max) } = values;
    if (min > max) throw new Unreadable('min is above max');
    const bounds =
      max === Infinity ? (min === 1 ? '' : ` at least ${plural(min, 'time')}`) : ` ${min} to ${plural(max, 'time')}`;
    return {
      label: max === 0 ? `${pattern.label} is never called` : `${pattern.label} is called${bounds}`,
      withOnly: pattern.needsSkill,
      tools: pattern.tool === ANY_TOOL ? [] : [pattern.tool],
      forbidsSkill:
        max === 0 &&
        pattern.tool !== ANY_TOOL &&
        [skill.listedName, skill.listedName.replace(/.*:/, '')].some((name) =>
          pattern.matches({ name: 'Skill', input: { skill: name } }),
        ),
      grade(evidence) {
        const calls = evidence.calls(min > 0 && pattern.tool !== ANY_TOOL ? [pattern.tool] : [], pattern.tool);
        const times = calls.filter(pattern.matches).length;
        return {
          passed: times >= min && times <= max,
          evidence: `${plural(times, 'matching call')}. ${describeCalls(calls)}`,
        };
      },
    };
  },
});
