import fs from 'node:fs';
import path from 'node:path';
import { isFile } from '../../base/files.js';
import { quoteForShell } from '../../base/text.js';
import { COMMAND_VARIABLE } from '../../sandbox/backend.js';
import { writeFiles } from '../../sandbox/file-set.js';
import type { Environment } from '../../sandbox/process.js';
import type { Workspace } from '../../sandbox/workspace.js';

const hiddenList = (base: string): string => path.join(base, 'hidden-folders');

/**
 * Claude Code runs git by itself, in a repository whose configuration the trial controls, so it gets a git that is confined.
 * It also asks `git check-ignore` before it loads the skills of a subfolder. That is the one moment at which a skill
 * written in mid-trial can be stopped, so every folder but those in `vetted` is said to be ignored.
 */
export function confineGit(
  { base }: Workspace,
  line: Awaited<ReturnType<Workspace['launchLine']>>,
  vetted: string[],
): Environment {
  // With no sandbox no command runs, so no skill can appear, and git is only kept from the fixtures' repository.
  if (!line) return { GIT_DIR: path.join(base, '.git') };
  const variables = Object.entries(line.env).flatMap(([name, value]) =>
    value === undefined ? [] : `${name}=${value}`,
  );
  const script = [
    '#!/bin/sh',
    'command=git; asks=',
    'for word; do',
    '  [ "$word" = check-ignore ] && asks=1',
    `  case $word in *\\'*) quoted=$(printf %s. "$word" | sed "s/'/'\\\\\\\\''/g"); quoted=\${quoted%.};; *) quoted=$word;; esac`,
    `  command="$command '$quoted'"`,
    'done',
    'if [ "$asks" ]; then',
    '  case $word in',
    ...vetted.map((folder) => `    ${quoteForShell(folder)}) ;;`),
    `    *) printf '%s\\0' "$word" >> ${quoteForShell(hiddenList(base))}; printf '%s\\n' "$word"; exit 0;;`,
    '  esac',
    'fi',
    `exec env -i ${variables.map(quoteForShell).join(' ')} ${COMMAND_VARIABLE}="$command" ${line.argv.map(quoteForShell).join(' ')}`,
    '',
  ];
  const folder = path.join(base, 'host-bin');
  writeFiles(folder, [{ path: 'git', content: script.join('\n'), executable: true }]);
  return { PATH: [folder, line.env.PATH].join(path.delimiter) };
}

/** The folders whose skills Claude Code went to load, and did not get. */
export function hiddenFolders({ base }: Workspace): string[] {
  return isFile(hiddenList(base)) ? fs.readFileSync(hiddenList(base), 'utf8').split('\0').filter(Boolean) : [];
}
