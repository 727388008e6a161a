import { linkedAbort } from '../../base/abort.js';
import { InputError, messageOf } from '../../base/errors.js';
import { oneLine } from '../../base/text.js';
import { asNumber, asRecord, type Fields, groupBy, ownValue, scalarText, tryJson } from '../../base/values.js';
import { priced } from '../../models/budget.js';
import { fatalError, limitReached, ModelFault, RunStopped } from '../../models/faults.js';
import { noteStreamEvent, usageFrom } from '../../models/messages-api.js';
import type { Received } from '../../models/usage.js';
import { sumUsage, tokensOfCutReply, type Usage } from '../../models/usage.js';
import { type Environment, runProcess } from '../../sandbox/process.js';
import type { Whereabouts } from '../agent.js';
import { findProgram } from '../find-program.js';
import { FINISHED, openDialogue, type Part } from './dialogue.js';
import { REPLY_CUT } from './events.js';
import { loginSettings } from './login.js';

/** The user's own Claude Code. */
export interface Program {
  command: string[];
  /** Those of the user's settings that sign it in. */
  login: Fields;
  version: string;
  /** The user's, since it holds their login. */
  env: Environment;
  /** By model, the alias that it was asked for by, which the program may take to a model of another provider. */
  aliases: Record<string, string>;
}

export interface Invocation extends Part {
  args: string[];
  cwd: string;
  env?: Environment;
  model: string;
  signal: AbortSignal;
  /** Filled as they arrive, so that a run which is stopped still shows what it did. */
  events?: Fields[];
}

export interface Transcript {
  /** The closing `result` event. */
  result: Fields;
  usage: Usage;
  isOverBudget: boolean;
}

const HEADLESS = [
  '-p',
  '--output-format',
  'stream-json',
  '--input-format',
  'stream-json',
  '--verbose',
  '--include-partial-messages',
  '--include-hook-events',
  '--setting-sources',
  'project',
  '--strict-mcp-config',
  '--no-session-persistence',
];
const LOGIN = 'your Claude Code login';
/** Its own default is ten, with doubling delays, even for a bad key. */
const MAX_RETRIES = '6';
/** The trial's own time limit comes first. */
const NO_TIME_LIMIT_MS = 2 ** 31 - 1;

export const locate = (where: Whereabouts): string[] => findProgram('Claude Code', 'claude', where);

export async function openProgram(where: Whereabouts): Promise<Omit<Program, 'aliases'>> {
  const { cwd, env } = where;
  const command = locate(where);
  const { exitCode, stdout, stderr } = await runProcess([...command, '--version'], {
    cwd,
    env,
    timeoutMs: 30_000,
  }).catch((error: unknown) => ({ exitCode: 1, stdout: '', stderr: messageOf(error) }));
  if (exitCode !== 0)
    throw new InputError(`Claude Code at ${command.at(-1)} does not start: ${oneLine(stderr || stdout, 200)}`);
  // CLAUDECODE marks a nested session, which it may refuse to start.
  return {
    command,
    login: loginSettings(env, cwd),
    version: stdout.trim(),
    env: { CLAUDE_CODE_MAX_RETRIES: MAX_RETRIES, ...env, CLAUDECODE: undefined },
  };
}

/** One headless run, of as many turns as `reply` keeps it going for. */
export async function invoke(program: Program, invocation: Invocation): Promise<Transcript> {
  const { args, cwd, env, model, signal, events = [] } = invocation;
  const replies: Received[] = [];
  signal.throwIfAborted();
  const own = linkedAbort(signal);
  const dialogue = openDialogue(invocation, events, own.abort);
  let pending = '';
  const onStdout = (text: string): void => {
    const lines = (pending + text).split('\n');
    pending = lines.pop() ?? '';
    for (const event of lines.map((line) => asRecord(tryJson(line)))) {
      if (event.type === 'stream_event') noteReply(replies, asRecord(event.event));
      else dialogue.hear(event);
      if (asRecord(asRecord(event.event).delta).stop_reason === 'max_tokens') events.push({ type: REPLY_CUT });
      const fatal =
        event.subtype === 'api_retry' &&
        fatalError(Number(event.error_status), String(event.error), { model, keyName: LOGIN });
      if (fatal) own.abort(fatal);
      const { status, isUsingOverage, rateLimitType } = asRecord(event.rate_limit_info);
      if (status === 'rejected' && rateLimitType && !isUsingOverage)
        own.abort(limitReached(`Claude Code's ${rateLimitType} limit`));
    }
  };

  const argv = [...program.command, ...HEADLESS, '--model', ownValue(program.aliases, model) ?? model, ...args];
  // Its own count comes only with the result.
  const cutOff = (message: string): ModelFault => {
    const parts = [...replies.map((reply) => tokensOfCutReply(reply, 0)), ...usageOfSubagents(events)];
    return new ModelFault(message, { retryable: true, spent: parts.length > 0 ? sumUsage(parts) : undefined });
  };
  const { exitCode, stderr } = await runProcess(argv, {
    cwd,
    env: { ...program.env, ...env, CLAUDE_CODE_EMIT_SESSION_STATE_EVENTS: '1' },
    stdin: dialogue.start,
    timeoutMs: NO_TIME_LIMIT_MS,
    signal: own.signal,
    onStdout,
  })
    .catch((error: unknown) => {
      if (error === FINISHED) return { exitCode: 0, stderr: '' };
      throw error instanceof InputError || error instanceof RunStopped ? error : cutOff(messageOf(error));
    })
    .finally(() => {
      dialogue.close();
      own.unlink();
    });
  const result = [...events, asRecord(tryJson(pending))].findLast((event) => event.type === 'result');
  const isCutShort = exitCode !== 0 && result?.is_error !== true;
  if (!result || isCutShort) throw cutOff(`Claude Code exited with ${exitCode} and no result: ${oneLine(stderr, 300)}`);
  // It stops its subagents at the ceiling, and then gives no further result.
  const uncounted = usageOfSubagents(events.slice(events.indexOf(result) + 1));
  const isOverBudget = result.subtype === 'error_max_budget_usd' || /Budget limit reached/.test(stderr);
  return { result, usage: sumUsage([usageOf(result), ...uncounted]), isOverBudget };
}

/** A subagent's replies are not streamed, and each comes with the count at its start. */
function usageOfSubagents(events: Fields[]): Usage[] {
  const messages = events.flatMap(({ type, parent_tool_use_id, message }): Fields[] =>
    type === 'assistant' && parent_tool_use_id ? [asRecord(message)] : [],
  );
  return [...groupBy(messages, ({ id }) => id).values()].map((parts) => {
    const text = JSON.stringify(parts.map(({ content }) => content));
    return priced(String(parts[0]?.model), tokensOfCutReply({ usage: usageFrom(parts[0]?.usage), text }, 0));
  });
}

function noteReply(replies: Received[], event: Fields): void {
  if (event.type === 'message_start') replies.push({ text: '' });
  const reply = replies.at(-1);
  if (!reply) return;
  noteStreamEvent(reply, event);
  if (reply.usage && event.type === 'message_delta') {
    reply.usage.outputTokens = usageFrom(event.usage).outputTokens;
    reply.text = '';
  }
}

/** `modelUsage` includes forks, which `usage` leaves out. */
function usageOf(result: Fields): Usage {
  return sumUsage(
    Object.values(asRecord(result.modelUsage))
      .map(asRecord)
      .map((used) => ({
        inputTokens: Number(used.inputTokens ?? 0),
        outputTokens: Number(used.outputTokens ?? 0),
        cacheReadTokens: Number(used.cacheReadInputTokens ?? 0),
        cacheWriteTokens: Number(used.cacheCreationInputTokens ?? 0),
        costUsd: asNumber(used.costUSD) ?? null,
      })),
  );
}

/** An API error comes with `subtype: "success"`, so only `is_error` tells. */
export function requireSuccess(result: Fields, model: string): void {
  if (result.is_error !== true) return;
  const detail = oneLine(scalarText(result.result) ?? String(result.errors ?? result.subtype), 300);
  const status = /not logged in|\/login/i.test(detail) ? 401 : Number(result.api_error_status);
  throw fatalError(status, detail, { model, keyName: LOGIN }) ?? new Error(`Claude Code reported an error: ${detail}`);
}
