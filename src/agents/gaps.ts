import { listInWords } from '../base/text.js';
import { scalarText, unique } from '../base/values.js';
import { readToolList } from '../hosts/claude-code/fields.js';
import { RUN_EVENTS, readHooks } from '../hosts/claude-code/hooks.js';
import { mcpName, RELIES_ON_TEAMS, serversNamedIn } from '../hosts/claude-code/names.js';
import { pluginParts } from '../hosts/claude-code/plugin-parts.js';
import type { Reliance } from './agent.js';

const MISSING_TOOLS = /\b(?:WebSearch|NotebookEdit|ListMcpResourcesTool|ReadMcpResourceTool)\b/g;
const SUBAGENT_GAPS = ['mcpServers', 'hooks', 'memory', 'isolation', 'permissionMode'];

/** What a skill relies on that neither agent reproduces. A host's own program also runs every hook, and teams. */
export function gapsFor(
  { skill, subagents, hooks: otherHooks, settings, servers, scripts }: Reliance,
  isTheHost: boolean,
): string[] {
  const { fields, body, pluginRoot } = skill;
  const tools = readToolList(fields['allowed-tools']);
  const text = `${tools.map((tool) => `${tool} tool`).join(' ')} ${body}`;
  const hooks = [...readHooks(fields.hooks), ...otherHooks];
  const unrun = isTheHost ? [] : hooks;
  const hookText = hooks.length > 0 ? `${JSON.stringify(hooks)} ${scripts()}` : '';
  const agents = subagents.filter(({ name }) => name === scalarText(fields.agent) || body.includes(name));
  const named = (what: string, items: string[]): string[] =>
    items.length > 0 ? [`${what} (${listInWords(unique(items))})`] : [];
  return [
    ...named(
      'MCP servers that "mcp" does not give',
      serversNamedIn(text).filter((name) => !servers.some((given) => mcpName(given) === mcpName(name))),
    ),
    ...named(
      'hook types',
      unrun.map(({ type }) => type).filter((type) => type !== 'command'),
    ),
    ...named(
      'hook events',
      unrun.map(({ event }) => event).filter((event) => !RUN_EVENTS.some((run) => run === event)),
    ),
    ...(!isTheHost && RELIES_ON_TEAMS.test(text) ? ['agent teams, which only --agent claude-code supports'] : []),
    ...named('tools', text.match(MISSING_TOOLS) ?? []),
    ...named(
      'subagent fields',
      SUBAGENT_GAPS.filter((key) => agents.some((agent) => key in agent.fields)),
    ),
    ...named('what hooks are given', hookText.match(/\b(?:transcript_path|CLAUDE_ENV_FILE)\b/g) ?? []),
    ...named(
      'settings',
      ['env', 'disableAllHooks'].filter((key) => settings[key] && (key === 'env' || hooks.length > 0)),
    ),
    ...(pluginRoot && pluginParts(pluginRoot).commands.length > 0 ? ["the plugin's commands"] : []),
    ...(!isTheHost && fields.background === true ? ['running in the background'] : []),
  ];
}
