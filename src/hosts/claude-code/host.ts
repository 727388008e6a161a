import type { ListingOptions } from '../host.js';
import { effect, GARBLES_CODE_PAGE, type Host, SPEC_KEYS } from '../host.js';
import { loadAsClaudeCode } from './load.js';

const DEFAULT_CONTEXT_WINDOW = 1_000_000;

/** 1% of the window, at the 4 characters a token of 200k models or the 3 of current 1M models. */
function listingBudget({
  budget,
  contextWindow = DEFAULT_CONTEXT_WINDOW,
  budgetFraction = 0.01,
  strategy,
}: ListingOptions): number {
  const charactersPerToken = contextWindow >= 1_000_000 && strategy !== 'shorten' ? 3 : 4;
  return budget ?? Math.floor(contextWindow * charactersPerToken * budgetFraction);
}

export const claudeCode: Host = {
  id: 'claude-code',
  title: 'Claude Code',
  projectFolders: ['.claude/skills'],
  userFolders: ['.claude/skills'],
  depth: 1,
  keys: [
    ...SPEC_KEYS,
    ...`when_to_use argument-hint arguments disable-model-invocation user-invocable disallowed-tools model effort
    context agent background hooks paths shell`.split(/\s+/),
  ],
  reads: ['body-syntax', 'settings', 'commands', 'subagents', 'plugins', 'nested-skills', 'layered-memory'],
  // It keeps skills from claude.ai there.
  reservedFolder: 'synced',
  loadLoosely: loadAsClaudeCode,
  memoryFile: 'CLAUDE.md',
  descriptionCap: 1536,
  // The bundled length was measured in 2.1.353, as the smallest budget at which one more description is kept.
  listing: {
    strategy: 'drop',
    budget: listingBudget,
    bundledLength: 6315,
    shortenedCap: 250,
    variable: 'SLASH_COMMAND_TOOL_CHAR_BUDGET',
  },
  loadsBy: 'skill-tool',
  listsInMessages: true,
  delivers: 'rendered-body',
  effects: {
    ...GARBLES_CODE_PAGE,
    ...effect('skips', 'does not find it on a case-sensitive file system', ['file-name']),
    ...effect('misreads', 'reads it as UTF-8 and gets garbage', ['utf-16']),
    ...effect('misreads', 'silently drops every field', ['broken-fence', 'invalid-yaml']),
    ...effect('misreads', 'ends the frontmatter there', ['dashes-in-value']),
    ...effect('risks', 'repairs this line, but other parsers do not', ['repairable-yaml']),
    ...effect('risks', 'keeps only the last value', ['duplicate-key']),
    ...effect('risks', 'lists the first line of the body in place of a description', [
      'no-frontmatter',
      'no-description',
    ]),
  },
};
