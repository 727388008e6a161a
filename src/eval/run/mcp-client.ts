import { StringDecoder } from 'node:string_decoder';
import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import type { Transport } from '@modelcontextprotocol/sdk/shared/transport.js';
import type { JSONRPCMessage } from '@modelcontextprotocol/sdk/types.js';
import { version } from '#generated/version';
import type { ToolAnswer, ToolServer } from '../../agents/agent.js';
import { messageOf } from '../../base/errors.js';
import { oneLine } from '../../base/text.js';
import type { Fields } from '../../base/values.js';
import { asList, asRecord, scalarText, tryJson } from '../../base/values.js';
import { attachmentOf } from '../../models/attachment.js';
import { objectSchema } from '../../models/model.js';
import type { Workspace } from '../../sandbox/workspace.js';

/** As in Claude Code. A call has the trial's own time limit. */
const START_TIMEOUT_MS = 30_000;
const NO_TIME_LIMIT_MS = 2 ** 31 - 1;
const MAX_MESSAGE = 50_000_000;
const MAX_PAGES = 100;

function answerOf({ content, structuredContent, isError }: Fields): ToolAnswer {
  const blocks = asList(content).map(asRecord);
  const texts = blocks.flatMap(
    ({ type, text, resource, uri }) => scalarText(text ?? asRecord(resource).text ?? uri) ?? `[${String(type)}]`,
  );
  return {
    // As in Claude Code, data takes the place of text.
    output: (structuredContent && !isError ? JSON.stringify(structuredContent) : texts.join('\n')) || '(no content)',
    isError: isError === true,
    attachments: blocks.flatMap(
      ({ type, data }) =>
        (type === 'image' && attachmentOf('picture', Buffer.from(String(data), 'base64'))?.attachment) || [],
    ),
  };
}

/** Starts a stdio server inside the sandbox, where the SDK's own transport cannot. Adds to `stops` what ends it. */
export async function connectServer(
  name: string,
  command: string,
  workspace: Workspace,
  stops: (() => void)[],
): Promise<ToolServer> {
  const decoder = new StringDecoder();
  let pending = '';
  let stderr = '';
  let ending: string | undefined;
  const job = await workspace.start(command, {
    stdin: true,
    onStderr(chunk) {
      stderr = (stderr + chunk.toString()).slice(-4000);
    },
    onStdout(chunk) {
      const lines = decoder.write(chunk).split('\n');
      lines[0] = pending + lines[0];
      pending = lines.pop() ?? '';
      if (pending.length > MAX_MESSAGE) job.kill();
      // Many servers also log to stdout.
      for (const message of lines.map(tryJson))
        if (asRecord(message).jsonrpc) transport.onmessage?.(message as JSONRPCMessage);
    },
  });
  const transport: Transport = {
    start: async () => undefined,
    send: async (message) => job.write(`${JSON.stringify(message)}\n`),
    close: async () => job.kill(),
  };
  stops.push(job.kill);
  const ended = job.exitCode
    .then((code) => `it exited with ${code}`, messageOf)
    .then((why) => {
      ending = why;
      transport.onclose?.();
    });
  const fault = (what: string, error: unknown): Error => {
    const line = stderr.split('\n').find((one) => /^(?:npm |\w*)error\b/i.test(one.trim())) ?? stderr.slice(-300);
    return new Error(`The MCP server ${name} ${what}: ${ending ?? messageOf(error)}. ${oneLine(line, 300)}`.trim());
  };

  const client = new Client({ name: 'skillkit', version });
  const call = async (tool: string, input: Fields): Promise<ToolAnswer> => {
    try {
      return answerOf(
        await client.callTool({ name: tool, arguments: input }, undefined, { timeout: NO_TIME_LIMIT_MS }),
      );
    } catch (error) {
      if (ending) throw fault('broke down', error);
      return { output: messageOf(error), isError: true };
    }
  };
  try {
    await Promise.race([client.connect(transport, { timeout: START_TIMEOUT_MS }), ended.then(() => Promise.reject())]);
    const tools: ToolServer['tools'] = [];
    for (let cursor: string | undefined, pages = 0; client.getServerCapabilities()?.tools && pages++ < MAX_PAGES; ) {
      const page = await client.listTools({ cursor }, { timeout: START_TIMEOUT_MS });
      for (const { name: tool, description = '', inputSchema } of page.tools)
        tools.push({ name: tool, description, schema: objectSchema(inputSchema), call: (input) => call(tool, input) });
      cursor = page.nextCursor;
      if (!cursor) break;
    }
    return { name, instructions: client.getInstructions(), tools };
  } catch (error) {
    throw new Error(
      `${fault('did not start', error).message} Give it what it needs with "install", or mock it under "mcp".`,
    );
  }
}
