import { remember } from '../../base/values.js';
import type { DeclaredServer } from '../../context/mcp-servers.js';
import { pluginServers, projectServers } from '../../context/mcp-servers.js';
import { mcpName, serversNamedIn } from '../../hosts/claude-code/names.js';
import { pluginName } from '../../hosts/claude-code/plugin.js';
import { reads } from '../../hosts/host.js';
import type { FunctionalCase, MockServer, TriggerCase } from '../../suite/suite.js';
import type { ResolvedOptions } from '../options.js';
import type { RealServer } from './server-files.js';
import { withItsFiles } from './server-files.js';
import type { SkillUnderTest } from './skill-under-test.js';

export type PlannedServer = MockServer | RealServer;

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

const declaredUnder = remember((options: ResolvedOptions) =>
  remember((tested: SkillUnderTest) => declaredServersOf(tested, options)),
);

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
): { servers: PlannedServer[]; remote: string[]; unstarted: string[] } {
  const declared = declaredUnder(options)(tested);
  const isFor = (server: DeclaredServer, name: string): boolean => [server.name, listedNameOf(server)].includes(name);
  const own = one.servers.map((server) => {
    const replaced = declared.find((other) => isFor(other, server.name));
    return replaced ? { ...server, name: listedNameOf(replaced) } : server;
  });
  const rest = declared.filter((server) => 'prompt' in one && !one.servers.some(({ name }) => isFor(server, name)));
  const isWithheld = 'prompt' in one && one.ownServersOnly;
  const all = [...own, ...(isWithheld ? [] : rest).map((server) => ({ ...server, name: listedNameOf(server) }))];
  const given = one.files.map((file) => file.path);
  return {
    servers: all.flatMap((server): PlannedServer | [] =>
      'tools' in server ? server : server.command ? planServer(server, given, tested, options.cwd) : [],
    ),
    unstarted: isWithheld ? rest.map(({ name }) => name) : [],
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
