import { isFolder } from '../base/files.js';
import { listInWords } from '../base/text.js';
import { type Fields, scalarText, unique } from '../base/values.js';
import { pluginPaths } from '../context/plugins.js';
import { readToolList } from '../hosts/claude-code/fields.js';
import { RUN_EVENTS, readHooks } from '../hosts/claude-code/hooks.js';
import type { Reliance } from './agent.js';

const MISSING_TOOLS = /\b(?:WebFetch|WebSearch|AskUserQuestion|NotebookEdit)\b|\b(?:Agent|Task)(?= tool\b|\()/g;
const SUBAGENT_GAPS = ['mcpServers', 'hooks', 'memory', 'isolation', 'permissionMode', 'maxTurns'];

/** What a skill relies on that neither agent reproduces. `runsEveryHook` is for a host's own program. */
export function gapsFor(
  { skill, subagents, hooks: otherHooks, settings, scripts }: Reliance,
  runsEveryHook: boolean,
): string[] {
  const { fields, body, pluginRoot } = skill;
  const tools = readToolList(fields['allowed-tools']);
  const text = `${tools.map((tool) => `${tool} tool`).join(' ')} ${body}`;
  const hooks = [...readHooks(fields.hooks), ...otherHooks];
  const unrun = runsEveryHook ? [] : hooks;
  const hookText = hooks.length > 0 ? `${JSON.stringify(hooks)} ${scripts()}` : '';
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
      unrun.map(({ type }) => type).filter((type) => type !== 'command'),
    ),
    ...named(
      'hook events',
      unrun.map(({ event }) => event).filter((event) => !RUN_EVENTS.some((run) => run === event)),
    ),
    ...(/\b(?:TeamCreate|SendMessage|agent teams?)\b/i.test(text) ? ['agent teams'] : []),
    ...named('tools', text.match(MISSING_TOOLS) ?? []),
    ...named(
      'subagent fields',
      SUBAGENT_GAPS.filter((key) => key in agent),
    ),
    ...named('what hooks are given', hookText.match(/\b(?:transcript_path|CLAUDE_ENV_FILE)\b/g) ?? []),
    ...named(
      'settings',
      ['env', 'disableAllHooks'].filter((key) => settings[key] && (key === 'env' || hooks.length > 0)),
    ),
    ...(pluginRoot && pluginPaths(pluginRoot, 'commands').some(isFolder) ? ["the plugin's commands"] : []),
    ...(fields.background === true ? ['running in the background'] : []),
  ];
}
