import { isRecord } from '../../../base/values.js';
import { checkType, required } from './check.js';
import { list, readParameters, textOrMap, Unreadable } from './parameters.js';
import { CALL, callPatternOf, describeCalls } from './tool-used.js';

export const toolOrder = checkType({
  name: 'tool_order',
  parameters: { tools: list('order', 'value'), before: textOrMap(), after: textOrMap() },
  prepare({ tools, before, after }, skill) {
    const isPair = before !== undefined || after !== undefined;
    if (isPair && tools) throw new Unreadable('it has both a list of tools and a pair');
    const steps = isPair ? [required(before, 'before'), required(after, 'after')] : required(tools, 'tools');
    if (steps.length < 2) throw new Error('tools must be a list of two or more');
    const patterns = steps.map((step) =>
      callPatternOf(readParameters(CALL, isRecord(step) ? step : { tool: step }), skill),
    );
    return {
      label: patterns.map(({ label }) => label).join(' comes before '),
      tools: patterns.map(({ tool }) => tool),
      withOnly: patterns.some(({ needsSkill }) => needsSkill),
      grade(evidence) {
        const calls = evidence.calls(patterns.map(({ tool }) => tool));
        // A pair compares first calls. A list must occur in that order, whatever lies between.
        let previous = -1;
        const passed = patterns.every(({ matches }) => {
          const at = calls.findIndex((call, index) => (isPair || index > previous) && matches(call));
          const isInOrder = at > previous;
          previous = at;
          return isInOrder;
        });
        return { passed, evidence: describeCalls(calls) };
      },
    };
  },
});
