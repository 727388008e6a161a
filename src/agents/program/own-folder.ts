import fs from 'node:fs';
import path from 'node:path';
import { isFolder } from '../../base/files.js';
import { readWithoutLinks, writeWithoutLinks } from '../../base/no-links.js';
import { escapeRegExp, quoteForShell } from '../../base/text.js';
import type { Fields } from '../../base/values.js';
import { asRecord, remember, tryJson } from '../../base/values.js';
import { walkFiles } from '../../base/walk.js';
import type { Skill } from '../../hosts/skill.js';
import { bytesOnDisk } from '../../sandbox/caps.js';
import type { Environment } from '../../sandbox/process.js';
import type { Workspace } from '../../sandbox/workspace.js';
import type { Launch, Output } from './adapter.js';

/** A program's settings and state in one trial. They lie apart from the home, so that no check sees them and none is stored. */
export interface OwnFolder extends Pick<Output, 'texts' | 'logs'> {
  path: string;
  /** Writes a launch's files, and gives the shell command that starts it. */
  commandFor(program: string[], launch: Launch): string;
  /** Sends Ctrl-C to what that command last started, and waits. A launcher from npm ends before its program does. */
  interruptCommand: string;
  /** The skills are copies or links, and a transcript should name the folders that they are of. */
  withRealPaths(text: string): string;
}

const MAX_LOG_BYTES = 400_000_000;
const MAX_COPIED_BYTES = 20_000_000;

/** Any other is copied, since `find` and `grep -r` do not enter a link. */
const isTooLargeToCopy = remember(({ folder }: Skill): boolean => bytesOnDisk(folder) > MAX_COPIED_BYTES);

export function makeOwnFolder(workspace: Workspace, skills: Skill[], skillsFolder: string): OwnFolder {
  workspace.resolve('.', 'read');
  const own = path.join(workspace.jobs, 'agent');
  const root = path.join(own, skillsFolder);
  for (const folder of [root, path.join(own, 'tmp')]) fs.mkdirSync(folder, { recursive: true });
  const places = new Map<string, string>();
  for (const skill of skills.filter(({ isCommand }) => !isCommand)) {
    const { folder } = skill;
    const name = path.basename(folder);
    const place = path.join(root, places.has(path.join(root, name)) ? `${name}-${places.size}` : name);
    if (isTooLargeToCopy(skill)) fs.symlinkSync(folder, place);
    else fs.cpSync(folder, place, { recursive: true, verbatimSymlinks: true });
    places.set(place, folder);
  }
  const anyPlace = new RegExp(`(?:${[...places.keys()].map(escapeRegExp).join('|') || '(?!)'})(?![\\w.-])`, 'g');
  const withRealPaths = (text: string): string => text.replace(anyPlace, (place) => places.get(place) ?? place);

  const pidFile = quoteForShell(path.join(own, 'pid'));
  const written = new Set<string>();
  // Only before anything of the model's has run may a folder be made here: afterwards one could be a link.
  const write = (name: string, content: string): void => {
    const file = path.join(own, name);
    if (written.has(name)) return;
    written.add(name);
    fs.mkdirSync(path.dirname(file), { recursive: true });
    writeWithoutLinks(file, content);
  };
  const texts: Output['texts'] = (folder, name) =>
    (isFolder(path.join(own, folder)) ? walkFiles(path.join(own, folder), { followLink: () => false }) : [])
      .filter((file) => name.test(file))
      .sort()
      .flatMap((file) => {
        const content = readWithoutLinks(file, MAX_LOG_BYTES);
        return content.problem === undefined ? withRealPaths(content.bytes.toString()) : [];
      });

  return {
    path: own,
    texts,
    interruptCommand: `group=-$(<${pidFile}); kill -INT -- "$group"; while kill -0 -- "$group"; do sleep 0.02; done`,
    withRealPaths,
    logs: (folder, name) =>
      texts(folder, name).map((text) => text.split('\n').map((line): Fields => asRecord(tryJson(line)))),
    commandFor(program, { args, env, files }) {
      const restore = path.join(own, 'restore.sh');
      const all: Environment = { TMPDIR: path.join(own, 'tmp'), SHELL: '/bin/bash', ...env, BASH_ENV: restore };
      const names = Object.keys(all).filter((name) => all[name] !== undefined);
      for (const [name, content] of Object.entries(files)) write(name, content);
      // The model's commands get the trial's variables back. That keeps a key out of sight, but not out of reach.
      write('restore.sh', 'if [ -n "$BASH_EXECUTION_STRING" ]; then eval "$SKILLKIT_BEFORE"; fi\n');
      const save = `export SKILLKIT_BEFORE="unset SKILLKIT_BEFORE ${names.join(' ')}; $(declare -p ${names.join(' ')} 2>/dev/null)"`;
      const exports = names.map((name) => `${name}=${quoteForShell(all[name] ?? '')}`).join(' ');
      return `echo $$ >${pidFile}; ${save}; export ${exports}; exec ${[...program, ...args].map(quoteForShell).join(' ')}`;
    },
  };
}
