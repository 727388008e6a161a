import { oneLine, quoteForShell } from '../../base/text.js';
import { asRecord, type Fields, scalarText, tryJson } from '../../base/values.js';
import type { Hook } from '../../hosts/claude-code/hooks.js';
import { compileMatcher, type HookEvent } from '../../hosts/claude-code/hooks.js';
import { parseRule } from '../../hosts/claude-code/permissions.js';
import { substituteVariables } from '../../render/variables.js';
import type { ProcessResult } from '../../sandbox/process.js';
import type { Task } from '../agent.js';
import { requireHookRan } from '../broken-hook.js';
import { coversCall } from './rules.js';
import { type Conversation, record } from './session.js';

export interface HookVerdict {
  /** Why a hook objects. */
  blocked?: string;
  /** Text for the model. */
  context: string[];
}

const DEFAULT_TIMEOUT_SECONDS = 600;

/** Runs the command hooks of an event, in the workspace. `subject` is what their matchers are tried on. */
export async function fireHooks(
  conversation: Conversation,
  event: HookEvent,
  details: Fields,
  subject?: string,
): Promise<HookVerdict> {
  const { session } = conversation;
  const { workspace } = session.task;
  const verdict: HookVerdict = { context: [] };
  const due = session.hooks.filter(
    (hook) =>
      hook.event === event &&
      hook.type === 'command' &&
      !hook.isIgnored &&
      (subject === undefined || compileMatcher(hook.matcher)?.(subject)) &&
      holds(hook, conversation, details),
  );

  for (const hook of due) {
    const command = commandLineOf(hook, workspace.root);
    const label = `${event} hook ${oneLine(command)}`;
    if (!workspace.canRun(command)) {
      record(conversation, { type: 'note', text: `${label} was not run: there is no sandbox.` });
      continue;
    }
    const running = workspace.run(command, {
      cwd: conversation.cwd,
      keepStderr: true,
      timeoutMs: 1000 * (hook.timeoutSeconds ?? DEFAULT_TIMEOUT_SECONDS),
      stdin: JSON.stringify({ session_id: session.id, cwd: conversation.cwd, hook_event_name: event, ...details }),
      env: { CLAUDE_PROJECT_DIR: workspace.root, CLAUDE_PLUGIN_ROOT: hook.pluginRoot },
    });
    if (hook.more?.async === true || hook.more?.asyncRewake === true) {
      record(conversation, { type: 'note', text: `${label} was started in the background.` });
      // It decides nothing, and ends with the trial at the latest.
      running.catch(() => undefined);
      continue;
    }
    const result = await running;
    if (result.timedOut) throw new Error(`The ${label} timed out.`);
    requireHookRan(label, result.exitCode, result.stderr);
    if (hook.once && result.exitCode === 0) session.hooks = session.hooks.filter((other) => other !== hook);
    const { blocked, context, halts } = interpret(event, result);
    const said = blocked ?? context ?? result.stderr.trim();
    record(conversation, {
      type: 'note',
      text: `${label} exited with ${result.exitCode}${said ? `: ${oneLine(said, 500)}` : '.'}`,
    });
    if (halts) session.ending = 'aborted';
    if (context) verdict.context.push(context);
    verdict.blocked ??= blocked;
  }
  return verdict;
}

/** `if` is a permission rule, so a hook that has one runs only for a tool call. */
function holds({ more }: Hook, conversation: Conversation, { tool_name, tool_input }: Fields): boolean {
  const condition = scalarText(more?.if);
  if (!condition) return true;
  const rule = parseRule(condition);
  // Unlike a permission, it takes neither a whole server nor a domain.
  if (rule && (/^mcp__(?!.*__)/.test(rule.tool) || (rule.tool === 'WebFetch' && rule.pattern))) return false;
  return (
    typeof tool_name === 'string' &&
    rule !== undefined &&
    coversCall(rule, conversation, tool_name, asRecord(tool_input))
  );
}

/** With `args` no shell reads the command, and the host fills in its folders. */
function commandLineOf({ command, more, pluginRoot }: Task['hooks'][number], project: string): string {
  if (!Array.isArray(more?.args)) return command;
  const folders = { CLAUDE_PROJECT_DIR: project, CLAUDE_PLUGIN_ROOT: pluginRoot };
  return [command, ...more.args]
    .map((word) => quoteForShell(substituteVariables(String(word), folders).text))
    .join(' ');
}

/** Exit code 2 blocks, and so may JSON on stdout. Any other failure is ignored. */
function interpret(
  event: HookEvent,
  { exitCode, stdout, stderr }: ProcessResult,
): { blocked?: string; context?: string; halts?: boolean } {
  if (exitCode === 2) return { blocked: stderr.trim() || 'Blocked by a hook.' };
  if (exitCode !== 0) return {};
  const json = stdout.trimStart().startsWith('{') ? tryJson(stdout) : undefined;
  if (json === undefined)
    return event === 'SessionStart' || event === 'UserPromptSubmit' ? { context: stdout.trim() } : {};
  const { decision, reason, hookSpecificOutput, continue: goesOn } = asRecord(json);
  const { permissionDecision, permissionDecisionReason, additionalContext } = asRecord(hookSpecificOutput);
  // With nobody to ask, "ask" is a refusal too.
  const objects = decision === 'block' || permissionDecision === 'deny' || permissionDecision === 'ask';
  return {
    blocked: objects ? scalarText(permissionDecisionReason ?? reason) || 'Blocked by a hook.' : undefined,
    context: scalarText(additionalContext),
    halts: goesOn === false,
  };
}
