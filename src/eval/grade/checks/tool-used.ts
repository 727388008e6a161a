import { compileRegex } from '../../../base/regex.js';
import { didYouMean } from '../../../base/suggest.js';
import { plural, quote } from '../../../base/text.js';
import { withTimeLimit } from '../../../base/time-limit.js';
import { TOOL_NAMES } from '../../../hosts/claude-code/names.js';
import type { Call } from '../evidence.js';
import type { CheckedSkill } from './check.js';
import { checkType, required } from './check.js';
import type { ValuesOf } from './parameters.js';
import { CASE, count, ignoresCase, NEGATE, text, tolerated, Unreadable } from './parameters.js';

export const CALL = { tool: text('value'), input_match: text(), name: tolerated(text()), ...CASE };

export interface CallPattern {
  label: string;
  tool: string;
  needsSkill: boolean;
  matches(call: Call): boolean;
}

const KNOWN_TOOLS = [...TOOL_NAMES, 'read_skill', 'search_skills', 'disable_skill'];

function toolNamed(written: string): string {
  const known = KNOWN_TOOLS.find((name) => name.toLowerCase() === written.trim().toLowerCase());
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
  const namesOwnFile =
    input !== undefined &&
    withTimeLimit(() => !input.test('scripts/other.txt') && files.some((file) => input.test(`/${file}`)));
  return {
    label: input ? `${tool} with ${String(input)}` : tool,
    tool,
    needsSkill: tool === 'Skill' || tool === 'read_skill' || namesOwnFile,
    matches: (call) => call.name === tool && (!input || withTimeLimit(() => input.test(JSON.stringify(call.input)))),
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
      forbidsSkill:
        max === 0 &&
        [skill.listedName, skill.listedName.replace(/.*:/, '')].some((name) =>
          pattern.matches({ name: 'Skill', input: { skill: name } }),
        ),
      grade(evidence) {
        const calls = evidence.calls(min > 0 ? [pattern.tool] : []);
        const times = calls.filter(pattern.matches).length;
        return {
          passed: times >= min && times <= max,
          evidence: `${plural(times, 'matching call')}. ${describeCalls(calls)}`,
        };
      },
    };
  },
});
