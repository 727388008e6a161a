import fs from 'node:fs';
import path from 'node:path';
import type { Outcome, Trace } from '../../agents/agent.js';
import { escapeRegExp } from '../../base/text.js';
import type { Workspace } from '../../sandbox/workspace.js';

const MAX_SCRIPT_OUTPUT = 50_000_000;

/** `scripts/check.sh` works as the skill's body writes it: the folders that the command names are linked in. */
export async function runScript(
  command: string,
  skillFolder: string,
  workspace: Workspace,
  trace: Trace,
): Promise<Outcome & { exitCode: number; isAnswerCut?: boolean }> {
  const isNamed = (name: string): boolean =>
    new RegExp(`(?:^|[\\s"'=])(?:\\./)?${escapeRegExp(name)}(?![\\w.-])`).test(command);
  const root = workspace.resolve('.', 'write');
  const links = fs.readdirSync(skillFolder).filter((name) => isNamed(name) && !fs.existsSync(path.join(root, name)));
  for (const name of links) fs.symlinkSync(path.join(skillFolder, name), path.join(root, name), 'junction');
  const { exitCode, stdout, stderr, timedOut, isCut } = await workspace.run(command, {
    env: { CLAUDE_SKILL_DIR: skillFolder },
    maxOutput: MAX_SCRIPT_OUTPUT,
  });
  for (const name of links) fs.rmSync(path.join(root, name), { force: true, recursive: true });
  const answer = stdout + stderr;
  trace.events.push({
    type: 'tool',
    name: 'Bash',
    input: { command },
    output: answer,
    isError: exitCode !== 0,
    isCut: isCut || undefined,
  });
  if (timedOut) throw new Error('The command timed out.');
  return { answer, ending: 'finished', exitCode, isAnswerCut: isCut };
}
