import path from 'node:path';
import type { Command } from 'commander';
import { InputError } from '../base/errors.js';
import { isFolder } from '../base/files.js';
import { budgetSetIn } from '../hosts/host.js';
import { hostNamed } from '../hosts/hosts.js';
import { HOST_NAMES, type ListingFlags, listingFrom, repeated, withExamples, withListingFlags } from './flags.js';
import { print, printJson, screen } from './terminal.js';

interface Flags extends ListingFlags {
  host?: string;
  touch?: string[];
  pluginDir?: string[];
  managedDir?: string;
  json?: boolean;
}

export function defineContext(program: Command): void {
  const command = program
    .command('context')
    .description('show the memory and skill listing that a conversation starts with')
    .argument('[dir]', 'the folder that the conversation starts in', '.')
    .option('--host <name>', `${HOST_NAMES} (default: claude-code)`)
    .option('--touch <file>', 'add what reading this file would load (repeatable)', repeated);
  withListingFlags(command)
    .option('--plugin-dir <dir>', 'also load this plugin (repeatable)', repeated)
    .option('--managed-dir <dir>', "the organisation's policy folder (default: the system's)")
    .option('--json', 'print JSON, with the text of every entry')
    .action(run);
  withExamples(command, 'context', 'context --context-window 200000 --touch src/index.ts');
}

function folderAt(given: string): string {
  if (!isFolder(given)) throw new InputError(`${given} is not a folder.`);
  return path.resolve(given);
}

async function run(dir: string, flags: Flags): Promise<void> {
  const { describeContext } = await import('../context/context.js');
  const { managedFolder, userFolders } = await import('./user-folders.js');
  const host = hostNamed(flags.host);
  const project = folderAt(dir);
  const places = {
    ...userFolders(),
    env: process.env,
    project,
    managedFolder: flags.managedDir ? folderAt(flags.managedDir) : managedFolder(),
    pluginFolders: flags.pluginDir?.map(folderAt),
  };
  // A path is from the project, unless it plainly leads there from the working folder.
  const touched = (flags.touch ?? []).map((file) =>
    path.resolve(file).startsWith(project + path.sep) ? path.resolve(file) : path.resolve(project, file),
  );
  const report = await describeContext(host, places, touched, {
    ...budgetSetIn(process.env, host),
    ...listingFrom(flags),
  });
  if (flags.json) printJson(report);
  else print((await import('../report/context.js')).formatContext(report, screen()));
}
