import { randomUUID } from 'node:crypto';
import path from 'node:path';
import { isInside } from '../../../base/paths.js';
import { quoteForShell } from '../../../base/text.js';
import { COMMAND_TIMEOUT_MS } from '../../../sandbox/workspace.js';
import type { Conversation, Tool } from '../session.js';
import { failure, textParameter } from '../session.js';

const MAX_TIMEOUT_MS = 600_000;

export const bash: Tool = {
  name: 'Bash',
  description:
    'Run a bash command. Files, background processes and a cd within the project last from call to call. Variables do not.',
  schema: {
    type: 'object',
    properties: {
      command: textParameter('The command'),
      timeout: { type: 'number', description: 'In milliseconds' },
      run_in_background: { type: 'boolean', description: 'Return at once, and send its output to a file' },
    },
    required: ['command'],
  },
  async run({ command: given, timeout, run_in_background }, conversation) {
    const { workspace } = conversation.session.task;
    const { cwd } = conversation;
    const command = String(given);
    if (!workspace.canRun(command)) return failure('Shell commands are not available here.');
    if (command.includes('\0')) return failure('A command cannot hold a NUL character.');
    if (run_in_background) {
      const file = path.join(workspace.seen.temp, `${randomUUID().slice(0, 8)}.output`);
      await workspace.run(`(eval ${quoteForShell(command)}) >${quoteForShell(file)} 2>&1 &`, { cwd });
      return { output: `It is running in the background, with its output in ${file}.` };
    }
    const timeoutMs = Math.min(MAX_TIMEOUT_MS, Number(timeout) > 0 ? Number(timeout) : COMMAND_TIMEOUT_MS);
    const { exitCode, stdout, timedOut, isCut, cwd: endedIn } = await workspace.run(command, { timeoutMs, cwd });
    const output = stdout.trimEnd();
    if (exitCode === 0 && !timedOut)
      return { output: (output || '(Bash completed with no output)') + follow(conversation, endedIn), isCut };
    const ending = timedOut ? `The command timed out after ${timeoutMs / 1000} s.` : `Exit code ${exitCode}`;
    return { ...failure(`${ending}\n${output}`.trimEnd()), isCut };
  },
};

/** As in Claude Code, a cd lasts only in the main conversation, and only within the project, which there holds its skills. */
function follow(conversation: Conversation, endedIn: string | undefined): string {
  const {
    skills,
    task: {
      workspace: { root },
    },
  } = conversation.session;
  if (endedIn === undefined || conversation.depth > 0) return '';
  const isKept = [root, ...skills.map(({ folder }) => folder)].some((folder) => isInside(folder, endedIn));
  conversation.cwd = isKept ? endedIn : root;
  return isKept ? '' : `\n(The shell is back in ${root}.)`;
}
