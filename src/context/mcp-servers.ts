import path from 'node:path';
import { isFile, readText } from '../base/files.js';
import { isInside } from '../base/paths.js';
import type { Fields } from '../base/values.js';
import { asList, asRecord, isRecord, scalarText, tryJson, variablesOf } from '../base/values.js';
import { readManifest } from '../hosts/claude-code/plugin.js';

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

function serversIn(config: unknown, folder: string): DeclaredServer[] {
  return Object.entries(asRecord(asRecord(config).mcpServers ?? config)).flatMap(([name, fields]) =>
    isRecord(fields) && (fields.command || fields.url) ? declaredServer(name, fields, [folder]) : [],
  );
}

/** As in Claude Code, a file that is not JSON declares nothing. */
const readConfigFile = (file: string): unknown => (isFile(file) ? tryJson(readText(file)) : undefined);

export function projectServers(project: string): DeclaredServer[] {
  return serversIn(readConfigFile(path.join(project, '.mcp.json')), project);
}

/** By their own names. The model knows them as `plugin_<plugin>_<name>`. */
export function pluginServers(root: string): DeclaredServer[] {
  const configs = ['.mcp.json', ...asList(readManifest(root).mcpServers)].map((one) =>
    typeof one === 'string' ? isInside(root, path.resolve(root, one)) && readConfigFile(path.resolve(root, one)) : one,
  );
  const all = configs.flatMap((config) => serversIn(config, root));
  return [...new Map(all.map((server) => [server.name, { ...server, pluginRoot: root }])).values()];
}
