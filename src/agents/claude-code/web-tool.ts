import type { Fields } from '../../base/values.js';
import { readToolList } from '../../hosts/claude-code/fields.js';
import { mcpName } from '../../hosts/claude-code/names.js';
import { WEB_FETCH } from '../agent.js';

/** Its own WebFetch would reach the network from outside the sandbox, so calls to that go to a tool of this server. */
export const WEB_SERVER = 'builtin_web';
export const WEB_TOOL = mcpName(WEB_SERVER, WEB_FETCH.name);

/** A subagent that lists WebFetch needs the tool that answers for it too. */
export function withWebTool(fields: Fields): Fields {
  const widened = ['tools', 'disallowedTools'].flatMap((key) => {
    const tools = readToolList(fields[key]);
    return tools.some((tool) => /^WebFetch\b/.test(tool)) && !tools.includes(WEB_TOOL)
      ? [[key, [...tools, WEB_TOOL]]]
      : [];
  });
  return { ...fields, ...Object.fromEntries(widened) };
}
