import path from 'node:path';
import { isFile, isFolder, MAX_DATA_BYTES, readText, statOf } from '../../base/files.js';
import { ancestorsOf, isInside, resolveLinks, toPosix } from '../../base/paths.js';
import { remember, unique } from '../../base/values.js';
import { walkFiles } from '../../base/walk.js';
import type { DeclaredServer } from '../../context/mcp-servers.js';
import { pluginServers, projectServers } from '../../context/mcp-servers.js';
import { mcpName, serversNamedIn } from '../../hosts/claude-code/names.js';
import { pluginName } from '../../hosts/claude-code/plugin.js';
import { reads } from '../../hosts/host.js';
import type { PinnedFile } from '../../sandbox/file-set.js';
import { copiesOf } from '../../sandbox/file-set.js';
import type { Packages } from '../../sandbox/packages.js';
import { packagesBeside } from '../../sandbox/packages.js';
import { isShipped, listContents } from '../../skill/contents.js';
import { SKILL_FILE } from '../../skill/skill-file.js';
import type { FunctionalCase, MockServer, TriggerCase } from '../../suite/suite.js';
import type { ResolvedOptions } from '../options.js';
import type { SkillUnderTest } from './skill-under-test.js';

/** A real server, with the files that it is run from. `SERVER_FOLDER` stands for where a trial has those. */
export interface RealServer {
  name: string;
  argv: string[];
  env: Record<string, string>;
  files: PinnedFile[];
  packages: Packages[];
}

export type PlannedServer = MockServer | RealServer;

export const SERVER_FOLDER = '${SKILLKIT_SERVER_FOLDER}';

const PLUGIN_ROOT = '${CLAUDE_PLUGIN_ROOT}';
const CODE = /\.(?:[mc]?[jt]s|py|sh|rb)$/;
const ENDINGS = ['', '.js', '.mjs', '.cjs', '.ts', '.py', '.json'];
/** A quoted path, or a Python import. */
const REFERENCE = /["'`]([\w.][\w./-]*)["'`]|^\s*(?:from|import) +\.?(\w+)/gm;

export const isReal = (server: PlannedServer): server is RealServer => 'argv' in server;

/** The plugin's and the project's. Of the working folder's, only those that the skill names. */
function declaredServersOf(
  { installed: { skill }, suite }: SkillUnderTest,
  { cwd, host }: ResolvedOptions,
): DeclaredServer[] {
  const named = serversNamedIn(`${skill.fields['allowed-tools']} ${skill.body}`).map((name) => mcpName(name));
  const { pluginRoot } = skill;
  return [
    ...(pluginRoot ? pluginServers(pluginRoot) : []),
    ...(!reads(host, 'settings')
      ? []
      : suite.project
        ? projectServers(suite.project)
        : cwd === pluginRoot
          ? []
          : projectServers(cwd).filter(({ name }) => named.includes(mcpName(name)))),
  ];
}

const listedNameOf = ({ name, pluginRoot }: DeclaredServer): string =>
  pluginRoot ? `plugin_${pluginName(pluginRoot)}_${name}` : name;

/**
 * A case's servers, and the names of the remote ones that it cannot have. One of the suite's takes the place of a declared
 * one of its name. A query starts no declared server: the host shows their tools only on request.
 */
export function serversOf(
  one: TriggerCase | FunctionalCase,
  tested: SkillUnderTest,
  options: ResolvedOptions,
): { servers: PlannedServer[]; remote: string[] } {
  const declared = declaredServersOf(tested, options);
  const isFor = (server: DeclaredServer, name: string): boolean => [server.name, listedNameOf(server)].includes(name);
  const own = one.servers.map((server) => {
    const replaced = declared.find((other) => isFor(other, server.name));
    return replaced ? { ...server, name: listedNameOf(replaced) } : server;
  });
  const rest = declared.filter((server) => 'prompt' in one && !one.servers.some(({ name }) => isFor(server, name)));
  const all = [...own, ...rest.map((server) => ({ ...server, name: listedNameOf(server) }))];
  const given = one.files.map((file) => file.path);
  return {
    servers: all.flatMap((server): PlannedServer | [] =>
      'tools' in server ? server : server.command ? planServer(server, given, tested, options.cwd) : [],
    ),
    remote: all.flatMap((server) => ('tools' in server || server.command ? [] : server.name)),
  };
}

const plansOf = remember((_: SkillUnderTest) => new Map<string, RealServer>());

function planServer(server: DeclaredServer, given: string[], tested: SkillUnderTest, cwd: string): RealServer {
  const key = JSON.stringify([
    server,
    given.filter((file) => [server.command, ...server.args].some((word) => word?.endsWith(file))),
  ]);
  const planned = plansOf(tested).get(key) ?? withItsFiles(server, given, tested, cwd);
  plansOf(tested).set(key, planned);
  return planned;
}

/** A trial has none of the folders that its command is written for, so it gets the files that the command names, and those that they name. */
function withItsFiles(
  { name, command = '', args, env, bases, pluginRoot }: DeclaredServer,
  given: string[],
  tested: SkillUnderTest,
  cwd: string,
): RealServer {
  const root = bases.every((base) => isInside(cwd, base))
    ? cwd
    : (ancestorsOf(bases[0] ?? cwd).find((above) => bases.every((base) => base === cwd || isInside(above, base))) ??
      cwd);
  const isAllowed = (file: string): boolean =>
    isInside(root, file) &&
    bases.some((base) => isInside(resolveLinks(base), resolveLinks(file))) &&
    isShipped(path.basename(file)) &&
    path.basename(file) !== SKILL_FILE &&
    !tested.suite.sources.some((source) => isInside(source, file));
  const found = new Set<string>();
  const add = (file: string): void => {
    if (found.has(file) || !statOf(file) || !isAllowed(file)) return;
    if (isFolder(file))
      return void walkFiles(file, { followLink: () => false })
        .filter(isAllowed)
        .map((one) => found.add(one));
    found.add(file);
    if (!CODE.test(file) || isInPackages(file) || (statOf(file)?.size ?? 0) > MAX_DATA_BYTES) return;
    for (const [, quoted, imported] of readText(file).matchAll(REFERENCE)) {
      const target = path.resolve(path.dirname(file), quoted ?? imported ?? '');
      // A folder that is only a word in a string, or that lies above the file, is no module of it.
      if (isFolder(target) && (isInside(target, file) || quoted?.startsWith('.') === false)) continue;
      for (const ending of ENDINGS) add(target + ending);
    }
  };
  const inTrial = (file: string): string => path.posix.join(SERVER_FOLDER, toPosix(path.relative(root, file)));

  const located = (word: string, isCommand = false): string => {
    if (pluginRoot && word.includes(PLUGIN_ROOT)) {
      const file = path.resolve(word.slice(word.indexOf(PLUGIN_ROOT)).replace(PLUGIN_ROOT, () => pluginRoot));
      if (isFile(file)) add(file);
      return word.replaceAll(PLUGIN_ROOT, () => inTrial(pluginRoot));
    }
    const written = word
      .replace('${CLAUDE_SKILL_DIR}', () => tested.installed.skill.folder)
      .replace(/^\$\{CLAUDE_PROJECT_DIR(?::-\.)?\}\//, './');
    const isData =
      tested.projectFiles.some((file) => file.path === path.posix.normalize(written)) &&
      !CODE.test(written) &&
      !isCommand;
    if (given.includes(path.posix.normalize(written)) || isData) return word;
    const relative = isCommand && !written.includes('/') ? `node_modules/.bin/${written}` : written;
    const file = bases.map((base) => path.resolve(base, relative)).find((one) => isFile(one) && isAllowed(one));
    if (file) add(file);
    return file ? inTrial(file) : word;
  };
  const argv = [located(command, true), ...args.map((word) => located(word))];
  const variables = Object.fromEntries(
    Object.entries(env).map(([key, value]) => [key, value.includes(PLUGIN_ROOT) ? located(value) : value]),
  );
  if (pluginRoot) {
    for (const file of listContents(pluginRoot).files)
      if (!/^(?:skills|commands|\.claude[^/]*)\//.test(file) && isAllowed(path.join(pluginRoot, file)))
        found.add(path.join(pluginRoot, file));
    variables.CLAUDE_PLUGIN_ROOT = inTrial(pluginRoot);
  }
  const names = [...found].map((file) => toPosix(path.relative(root, file)));
  const manifests = unique(names.flatMap((file) => ancestorsOf(path.dirname(file)))).map((folder) =>
    path.posix.join(folder, 'package.json'),
  );
  const copied = unique([...names, ...manifests]).filter(
    (file) => !isInPackages(file) && isFile(path.join(root, file)) && isAllowed(path.join(root, file)),
  );
  return {
    name,
    argv,
    env: variables,
    files: tested.pin(copiesOf(root, copied.sort())),
    packages:
      names.length > 0
        ? packagesBeside(
            root,
            names.map((file) => file.replace(/(?<=^|\/)node_modules\/.*/, '_')),
          )
        : [],
  };
}

const isInPackages = (file: string): boolean => /(?:^|\/)node_modules\//.test(toPosix(file));
