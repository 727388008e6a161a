import type { Command } from 'commander';
import { displayPath } from '../base/paths.js';
import { quoteForShell, showControls } from '../base/text.js';
import { readConfig } from './config.js';
import { type ModelFlags, withExamples, withModelFlags } from './flags.js';
import { print, screen } from './terminal.js';
import { withWriter } from './writer.js';

export function defineInit(program: Command): void {
  const command = program
    .command('init')
    .description('create a skill with a starter suite')
    .argument('<name>', 'the name of the skill, or a path that ends in it')
    .option('--from <purpose>', 'have a model draft the skill and its suite from what it should do');
  withModelFlags(command).action(run);
  withExamples(command, 'init meeting-notes', 'init skills/triage --from "sort new bug reports by severity"');
}

async function run(name: string, { from, ...flags }: ModelFlags & { from?: string }): Promise<void> {
  const { init } = await import('../author/init.js');
  const cwd = process.cwd();
  const target = /^[\w./-]+$/.test(name) ? name : quoteForShell(name);
  const announce = (files: string[]): void => {
    const created = files.map((file) => `Created ${displayPath(cwd, file)}\n`).join('');
    print(
      showControls(
        `${created}\nEdit the skill and its suite, then run:\n  skillkit lint ${target}\n  skillkit eval ${target}\n`,
      ),
    );
  };
  if (from === undefined) announce(await init(name, cwd));
  else
    await withWriter('init --from', flags, async (writer) => {
      announce(await init(name, cwd, { purpose: from, writer }));
      const { lint } = await import('../lint/lint.js');
      const result = await lint({ ...readConfig(cwd).lint, cwd, paths: [name] });
      print(
        `\nLint of the draft:\n${(await import('../lint/formats/pretty.js')).formatPretty(result, screen().colors)}`,
      );
    });
}
