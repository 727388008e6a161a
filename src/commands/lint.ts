import { type Command, Option } from 'commander';
import { LINT_FORMATS } from '../lint/formats.js';
import { lint } from '../lint/lint.js';
import { readConfig } from './config.js';
import { commaList, HOST_NAMES, wholeNumber, withExamples } from './flags.js';
import { EXIT, note, print, screen } from './terminal.js';

interface Flags {
  host?: string[];
  format: keyof typeof LINT_FORMATS;
  fix?: boolean;
  maxWarnings?: number;
  changed?: string;
  watch?: boolean;
}

export function defineLint(program: Command): void {
  const command = program
    .command('lint')
    .description('check that skills load, and mean the same, on real hosts')
    .argument('[paths...]', 'SKILL.md files, skill folders or trees', ['.'])
    .option('--host <names>', `check for these hosts, separated by commas: ${HOST_NAMES}`, commaList)
    .addOption(
      new Option('--format <format>', 'the form of the output').choices(Object.keys(LINT_FORMATS)).default('pretty'),
    )
    .option('--fix', 'mend what is safe to mend')
    .option('--max-warnings <n>', 'fail on more warnings than this', wholeNumber(0))
    .option('--changed <git-ref>', 'only what has changed since this branch left the ref')
    .option('--watch', 'lint again whenever a file changes')
    .action(async (paths: string[], flags: Flags) => {
      process.exitCode = await (flags.watch
        ? (await import('./watch.js')).watch(paths, () => run(paths, flags))
        : run(paths, flags));
    });
  withExamples(command, 'lint', 'lint skills/release-notes --host claude-code,codex --fix');
}

async function run(paths: string[], { host, format, fix, changed, ...flags }: Flags): Promise<number> {
  const cwd = process.cwd();
  const config = readConfig(cwd);
  const result = await lint({ ...config.lint, hosts: host ?? config.lint.hosts, cwd, paths, fix, changed });
  print(LINT_FORMATS[format](result, screen().colors, cwd));
  const maxWarnings = flags.maxWarnings ?? config.maxWarnings ?? Infinity;
  if (result.warningCount > maxWarnings)
    note(`Too many warnings: ${result.warningCount}, and the most allowed is ${maxWarnings}.`);
  return result.errorCount > 0 || result.warningCount > maxWarnings ? EXIT.failed : EXIT.passed;
}
