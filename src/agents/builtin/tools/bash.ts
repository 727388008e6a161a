import { COMMAND_TIMEOUT_MS } from '../../../sandbox/workspace.js';
import { failure, type Tool, textParameter } from '../session.js';

const MAX_TIMEOUT_MS = 600_000;

export const bash: Tool = {
  name: 'Bash',
  description: 'Run a bash command. Each call starts afresh in the project folder.',
  schema: {
    type: 'object',
    properties: { command: textParameter('The command'), timeout: { type: 'number', description: 'In milliseconds' } },
    required: ['command'],
  },
  async run(
    { command, timeout },
    {
      session: {
        task: { workspace },
      },
    },
  ) {
    if (!workspace.canRun(String(command))) return failure('Shell commands are not available here.');
    const timeoutMs = Math.min(MAX_TIMEOUT_MS, Number(timeout) > 0 ? Number(timeout) : COMMAND_TIMEOUT_MS);
    const { exitCode, stdout, timedOut, isCut } = await workspace.run(String(command), { timeoutMs });
    const output = stdout.trimEnd();
    if (exitCode === 0 && !timedOut) return { output: output || '(Bash completed with no output)', isCut };
    const ending = timedOut ? `The command timed out after ${timeoutMs / 1000} s.` : `Exit code ${exitCode}`;
    return { ...failure(`${ending}\n${output}`.trimEnd()), isCut };
  },
};
