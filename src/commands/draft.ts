import path from 'node:path';
import { type Command, Option } from 'commander';
import type { DraftedFromHistory } from '../author/draft-from-history.js';
import { displayPath } from '../base/paths.js';
import { plural, showInline } from '../base/text.js';
import type { ModelFlags } from './flags.js';
import { withExamples, withModelFlags } from './flags.js';
import { print } from './terminal.js';
import { withWriter } from './writer.js';

type Flags = ModelFlags & { out?: string; fromHistory?: string | true };

const shown = (file: string): string => showInline(displayPath(process.cwd(), file));

export function defineDraft(program: Command): void {
  const command = program
    .command('draft')
    .description('draft trigger queries and cases, with a model or from your history, for you to review')
    .argument('<skill>', 'a SKILL.md or its folder')
    .addOption(
      new Option(
        '--from-history [folder]',
        "take queries from this project's Claude Code conversations; no model is asked, and nothing is sent",
      ).conflicts(['model', 'maxCost', 'maxTokens']),
    )
    .option(
      '--out <file>',
      "the suite to create (default: drafted.yaml or from-history.yaml beside the skill's suites)",
    );
  withModelFlags(command).action((skill: string, { out, fromHistory, ...flags }: Flags) =>
    fromHistory
      ? runOnHistory(skill, fromHistory, out)
      : withWriter('draft', flags, async (writer) => {
          const { draft } = await import('../author/draft.js');
          const { file, queries, cases } = await draft(skill, writer, out);
          print(
            `Created ${shown(file)} with ${plural(queries, 'query', 'queries')} and ${plural(cases, 'case')}. They are model-written: review them before you rely on them.\n`,
          );
        }),
  );
  withExamples(command, 'draft skills/release-notes', 'draft skills/release-notes --from-history');
}

async function runOnHistory(skill: string, folder: string | true, out: string | undefined): Promise<void> {
  const { draftFromHistory } = await import('../author/draft-from-history.js');
  const logs = folder === true ? (await import('./user-folders.js')).userFolders().userFolder : path.resolve(folder);
  print(describe(await draftFromHistory(skill, logs, { cwd: process.cwd(), env: process.env, out })));
}

function describe({ file, conversations, invoked, loaded, nameOnly, absent }: DraftedFromHistory): string {
  const read = `Read ${plural(conversations, 'conversation')}, and sent nothing.`;
  if (!file) return `${read} None has a new request that led to the skill, so nothing was written.\n`;
  return `${[
    read,
    `Created ${shown(file)} with ${plural(invoked, 'request')} after which you typed the skill's name, and ${loaded} on which the model loaded it, to confirm.`,
    nameOnly > 0 &&
      `For ${nameOnly} of the first kind, the description had been dropped from the listing, so rewording it would not have helped. skillkit context shows what crowds it out.`,
    absent > 0 && `For ${absent} of the first kind, the skill was not in the listing at all.`,
    'What looked like a key was taken out, but other private text was not. Review the file before you commit it.',
  ]
    .filter(Boolean)
    .join('\n')}\n`;
}
