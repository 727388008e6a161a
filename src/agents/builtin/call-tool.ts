import path from 'node:path';
import { fileErrorReason } from '../../base/errors.js';
import { toPosix } from '../../base/paths.js';
import { clipMiddle } from '../../base/text.js';
import { TooSlow } from '../../base/time-limit.js';
import { type Fields, nestsTooDeep, ownValue, scalarText } from '../../base/values.js';
import { matchesPattern, type PermissionRule, ruleAgainstCommand } from '../../hosts/claude-code/permissions.js';
import { matchesPaths } from '../../hosts/globs.js';
import type { ToolCall } from '../../models/model.js';
import { OutOfBounds } from '../../sandbox/workspace.js';
import { MAX_TOOL_OUTPUT, skillNamed } from '../agent.js';
import { fireHooks } from './hooks.js';
import { type Conversation, failure, record, reminder, type Tool, type ToolOutput } from './session.js';

/** Checks a call's input, the deny rules and the hooks, runs it, and puts it in the transcript. */
export async function callTool(conversation: Conversation, { name, input }: ToolCall): Promise<ToolOutput> {
  if (nestsTooDeep(input)) throw new Error(`The model's call to ${name} nests too deeply to be read.`);
  // Recorded first, so that it comes before whatever it causes.
  record(conversation, { type: 'tool', name, input, output: '', isError: false });
  const event = conversation.session.trace.events.at(-1) ?? {};
  const result = await attempt(conversation, name, input);
  const output = result.isBody ? result.output : clipMiddle(result.output, MAX_TOOL_OUTPUT);
  Object.assign(event, { output: result.output, isError: result.isError ?? false, isCut: result.isCut || undefined });
  return { ...result, output };
}

async function attempt(conversation: Conversation, name: string, input: Fields): Promise<ToolOutput> {
  const tool = conversation.tools().find((offered) => offered.name === name);
  if (!tool) return failure(`No such tool: ${name}`);
  const problem = inputProblem(tool, input);
  if (problem) return failure(problem);
  if (conversation.deny.some((rule) => denies(rule, conversation, name, input)))
    return failure(`Permission to use ${name} has been denied.`);

  const details = { tool_name: name, tool_input: input };
  const before = await fireHooks(conversation, 'PreToolUse', details, name);
  if (before.blocked) return failure(`PreToolUse:${name} hook error: ${before.blocked}`);
  const result = await runGuarded(tool, input, conversation);
  if (result.isError || conversation.session.ending) return result;
  const after = await fireHooks(conversation, 'PostToolUse', { ...details, tool_response: result.output }, name);
  const feedback = [
    ...before.context,
    ...after.context,
    ...(after.blocked ? [`PostToolUse:${name} hook: ${after.blocked}`] : []),
  ];
  return { ...result, followUps: [...(result.followUps ?? []), ...feedback.map(reminder)] };
}

/** A bad path is the model's to hear about. Anything else is our fault, and ends the trial as an error. */
async function runGuarded(tool: Tool, input: Fields, conversation: Conversation): Promise<ToolOutput> {
  try {
    return await tool.run(input, conversation);
  } catch (error) {
    if (error instanceof OutOfBounds || error instanceof TooSlow) return failure(error.message);
    const { code, syscall } = error as NodeJS.ErrnoException;
    const isBadInput =
      code === 'ERR_INVALID_ARG_VALUE' ||
      code === 'E2BIG' ||
      (syscall && !syscall.startsWith('spawn') && code !== 'ENOSPC');
    if (!isBadInput) throw error;
    return failure(`${tool.name} failed: ${fileErrorReason(error)}.`);
  }
}

function inputProblem({ schema }: Tool, input: Fields): string | undefined {
  const missing = schema.required.find((key) => input[key] === undefined || input[key] === null);
  if (missing) return `The parameter ${missing} is missing.`;
  const wrong = Object.entries(schema.properties).find(
    ([key, { type }]) => input[key] !== undefined && input[key] !== null && typeof input[key] !== type,
  );
  return wrong && `The parameter ${wrong[0]} must be a ${String(wrong[1].type)}.`;
}

/** A rule for reading covers searching too, and one for editing covers writing. */
const ALSO_COVERS: Record<string, string[]> = { Read: ['Grep', 'Glob'], Edit: ['Write'] };

function denies(rule: PermissionRule, { session }: Conversation, name: string, input: Fields): boolean {
  const { tool, pattern } = rule;
  if (pattern === undefined) return tool === name;
  if (tool !== name && !ownValue(ALSO_COVERS, tool)?.includes(name)) return false;
  if (name === 'Bash') return ruleAgainstCommand([rule], String(input.command)) !== undefined;
  if (name === 'Skill') {
    const skill = skillNamed(session.skills, String(input.skill))?.name ?? String(input.skill);
    return matchesPattern(pattern, skill) || matchesPattern(pattern, `${skill} ${scalarText(input.args) ?? ''}`);
  }
  const { root } = session.task.workspace;
  const file = path.resolve(root, scalarText(input.file_path ?? input.path) ?? '.');
  return matchesPaths([pattern], toPosix(path.relative(root, file)));
}
