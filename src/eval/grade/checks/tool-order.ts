import { isRecord } from '../../../base/values.js';
import { type CheckType, operand } from './check.js';
import { callPatternOf, describeCalls } from './tool-used.js';

export const toolOrder: CheckType = {
  name: 'tool_order',
  keys: ['tools', 'order', 'value', 'before', 'after'],
  prepare(params, tested) {
    const isPair = params.before !== undefined || params.after !== undefined;
    const steps = isPair
      ? [operand(params, 'before'), operand(params, 'after')]
      : operand(params, 'tools', 'order', 'value');
    if (!Array.isArray(steps) || steps.length < 2) throw new Error('tools must be a list of two or more');
    const patterns = steps.map((step: unknown) => callPatternOf(isRecord(step) ? step : { tool: step }, tested));
    return {
      label: patterns.map(({ label }) => label).join(' comes before '),
      withOnly: patterns.some(({ needsSkill }) => needsSkill),
      grade({ events }) {
        // A pair compares first calls. A list must occur in that order, whatever lies between.
        let previous = -1;
        const passed = patterns.every(({ matches }) => {
          const at = events.findIndex((event, index) => (isPair || index > previous) && matches(event));
          const isInOrder = at > previous;
          previous = at;
          return isInOrder;
        });
        return { passed, evidence: describeCalls(events) };
      },
    };
  },
};
