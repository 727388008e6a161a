import type { Command } from 'commander';
import { displayPath } from '../base/paths.js';
import { plural, showInline } from '../base/text.js';
import { type ModelFlags, withExamples, withModelFlags } from './flags.js';
import { print } from './terminal.js';
import { withWriter } from './writer.js';

export function defineDraft(program: Command): void {
  const command = program
    .command('draft')
    .description('have a model draft trigger queries and cases, for you to review')
    .argument('<skill>', 'a SKILL.md or its folder')
    .option('--out <file>', "the suite to create (default: drafted.yaml beside the skill's suites)");
  withModelFlags(command).action((skill: string, { out, ...flags }: ModelFlags & { out?: string }) =>
    withWriter('draft', flags, async (writer) => {
      const { draft } = await import('../author/draft.js');
      const { file, queries, cases } = await draft(skill, writer, out);
      const shown = showInline(displayPath(process.cwd(), file));
      print(
        `Created ${shown} with ${plural(queries, 'query', 'queries')} and ${plural(cases, 'case')}. They are model-written: review them before you rely on them.\n`,
      );
    }),
  );
  withExamples(command, 'draft skills/release-notes');
}
