import path from 'node:path';
import { isFile, isFolder, MAX_DATA_BYTES, readText, statOf } from '../../base/files.js';
import { ancestorsOf, isInside, resolveLinks, toPosix } from '../../base/paths.js';
import { asRecord, asStrings, isRecord, tryJson, unique } from '../../base/values.js';
import { walkFiles } from '../../base/walk.js';
import type { DeclaredServer } from '../../context/mcp-servers.js';
import { isBesideSkills } from '../../hosts/claude-code/plugin.js';
import type { PinnedFile } from '../../sandbox/file-set.js';
import { copiesOf } from '../../sandbox/file-set.js';
import type { Packages } from '../../sandbox/packages.js';
import { packagesBeside } from '../../sandbox/packages.js';
import { isShipped, listContents } from '../../skill/contents.js';
import { SKILL_FILE } from '../../skill/skill-file.js';
import type { SkillUnderTest } from './skill-under-test.js';

/** A real server, with the files that it is run from. `SERVER_FOLDER` stands for where a trial has those. */
export interface RealServer {
  name: string;
  argv: string[];
  env: Record<string, string>;
  files: PinnedFile[];
  packages: Packages[];
}

export const SERVER_FOLDER = '${SKILLKIT_SERVER_FOLDER}';

const PLUGIN_ROOT = '${CLAUDE_PLUGIN_ROOT}';
const PROJECT_FOLDER = /^\$\{CLAUDE_PROJECT_DIR(?::-\.)?\}\//;
const CODE = /\.(?:[mc]?[jt]s|py|sh|rb)$/;
const ENDINGS = ['', '.js', '.mjs', '.cjs', '.ts', '.py', '.json'];
/** A quoted path, or a Python import. */
const REFERENCE = /(?:["'`]|\})\/?([\w.][\w./-]*)["'`]|^\s*(?:from|import) +\.?(\w+)/gm;

const isInPackages = (file: string): boolean => /(?:^|\/)node_modules\//.test(toPosix(file));

/** npx would run the program of a package that is installed beside the server's declaration, which a trial's project lacks. */
function withoutNpx({ command = '', args, bases }: DeclaredServer): string[] {
  const at = args.findIndex((word) => !/^(?:-y|--yes|--no|--no-install)$/.test(word));
  const name = command === 'npx' && /^(?:@[\w.-]+\/)?\w[\w.-]*/.exec(args[at] ?? '')?.[0];
  const manifest = name
    ? bases.map((base) => path.join(base, 'node_modules', name, 'package.json')).find(isFile)
    : undefined;
  const { bin } = asRecord(manifest && tryJson(readText(manifest)));
  const [program] = asStrings(isRecord(bin) ? Object.values(bin) : bin);
  return manifest && program ? ['node', path.join(manifest, '..', program), ...args.slice(at + 1)] : [command, ...args];
}

/** Adds a file to `found`, with those that its text names, and so on. */
function gather(file: string, isAllowed: (file: string) => boolean, found: Set<string>): void {
  if (found.has(file) || !statOf(file) || !isAllowed(file)) return;
  const files = isFolder(file) ? walkFiles(file, { followLink: () => false }).filter(isAllowed) : [file];
  for (const one of files.filter((name) => !found.has(name))) {
    found.add(one);
    if (!CODE.test(one) || isInPackages(one) || (statOf(one)?.size ?? 0) > MAX_DATA_BYTES) continue;
    for (const [, quoted, imported] of readText(one).matchAll(REFERENCE)) {
      const target = path.resolve(path.dirname(one), quoted ?? imported ?? '');
      // A folder that is only a word in a string, or that lies above the file, is no module of it.
      if (isFolder(target) && (isInside(target, one) || quoted?.startsWith('.') === false)) continue;
      for (const ending of ENDINGS) gather(target + ending, isAllowed, found);
    }
  }
}

/**
 * A trial has none of the folders that a server's command is written for, so it gets the files that the command names,
 * and never the suite or a SKILL.md. `given` are the case's own files, which are used where they are.
 */
export function withItsFiles(server: DeclaredServer, given: string[], tested: SkillUnderTest, cwd: string): RealServer {
  const { name, env, bases, pluginRoot } = server;
  const [command = '', ...args] = withoutNpx(server);
  const own = bases.filter((base) => base !== cwd);
  const root = own.every((base) => isInside(cwd, base))
    ? cwd
    : (ancestorsOf(own[0] ?? cwd).find((above) => own.every((base) => isInside(above, base))) ?? cwd);
  const isAllowed = (file: string): boolean =>
    isInside(root, file) &&
    bases.some((base) => isInside(resolveLinks(base), resolveLinks(file))) &&
    [file, resolveLinks(file)].every(
      (one) =>
        isShipped(path.basename(one)) &&
        path.basename(one) !== SKILL_FILE &&
        !tested.suite.sources.some((source) => isInside(source, one)),
    );
  const found = new Set<string>();
  const inTrial = (file: string): string => path.posix.join(SERVER_FOLDER, toPosix(path.relative(root, file)));

  const located = (word: string, isCommand = false): string => {
    if (pluginRoot && word.includes(PLUGIN_ROOT)) {
      const file = path.join(pluginRoot, word.slice(word.indexOf(PLUGIN_ROOT) + PLUGIN_ROOT.length));
      if (isFile(file)) gather(file, isAllowed, found);
      return word.replaceAll(PLUGIN_ROOT, () => inTrial(pluginRoot));
    }
    const written = word
      .replace('${CLAUDE_SKILL_DIR}', () => tested.installed.skill.folder)
      .replace(PROJECT_FOLDER, './');
    const plain = path.posix.normalize(written);
    const isData = !isCommand && !CODE.test(plain) && tested.projectFiles.some((file) => file.path === plain);
    if (given.includes(plain) || isData) return word;
    const relative = isCommand && !written.includes('/') ? `node_modules/.bin/${written}` : written;
    const file = bases.map((base) => path.resolve(base, relative)).find((one) => isFile(one) && isAllowed(one));
    if (file) gather(file, isAllowed, found);
    return file ? inTrial(file) : word;
  };
  const argv = [located(command, true), ...args.map((word) => located(word))];
  const variables = Object.fromEntries(
    Object.entries(env).map(([key, value]) => [key, value.includes(PLUGIN_ROOT) ? located(value) : value]),
  );
  if (pluginRoot) {
    for (const file of listContents(pluginRoot).files.filter(isBesideSkills)) found.add(path.join(pluginRoot, file));
    variables.CLAUDE_PLUGIN_ROOT = inTrial(pluginRoot);
  }

  const names = [...found].map((file) => toPosix(path.relative(root, file)));
  const manifests = names
    .flatMap((file) => ancestorsOf(path.dirname(file)))
    .map((folder) => path.posix.join(folder, 'package.json'));
  const copied = unique([...names, ...manifests]).filter(
    (file) => !isInPackages(file) && isFile(path.join(root, file)) && isAllowed(path.join(root, file)),
  );
  const beside = names.map((file) => file.replace(/(?<=^|\/)node_modules\/.*/, 'package.json'));
  return {
    name,
    argv,
    env: variables,
    files: tested.pin(copiesOf(root, copied.sort())),
    packages: names.length > 0 ? packagesBeside(root, beside) : [],
  };
}
