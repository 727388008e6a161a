import fs from 'node:fs';
import path from 'node:path';
import type { ToolServer } from '../../agents/agent.js';
import { quoteForShell } from '../../base/text.js';
import { objectSchema } from '../../models/model.js';
import { writeFiles } from '../../sandbox/file-set.js';
import { linkPackages } from '../../sandbox/packages.js';
import type { Environment } from '../../sandbox/process.js';
import type { Workspace } from '../../sandbox/workspace.js';
import { mockReply } from '../../suite/mock-reply.js';
import type { MockServer } from '../../suite/suite.js';
import type { TrialInputs } from '../plan/inputs.js';
import type { RealServer } from '../plan/server-files.js';
import { SERVER_FOLDER } from '../plan/server-files.js';
import { isReal } from '../plan/servers.js';

export interface StartedServers {
  servers: ToolServer[];
  stop(): void;
}

/** So that npx and uvx fail at once, and do not try the network until the time is up. */
const NO_REGISTRY = { npm_config_offline: 'true', UV_OFFLINE: '1' };

function mockOf({ name, tools }: MockServer): ToolServer {
  return {
    name,
    tools: tools.map((tool) => ({
      name: tool.name,
      description: tool.description ?? `The ${tool.name} tool of ${name}.`,
      schema: objectSchema(tool.schema),
      call: async (input) => mockReply(tool, input),
    })),
  };
}

/** Throws if a real server does not start. `${VARIABLE}` is filled in from the case's own, never from the user's. */
export async function startServers(
  { servers, env, network }: TrialInputs,
  workspace: Workspace,
): Promise<StartedServers> {
  const stops: (() => void)[] = [];
  const start = async (server: RealServer, at: number): Promise<ToolServer> => {
    const given = path.join(workspace.resolve(workspace.shown, 'read'), `server-${at}`);
    fs.mkdirSync(given);
    writeFiles(given, server.files);
    linkPackages(given, server.packages);
    // It may keep its state beside its code, so it runs from a copy, which is made inside the sandbox.
    const folder = path.join(workspace.jobs, `server-${at}`);
    const known: Environment = {
      ...env,
      HOME: workspace.seen.home,
      CLAUDE_PROJECT_DIR: workspace.root,
      CLAUDE_PLUGIN_DATA: workspace.temp,
    };
    const filled = (text: string): string =>
      text
        .replaceAll(SERVER_FOLDER, () => folder)
        .replace(
          /\$\{(\w+)(?::-([^}]*))?\}/g,
          (whole, name: string, otherwise?: string) => known[name] ?? otherwise ?? whole,
        );
    const variables = Object.entries({ ...(!network && NO_REGISTRY), ...server.env }).map(
      ([name, value]) => `${name}=${filled(value)}`,
    );
    const command = `cp -a ${quoteForShell(given)} ${quoteForShell(folder)} && exec env -- ${[...variables, ...server.argv.map(filled)].map(quoteForShell).join(' ')}`;
    const { connectServer } = await import('./mcp-client.js');
    return connectServer(server.name, command, workspace, stops);
  };
  const started = await Promise.all(servers.map((server, at) => (isReal(server) ? start(server, at) : mockOf(server))));
  return {
    servers: started,
    stop() {
      for (const stop of stops) stop();
    },
  };
}
