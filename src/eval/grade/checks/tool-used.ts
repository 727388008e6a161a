import type { TranscriptEvent } from '../../../agents/agent.js';
import { withTimeLimit } from '../../../base/regex.js';
import { plural } from '../../../base/text.js';
import type { Fields } from '../../../base/values.js';
import { type CheckType, countOperand, optionalRegex, type Tested, textOperand } from './check.js';

export interface CallPattern {
  label: string;
  needsSkill: boolean;
  matches(event: TranscriptEvent): boolean;
}

export function callPatternOf(params: Fields, { files }: Tested): CallPattern {
  const tool = textOperand(params, 'tool', 'value', 'name');
  const input = optionalRegex(params.input_match);
  const namesOwnFile =
    input !== undefined && !input.test('scripts/other.txt') && files.some((file) => input.test(`/${file}`));
  return {
    label: input ? `${tool} with ${String(input)}` : tool,
    needsSkill: tool === 'Skill' || tool === 'read_skill' || namesOwnFile,
    matches: (event) =>
      event.type === 'tool' &&
      event.name === tool &&
      (!input || withTimeLimit(() => input.test(JSON.stringify(event.input)))),
  };
}

export function describeCalls(events: TranscriptEvent[]): string {
  return `The calls were: ${
    events
      .flatMap((event) => (event.type === 'tool' ? event.name : []))
      .slice(0, 30)
      .join(', ') || 'none'
  }.`;
}

export const toolUsed: CheckType = {
  name: 'tool_used',
  keys: ['tool', 'value', 'input_match', 'min', 'max'],
  prepare(params, tested) {
    const pattern = callPatternOf(params, tested);
    const max = params.max === undefined ? Infinity : countOperand(params, 'max');
    const min = params.min === undefined ? Math.min(1, max) : countOperand(params, 'min');
    const bounds =
      max === Infinity ? (min === 1 ? '' : ` at least ${plural(min, 'time')}`) : ` ${min} to ${plural(max, 'time')}`;
    return {
      label: max === 0 ? `${pattern.label} is never called` : `${pattern.label} is called${bounds}`,
      withOnly: pattern.needsSkill,
      grade({ events }) {
        const count = events.filter(pattern.matches).length;
        return {
          passed: count >= min && count <= max,
          evidence: `${plural(count, 'matching call')}. ${describeCalls(events)}`,
        };
      },
    };
  },
};
