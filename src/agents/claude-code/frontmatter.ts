import type { Fields } from '../../base/values.js';
import { parseWithRepair } from '../../hosts/claude-code/frontmatter.js';
import { confineHooks, type Refuse } from './hook-forms.js';
import { withWebTool } from './web-tool.js';

/** However YAML is read, it needs one of these to spell `hooks` or `shell`: the word, an escape or a tag. */
const MAY_START_A_PROCESS = /hooks|shell|\\|!/i;
/** Not `mcpServers`, `isolation`, `permissionMode` or `memory`, which all reach outside the sandbox. */
const SUBAGENT_KEYS =
  'name description tools disallowedTools model skills maxTurns effort background color initialPrompt omitClaudeMd hooks'.split(
    ' ',
  );

/**
 * A skill or command with the same body, and frontmatter that is written anew from what was checked.
 * Claude Code's YAML parser finds keys where ours does not, so it must never see the original.
 */
export function confineSkillFile(bytes: Buffer, refuse: Refuse): Buffer {
  const parts = split(bytes);
  if (!parts || !MAY_START_A_PROCESS.test(parts.upToFence)) return bytes;
  // Without `shell`, injected commands run in bash, as they do wherever the PowerShell tool is off.
  const kept = Object.entries(fieldsOf(parts.yaml, refuse)).filter(([key]) => key !== 'shell');
  return Buffer.from(frontmatterOf(withConfinedHooks(kept, refuse)) + parts.rest);
}

export function confineSubagentFile(bytes: Buffer, refuse: Refuse): Buffer {
  const parts = split(bytes);
  return parts ? Buffer.from(frontmatterOf(confineSubagent(fieldsOf(parts.yaml, refuse), refuse)) + parts.rest) : bytes;
}

export function confineSubagent(fields: Fields, refuse: Refuse): Fields {
  return withConfinedHooks(
    Object.entries(withWebTool(fields)).filter(([key]) => SUBAGENT_KEYS.includes(key)),
    refuse,
  );
}

/** Values are JSON, which every YAML parser reads alike. */
export function frontmatterOf(fields: Fields): string {
  const escaped = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  // Three dashes would close the frontmatter, and YAML has rules of its own for the rest.
  const json = (value: unknown): string =>
    JSON.stringify(value).replace(/-(?=--)|[\x7f-\x9f\u2028\u2029\ufeff\ufffe\uffff]/g, escaped);
  const lines = Object.entries(fields)
    .filter(([key, value]) => /^\w+(?:-\w+)*$/.test(key) && value !== undefined)
    .map(([key, value]) => `${key}: ${json(value)}`);
  return `---\n${lines.join('\n') || '{}'}\n---\n`;
}

function split(bytes: Buffer): { yaml: string; upToFence: string; rest: string } | undefined {
  const text = bytes.toString();
  const start = /^\ufeff?---\s*\n/.exec(text)?.[0].length;
  const end = start === undefined ? -1 : text.indexOf('---', start);
  if (end === -1) return undefined;
  // Claude Code stops at the first three dashes, but a release that mends this would read on.
  const fence = text.indexOf('\n---', end - 1);
  return {
    yaml: text.slice(start, end),
    upToFence: text.slice(start, fence === -1 ? end : fence),
    rest: text.slice(end + 3).trimStart(),
  };
}

function fieldsOf(yaml: string, refuse: Refuse): Fields {
  const fields = parseWithRepair(yaml);
  const oddKeys = fields ? Object.keys(fields).filter((key) => !/^[\w-]+$/.test(key)) : [];
  const mayHideHooks = fields
    ? oddKeys.some((key) => key === '<<' || key.includes('hooks'))
    : /\bhooks["']?\s*:/.test(yaml);
  if (mayHideHooks)
    refuse('the frontmatter may declare hooks, but is not plain enough to check. Write it as simple YAML.');
  return fields ?? {};
}

function withConfinedHooks(entries: [string, unknown][], refuse: Refuse): Fields {
  return Object.fromEntries(
    entries.map(([key, value]) => [key, key === 'hooks' && value ? confineHooks(value, refuse) : value]),
  );
}
