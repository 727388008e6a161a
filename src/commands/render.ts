import type { Command } from 'commander';
import { showControls, showInline } from '../base/text.js';
import type { Rendered } from '../render/render.js';
import { HOST_NAMES, seconds, withExamples } from './flags.js';
import { EXIT, interruption, note, print, printJson } from './terminal.js';

interface Flags {
  args?: string;
  exec?: boolean;
  host?: string;
  timeout?: number;
  json?: boolean;
}

export function defineRender(program: Command): void {
  const command = program
    .command('render')
    .description('print the body that a host gives the model')
    .argument('<skill>', 'a SKILL.md or its folder')
    .option('--args <text>', 'the arguments, as one string')
    .option('--exec', 'run injected commands, unconfined, in the working folder')
    .option('--host <name>', `${HOST_NAMES} (default: claude-code)`)
    .option('--timeout <seconds>', 'the time limit of each command (default: 30)', seconds)
    .option('--json', 'also list substitutions, commands and estimated tokens')
    .action(async (skill: string, flags: Flags) => {
      process.exitCode = await run(skill, flags);
    });
  withExamples(command, 'render skills/release-notes --args "v1.2.0"');
}

async function run(skill: string, { timeout, json, exec, ...flags }: Flags): Promise<number> {
  const { render } = await import('../render/render.js');
  const options = { ...flags, skill, cwd: process.cwd(), env: process.env, timeoutSeconds: timeout };
  let rendered = await render(options);
  if (rendered.commands.length > 0 && (exec || (await offerToRun(rendered))))
    rendered = await render({ ...options, exec: true, signal: interruption() });

  for (const warning of rendered.warnings) note(`Warning: ${warning}`);
  const body = rendered.body ?? '';
  if (json) printJson(rendered);
  // Exact bytes for a pipe, but a terminal must not obey a skill's escape codes.
  else print(process.stdout.isTTY ? showControls(body) : body);
  if (rendered.error) note(`The host would give the model no body. ${rendered.error.message}`);
  return rendered.error ? EXIT.failed : EXIT.passed;
}

async function offerToRun({ commands }: Rendered): Promise<boolean> {
  const list = commands
    .map(
      ({ command, refused }) =>
        `  ${showControls(command).replaceAll('\n', '\n  ')}${refused ? `\n    The host would refuse it: ${showInline(refused)}.` : ''}`,
    )
    .join('\n');
  if (!process.stdin.isTTY || !process.stderr.isTTY) {
    note(`These injected commands were not run. Pass --exec to run them:\n${list}`);
    return false;
  }
  note(`The skill injects the output of:\n${list}`);
  const { createInterface } = await import('node:readline/promises');
  const prompt = createInterface({ input: process.stdin, output: process.stderr });
  prompt.on('SIGINT', () => process.exit(EXIT.interrupted));
  const answer = await prompt.question('Run them here, unconfined? [y/N] ').catch(() => '');
  prompt.close();
  return /^y(?:es)?$/i.test(answer.trim());
}
