import { clipMiddle, oneLine } from '../../../base/text.js';
import { type CheckType, textOperand } from './check.js';

export const command: CheckType = {
  name: 'command',
  keys: ['run', 'command', 'value'],
  prepare(params) {
    const line = textOperand(params, 'run', 'command', 'value');
    return {
      label: `${oneLine(line)} succeeds`,
      async grade({ workspace, answer, skillFolder }) {
        const { exitCode, stdout, timedOut } = await workspace.run(line, {
          stdin: answer,
          env: { CLAUDE_SKILL_DIR: skillFolder },
        });
        if (timedOut) throw new Error(`The check "${oneLine(line)}" timed out.`);
        return { passed: exitCode === 0, evidence: `Exit code ${exitCode}. ${clipMiddle(stdout.trim(), 1000)}`.trim() };
      },
    };
  },
};
