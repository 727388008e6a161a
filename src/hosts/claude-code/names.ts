export const TOOL_NAMES =
  `Agent Task Bash BashOutput KillShell KillBash PowerShell Read Write Edit MultiEdit Glob Grep LS
  NotebookEdit NotebookRead WebFetch WebSearch Skill SlashCommand TodoWrite TodoRead AskUserQuestion EnterPlanMode
  ExitPlanMode EnterWorktree ExitWorktree LSP Monitor SendMessage TaskCreate TaskGet TaskList TaskOutput TaskStop
  TaskUpdate TeamCreate TeamDelete ToolSearch CronCreate CronDelete CronList Workflow ListMcpResourcesTool
  ReadMcpResourceTool ListAgents ReportFindings ScheduleWakeup Artifact PushNotification RemoteTrigger`.split(/\s+/);

export const BUILT_IN_AGENTS = ['general-purpose', 'Explore', 'Plan', 'claude', 'statusline-setup'];

export const MODEL_ALIASES: Record<string, string> = {
  haiku: 'claude-haiku-5-5',
  sonnet: 'claude-sonnet-5-5',
  opus: 'claude-opus-5-5',
  fable: 'claude-fable-5-2',
};

/** Its own slash commands and bundled skills, whose names a skill cannot take as an alias. */
export const BUILT_IN_COMMANDS = `add-dir agents clear color compact config context cost doctor effort exit export fast
  focus goal help hooks init login logout mcp memory model permissions plugin reload-skills rename resume rewind status
  usage claude-api code-review dataviz fewer-permission-prompts keybindings-help loop plugin-authoring run
  security-review simplify update-config workflow-authoring`.split(/\s+/);

/** As the model knows a server, or one of its tools. */
export function mcpName(...parts: string[]): string {
  return ['mcp', ...parts].map((part) => part.replace(/[^\w-]/g, '_')).join('__');
}

export const RELIES_ON_TEAMS =
  /\b(?:TeamCreate|SendMessage|agent teams?|team_name|CLAUDE_CODE_EXPERIMENTAL_AGENT_TEAMS)\b/i;

export function serversNamedIn(text: string): string[] {
  return [...text.matchAll(/\bmcp__([\w-]+?)(?:__|\b)/g)].map(([, server = '']) => server);
}

/** An alias, a Claude model's id, or what could be a gateway's name for one. */
export const isModelName = (model: string): boolean =>
  /^(?:inherit|default|best|haiku|sonnet|opus|opusplan|fable)(?:\[1m\])?$|claude|[/:]/i.test(model);
