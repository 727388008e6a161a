import path from 'node:path';
import { isFile, readText } from '../base/files.js';
import type { Fields } from '../base/values.js';
import { asList, asRecord, isRecord, scalarText, tryJson, variablesOf } from '../base/values.js';
import { mcpFlaws } from '../hosts/claude-code/config-flaws.js';
import { readManifest } from '../hosts/claude-code/plugin.js';
import { pluginParts } from '../hosts/claude-code/plugin-parts.js';

/** An MCP server as `.mcp.json` declares it. One with no command is remote. */
export interface DeclaredServer {
  name: string;
  command?: string;
  args: string[];
  env: Record<string, string>;
  /** The folders that its relative paths may start from, in order. */
  bases: string[];
  pluginRoot?: string;
}

export function declaredServer(name: string, { command, args, env }: Fields, bases: string[]): DeclaredServer {
  return {
    name,
    command: scalarText(command),
    args: asList(args).map(String),
    env: variablesOf(env),
    bases,
  };
}

/** Without those that Claude Code drops. */
function serversIn(config: unknown, folder: string): DeclaredServer[] {
  return Object.entries(asRecord(asRecord(config).mcpServers ?? config)).flatMap(([name, fields]) =>
    isRecord(fields) && mcpFlaws({ mcpServers: { [name]: fields } }, false).length === 0
      ? declaredServer(name, fields, [folder])
      : [],
  );
}

/** As in Claude Code, a file that is not JSON declares nothing. */
const readConfigFile = (file: string): unknown => (isFile(file) ? tryJson(readText(file)) : undefined);

export function projectServers(project: string): DeclaredServer[] {
  return serversIn(readConfigFile(path.join(project, '.mcp.json')), project);
}

/** By their own names. The model knows them as `plugin_<plugin>_<name>`. */
export function pluginServers(root: string): DeclaredServer[] {
  const manifest = readManifest(root);
  const configs = [
    ...pluginParts(root, manifest).servers.map(readConfigFile),
    ...asList(manifest.mcpServers).filter(isRecord),
  ];
  const all = configs.flatMap((config) => serversIn(config, root));
  return [...new Map(all.map((server) => [server.name, { ...server, pluginRoot: root }])).values()];
}
