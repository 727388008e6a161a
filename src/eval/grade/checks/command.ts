import { clipMiddle, oneLine } from '../../../base/text.js';
import { checkType, required } from './check.js';
import { count, text, tolerated } from './parameters.js';

export const command = checkType({
  name: 'command',
  parameters: { run: text('command', 'value'), exit_code: tolerated(count('expected_exit_code')) },
  runsCommands: true,
  prepare({ run, exit_code: wanted = 0 }) {
    const line = required(run, 'run');
    return {
      label: `${oneLine(line)} ${wanted === 0 ? 'succeeds' : `exits with ${wanted}`}`,
      async grade(evidence) {
        const { exitCode, output } = await evidence.run(line);
        return {
          passed: exitCode === wanted,
          evidence: `Exit code ${exitCode}. ${clipMiddle(output.trim(), 1000)}`.trim(),
        };
      },
    };
  },
});
