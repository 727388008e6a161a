import type { Fields } from '../base/values.js';
import { asRecord } from '../base/values.js';
import type { ToolServer } from './agent.js';

/** The result of one MCP request, for a program that is a client of the trial's servers. */
export async function answerAsServer(
  { name, instructions, tools }: ToolServer,
  method: unknown,
  params: Fields,
): Promise<Fields> {
  if (method === 'initialize')
    return {
      protocolVersion: params.protocolVersion,
      capabilities: { tools: {} },
      serverInfo: { name, version: '1' },
      instructions,
    };
  if (method === 'tools/list')
    return {
      tools: tools.map((tool) => ({ name: tool.name, description: tool.description, inputSchema: tool.schema })),
    };
  const tool = method === 'tools/call' ? tools.find((one) => one.name === params.name) : undefined;
  if (!tool) return {};
  const { output, isError, attachments = [] } = await tool.call(asRecord(params.arguments));
  const pictures = attachments.map(({ base64, mediaType }) => ({ type: 'image', data: base64, mimeType: mediaType }));
  return { content: [{ type: 'text', text: output }, ...pictures], isError };
}
