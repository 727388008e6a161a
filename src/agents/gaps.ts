import { listInWords } from '../base/text.js';
import { type Fields, scalarText, unique } from '../base/values.js';
import type { Subagent } from '../context/subagents.js';
import { readToolList } from '../hosts/claude-code/fields.js';
import { type Hook, RUN_EVENTS, readHooks } from '../hosts/claude-code/hooks.js';
import type { Skill } from '../hosts/skill.js';

const MISSING_TOOLS = /\b(?:WebFetch|WebSearch|AskUserQuestion|NotebookEdit)\b|\b(?:Agent|Task)(?= tool\b|\()/g;
const SUBAGENT_GAPS = ['mcpServers', 'hooks', 'memory', 'isolation', 'permissionMode', 'maxTurns'];

/** What a skill relies on that the built-in agent does not reproduce. */
export function gapsFor({ fields, body }: Skill, subagents: Subagent[], otherHooks: Hook[]): string[] {
  const tools = readToolList(fields['allowed-tools']);
  const text = `${tools.map((tool) => `${tool} tool`).join(' ')} ${body}`;
  const hooks = [...readHooks(fields.hooks), ...otherHooks];
  const agent: Fields =
    (fields.context === 'fork' && subagents.find(({ name }) => name === scalarText(fields.agent))?.fields) || {};
  const named = (what: string, items: string[]): string[] =>
    items.length > 0 ? [`${what} (${listInWords(unique(items))})`] : [];
  return [
    ...named(
      'MCP servers',
      [...text.matchAll(/\bmcp__([\w-]+?)(?:__|\b)/g)].map(([, server = '']) => server),
    ),
    ...named(
      'hook types',
      hooks.map(({ type }) => type).filter((type) => type !== 'command'),
    ),
    ...named(
      'hook events',
      hooks.map(({ event }) => event).filter((event) => !RUN_EVENTS.some((run) => run === event)),
    ),
    ...(/\b(?:TeamCreate|SendMessage|agent teams?)\b/i.test(text) ? ['agent teams'] : []),
    ...named('tools', text.match(MISSING_TOOLS) ?? []),
    ...named(
      'subagent fields',
      SUBAGENT_GAPS.filter((key) => key in agent),
    ),
    ...(fields.background === true ? ['running in the background'] : []),
  ];
}
