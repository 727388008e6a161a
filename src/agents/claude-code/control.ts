import path from 'node:path';
import { fileErrorReason } from '../../base/errors.js';
import { isInside } from '../../base/paths.js';
import type { Fields } from '../../base/values.js';
import { asRecord, scalarText } from '../../base/values.js';
import { mcpName } from '../../hosts/claude-code/names.js';
import type { PermissionRule } from '../../hosts/claude-code/permissions.js';
import { coversAddress } from '../../hosts/claude-code/permissions.js';
import { OutOfBounds } from '../../sandbox/layout.js';
import type { Task, ToolServer } from '../agent.js';
import { isOffered, skillNamed, WEB_FETCH } from '../agent.js';
import { answerAsServer } from '../mcp-answers.js';
import { describeQuestions, NOBODY_ANSWERED, questionsIn } from '../questions.js';
import { GUARDED_TOOLS, guarded } from './guard.js';
import { WEB_SERVER, WEB_TOOL } from './web-tool.js';

// Claude Code's control requests, by which a program that embeds it supplies hooks, permissions and MCP servers.

export const STOPPED_AT_LOAD = 'The skill was chosen, which ends the trial.';

export interface Control {
  /** The first request to send. */
  initialize: Fields;
  /** The prefixes of the tools that it serves. */
  served: string[];
  answer(request: Fields): Promise<Fields>;
}

const decided = (permissionDecision: 'allow' | 'deny' | 'ask', permissionDecisionReason?: string): Fields => ({
  hookSpecificOutput: { hookEventName: 'PreToolUse', permissionDecision, permissionDecisionReason },
});

/** `events` are those so far, which say what subagents the trial has. */
export function controlFor(
  task: Task,
  events: Fields[],
  { ownHome, deny }: { ownHome?: string; deny: PermissionRule[] },
): Control {
  const { workspace, skills, stopAt } = task;
  const servers: ToolServer[] = [
    ...task.servers,
    {
      name: WEB_SERVER,
      tools: isOffered(task, WEB_FETCH.name) ? [{ ...WEB_FETCH, call: ({ url }) => task.fetchPage(String(url)) }] : [],
    },
  ];
  // A hook that changes a call could lose to another hook. A permission has the last word, so a change waits for that.
  const changed = new Map<unknown, Fields>();
  const ownOutput = new RegExp(`/projects/[^/]*-${path.basename(workspace.base)}-project/[\\w-]+/tool-results/[^/]+$`);
  const teammates = new Set(['main', 'team-lead', '*']);

  const beforeCall = (tool: string, input: Fields, { cwd, tool_use_id }: Fields): Fields => {
    // A hook, not an allow rule: a rule would also grant injected commands that the skill does not.
    if (tool === 'Bash') return decided('allow');
    if (tool === 'WebFetch') return decided('deny', `Call ${WEB_TOOL} in its place.`);
    if (tool === WEB_TOOL && deny.some((rule) => rule.tool === 'WebFetch' && coversAddress(rule, String(input.url))))
      return decided('deny', 'Permission to use WebFetch has been denied.');
    if (!GUARDED_TOOLS.includes(tool)) return {};
    if (tool === 'Agent' && typeof input.name === 'string') teammates.add(input.name);
    // It can write to the user's other sessions too.
    if (
      tool === 'SendMessage' &&
      !teammates.has(String(input.to)) &&
      !events.some(({ task_id }) => task_id === input.to)
    )
      return decided('deny', 'There is no agent of that name.');
    if (!workspace.isConfined) return decided('allow');
    // Output that was too long to show, which it keeps in the user's own folder.
    const target = scalarText(input.file_path ?? input.path) ?? '';
    const isOwnOutput = ownOutput.test(target) && !isInside(workspace.base, target);
    if (isOwnOutput && (tool === 'Read' || tool === 'Grep') && path.normalize(target) === target) return {};
    try {
      const safe = guarded(workspace, tool, input, { cwd: scalarText(cwd) ?? workspace.root, ownHome });
      if (JSON.stringify(safe) === JSON.stringify(input)) return decided('allow');
      changed.set(tool_use_id, safe);
      // Edit looks for its file before any hook is asked, so it needs the real path.
      const hint =
        safe.file_path !== input.file_path &&
        `To Edit ${String(input.file_path)}, give its path as ${String(safe.file_path)}.`;
      return {
        hookSpecificOutput: { ...asRecord(decided('ask').hookSpecificOutput), additionalContext: hint || undefined },
      };
    } catch (error) {
      return decided('deny', error instanceof OutOfBounds ? error.message : `${fileErrorReason(error)}.`);
    }
  };

  const onHook = (details: Fields): Fields => {
    const tool = String(details.tool_name);
    const input = asRecord(details.tool_input);
    const isBefore = details.hook_event_name === 'PreToolUse';
    const chosen = tool === 'Skill' ? skillNamed(skills, String(input.skill)) : undefined;
    if (!chosen || chosen.name !== stopAt) return isBefore ? beforeCall(tool, input, details) : {};
    if (!isBefore) return { continue: false };
    // A fork would run to its end before PostToolUse, so its call is turned down.
    const isFork = chosen.fields.context === 'fork' && chosen.modelInvocable;
    return isFork ? { continue: false, ...decided('deny', STOPPED_AT_LOAD) } : {};
  };

  const onPermission = async ({ tool_name, tool_use_id, input: given }: Fields): Promise<Fields> => {
    const input = asRecord(given);
    if (changed.has(tool_use_id)) return { behavior: 'allow', updatedInput: changed.get(tool_use_id) };
    if (tool_name !== 'AskUserQuestion')
      return { behavior: 'deny', message: `Permission to use ${String(tool_name)} has been denied.` };
    const reply = await task.reply(describeQuestions(input), 'question');
    if (reply === undefined) return { behavior: 'deny', message: NOBODY_ANSWERED };
    const answers = Object.fromEntries(questionsIn(input).map(({ question }) => [question, reply]));
    return { behavior: 'allow', updatedInput: { ...input, answers } };
  };

  return {
    served: servers.map(({ name }) => mcpName(name)),
    initialize: {
      subtype: 'initialize',
      sdkMcpServers: servers.map(({ name }) => name),
      toolAliases: { WebFetch: WEB_TOOL },
      hooks: {
        PreToolUse: [{ hookCallbackIds: ['before'] }],
        PostToolUse: [{ matcher: 'Skill', hookCallbackIds: ['after'] }],
      },
    },
    async answer(request) {
      if (request.subtype === 'hook_callback') return onHook(asRecord(request.input));
      if (request.subtype === 'can_use_tool') return onPermission(request);
      const server = servers.find(({ name }) => name === request.server_name);
      if (!server) return {};
      const { id = 0, method, params } = asRecord(request.message);
      return { mcp_response: { jsonrpc: '2.0', id, result: await answerAsServer(server, method, asRecord(params)) } };
    },
  };
}
