import type { Command } from 'commander';
import { displayPath } from '../base/paths.js';
import { plural, showInline } from '../base/text.js';
import { formatPretty } from '../lint/formats/pretty.js';
import { readConfig } from './config.js';
import { commaList, HOST_NAMES, withExamples } from './flags.js';
import { EXIT, note, print, screen } from './terminal.js';

export function definePack(program: Command): void {
  const command = program
    .command('pack')
    .description('lint a skill and write it as a reproducible zip')
    .argument('<skill>', 'a SKILL.md or its folder')
    .option('--host <names>', `lint for these hosts, separated by commas: ${HOST_NAMES}`, commaList)
    .option('--out <path>', 'a .zip file, or a folder for it (default: the working folder)')
    .action(async (skill: string, flags: { host?: string[]; out?: string }) => {
      process.exitCode = await run(skill, flags.host, flags.out);
    });
  withExamples(command, 'pack skills/sql-migration-review --host claude-ai');
}

async function run(skill: string, hosts: string[] | undefined, out: string | undefined): Promise<number> {
  const { pack } = await import('../author/pack.js');
  const cwd = process.cwd();
  const config = readConfig(cwd).lint;
  const { lint, zip } = await pack({ skill, out, cwd, hosts: hosts ?? config.hosts, rules: config.rules });
  if (lint.errorCount + lint.warningCount > 0) print(formatPretty(lint, screen().colors));
  if (!zip) {
    note('Nothing was packed: mend the errors first.');
    return EXIT.failed;
  }
  for (const link of zip.outsideLinks) note(`Left out ${link}: it is a link that leads outside the skill.`);
  print(
    `Packed ${showInline(displayPath(cwd, zip.file))}: ${plural(zip.files.length, 'file')}, ${plural(zip.bytes, 'byte')}, SHA-256 ${zip.sha256}\n`,
  );
  return EXIT.passed;
}
