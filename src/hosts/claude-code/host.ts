import { effect, GARBLES_CODE_PAGE, type Host, SPEC_KEYS } from '../host.js';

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
  memoryFile: 'CLAUDE.md',
  descriptionCap: 1536,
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

/** The folder in which Claude Code keeps skills from claude.ai. It loads no skill of that name. */
export const RESERVED_FOLDER = 'synced';

export const TOOL_NAMES =
  `Agent Task Bash BashOutput KillShell KillBash PowerShell Read Write Edit MultiEdit Glob Grep LS
  NotebookEdit NotebookRead WebFetch WebSearch Skill SlashCommand TodoWrite TodoRead AskUserQuestion EnterPlanMode
  ExitPlanMode EnterWorktree ExitWorktree LSP Monitor SendMessage TaskCreate TaskGet TaskList TaskOutput TaskStop
  TaskUpdate TeamCreate TeamDelete ToolSearch CronCreate CronDelete CronList Workflow ListMcpResourcesTool
  ReadMcpResourceTool`.split(/\s+/);

export const BUILT_IN_AGENTS = ['general-purpose', 'Explore', 'Plan'];

export const MODEL_ALIASES: Record<string, string> = {
  haiku: 'claude-haiku-5-5',
  sonnet: 'claude-sonnet-5-5',
  opus: 'claude-opus-5-5',
};

/** Its own slash commands and bundled skills, whose names a skill cannot take as an alias. */
export const BUILT_IN_COMMANDS = `add-dir agents clear color compact config context cost doctor effort exit export fast
  focus goal help hooks init login logout mcp memory model permissions plugin reload-skills rename resume rewind status
  usage claude-api code-review dataviz fewer-permission-prompts keybindings-help loop plugin-authoring run
  security-review simplify update-config workflow-authoring`.split(/\s+/);
