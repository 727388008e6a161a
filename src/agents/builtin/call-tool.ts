import { fileErrorReason } from '../../base/errors.js';
import { clipMiddle } from '../../base/text.js';
import { TooSlow } from '../../base/time-limit.js';
import { type Fields, nestsTooDeep, scalarText } from '../../base/values.js';
import { isInert } from '../../hosts/claude-code/permissions.js';
import type { ToolCall } from '../../models/model.js';
import { reminder } from '../../models/model.js';
import { OutOfBounds } from '../../sandbox/layout.js';
import type { Log } from '../agent.js';
import { MAX_TOOL_OUTPUT } from '../agent.js';
import { fireHooks } from './hooks.js';
import { coversCall } from './rules.js';
import { type Conversation, failure, record, type Tool, type ToolOutput } from './session.js';

/** Checks a call's input, the deny rules and the hooks, runs it, and puts it in the transcript. */
export async function callTool(
  conversation: Conversation,
  { name, input }: ToolCall,
  isJoined: boolean,
): Promise<ToolOutput> {
  if (nestsTooDeep(input)) throw new Error(`The model's call to ${name} nests too deeply to be read.`);
  // Recorded first, so that it comes before whatever it causes.
  const tool = conversation.tools().find((offered) => offered.name === name);
  const event = {
    type: 'tool' as const,
    name,
    input,
    ...tool?.recordedAs?.(input),
    output: '',
    isError: false,
    isJoined: isJoined || undefined,
  };
  record(conversation, event);
  const log: Log = [];
  conversation.log.push(log);
  const result = tool ? await attempt(conversation, tool, input, log) : failure(`No such tool: ${name}`);
  const output = clipMiddle(result.output, result.shownLength ?? MAX_TOOL_OUTPUT);
  Object.assign(event, { output: result.output, isError: result.isError ?? false, isCut: result.isCut || undefined });
  return { ...result, output };
}

async function attempt(conversation: Conversation, tool: Tool, input: Fields, log: Log): Promise<ToolOutput> {
  const { name } = tool;
  const problem = !tool.isServed && inputProblem(tool, input);
  if (problem) return failure(problem);
  if (conversation.deny.some((rule) => !isInert(rule) && coversCall(rule, conversation, name, input)))
    return failure(`Permission to use ${name} has been denied.`);

  const details = { tool_name: name, tool_input: input };
  const before = await fireHooks(conversation, 'PreToolUse', details, name);
  if (before.blocked) return failure(`PreToolUse:${name} hook error: ${before.blocked}`);
  const result = await runGuarded(tool, input, conversation, log);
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
async function runGuarded(tool: Tool, input: Fields, conversation: Conversation, log: Log): Promise<ToolOutput> {
  try {
    return await tool.run(input, conversation, log);
  } catch (error) {
    if (error instanceof OutOfBounds || error instanceof TooSlow) return failure(error.message);
    const { code, syscall } = error as NodeJS.ErrnoException;
    const file = scalarText(input.file_path ?? input.path ?? input.pattern);
    const isBadPath =
      code === 'ERR_INVALID_ARG_VALUE' || (syscall && !syscall.startsWith('spawn') && code !== 'ENOSPC');
    if (!isBadPath || file === undefined || tool.isServed) throw error;
    return failure(`${tool.name} failed on ${file}: ${fileErrorReason(error)}.`);
  }
}

function inputProblem({ schema }: Tool, input: Fields): string | undefined {
  const missing = schema.required.find((key) => input[key] === undefined || input[key] === null);
  if (missing) return `The parameter ${missing} is missing.`;
  const wrong = Object.entries(schema.properties).find(
    ([key, { type }]) =>
      input[key] !== undefined &&
      input[key] !== null &&
      (Array.isArray(input[key]) ? 'array' : typeof input[key]) !== type,
  );
  return wrong && `The parameter ${wrong[0]} must be of the type ${String(wrong[1].type)}.`;
}
