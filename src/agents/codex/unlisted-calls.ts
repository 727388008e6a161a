import type { Fields } from '../../base/values.js';
import { asList, asRecord, asStrings, scalarText, tryJson } from '../../base/values.js';
import type { Step } from '../program/adapter.js';

/** A call in a thread's log, as the model wrote it. One of `exec` is JavaScript, which may call several tools. */
interface Written {
  name: unknown;
  input: Fields;
  output: string;
  reply: number;
}

interface Unlisted {
  name: string;
  input: Fields;
  isError: boolean;
}

/** It shows a command as the quoted line that starts a shell on it. */
export function commandIn(given: unknown): string {
  if (Array.isArray(given)) return String(given.at(-1));
  const quoted = /^\S*sh -l?c (.*)$/s.exec(String(given))?.[1];
  const unquote = (_: string, single?: string, double?: string, escaped?: string): string =>
    single ?? escaped ?? double?.replace(/\\([\\"$`])/g, '$1') ?? '';
  return quoted?.replace(/'([^']*)'|"((?:[^"\\]|\\.)*)"|\\(.)/gs, unquote) ?? String(given);
}

function callsIn(log: Fields[]): Written[] {
  const payloads = log.map(({ payload }) => asRecord(payload));
  const outputs = new Map(payloads.filter((one) => 'output' in one).map(({ call_id, output }) => [call_id, output]));
  let reply = 1;
  return payloads.flatMap(({ type, name, call_id, input, arguments: json }, at) => {
    if (log[at]?.type === 'token_usage_record') reply++;
    if (type !== 'function_call' && type !== 'custom_tool_call') return [];
    const output = outputs.get(call_id) ?? '';
    const given = typeof json === 'string' ? asRecord(tryJson(json)) : { input };
    const text = scalarText(output) ?? asStrings(asList(output).map((part) => asRecord(part).text)).join('\n');
    return { name, input: given, output: text, reply };
  });
}

const commandOf = (step: Step): string | undefined =>
  step.type === 'tool' && step.name === 'exec_command' ? scalarText(step.input.command) : undefined;

/** Where in a call the command is written, or -1. */
function placeOf(command: string, { input: { cmd, input } }: Written): number {
  const forms = [JSON.stringify(command), `'${command}'`, `\`${command}\``];
  return cmd === command ? 0 : Math.max(...forms.map((form) => (scalarText(input) ?? '').indexOf(form)));
}

/**
 * Its items for commands come in the order in which they end, and one that is still running has no output.
 * The call that started each has its place, and what the model was shown.
 */
function asWritten(steps: Step[], calls: Written[]): Step[] {
  const taken = new Set<string>();
  const traced = steps.map((step) => {
    const command = commandOf(step);
    const at = calls.findIndex(
      (call, index) => command !== undefined && !taken.has(`${index} ${command}`) && placeOf(command, call) !== -1,
    );
    const call = calls[at];
    if (!call || command === undefined || step.type !== 'tool') return { step, at, place: 0 };
    taken.add(`${at} ${command}`);
    const mayHaveMore = calls.slice(at).some((one) => /write_stdin|^wait /.test(`${one.name} ${one.input.input}`));
    const shown = step.isCut && { output: call.output, isCut: mayHaveMore || undefined };
    return { step: { ...step, ...shown, reply: call.reply }, at, place: placeOf(command, call) };
  });
  const runs: (typeof traced)[] = [];
  for (const one of traced) {
    const [first] = runs.at(-1) ?? [];
    if (first && first.at !== -1 && one.at !== -1 && first.step.reply === one.step.reply) runs.at(-1)?.push(one);
    else runs.push([one]);
  }
  return runs.flatMap((run) => run.sort((a, b) => a.at - b.at || a.place - b.place).map(({ step }) => step));
}

function unlistedIn({ name, input, output }: Written): Unlisted[] {
  const shell = (command: string, isError: boolean): Unlisted => ({
    name: 'exec_command',
    input: { command },
    isError,
  });
  const typed = name === 'write_stdin' ? scalarText(input.chars)?.trim() : undefined;
  if (typed) return [shell(typed, false)];
  if (/apply_patch verification failed/.test(output) && JSON.stringify(input).includes('*** Begin Patch'))
    return [{ name: 'apply_patch', input, isError: true }];
  if (name === 'exec_command')
    return output.startsWith('exec_command failed') ? [shell(scalarText(input.cmd) ?? '', true)] : [];
  // The refusal quotes the command, within two layers of escapes.
  const unescaped = (text: string): string => text.replace(/\\(.)/g, (_, one: string) => (one === 'n' ? '\n' : one));
  return [...output.matchAll(/exec_command failed: .*?Rejected\(\\"`(.*?)` rejected: /g)].map(([, line = '']) =>
    shell(commandIn(unescaped(unescaped(line))), true),
  );
}

/** Adds what Codex makes no item of: a command that it refuses, a patch that does not apply, a line typed into a running shell, and a subagent's task. */
export function withUnlistedCalls(steps: Step[], log: Fields[]): Step[] {
  const calls = callsIn(log);
  const tasks = calls.filter(({ name }) => name === 'spawn_agent').map(({ input }) => input.message);
  const all = asWritten(steps, calls).map((step) =>
    step.type === 'tool' && step.name === 'spawn_agent'
      ? { ...step, input: { prompt: tasks.shift() ?? step.input.prompt } }
      : step,
  );
  for (const written of calls) {
    const { output, reply } = written;
    const later = all.findIndex((step) => (step.reply ?? 0) > reply);
    const at = later === -1 ? all.length - Number(all.at(-1)?.type === 'text') : later;
    all.splice(at, 0, ...unlistedIn(written).map((call): Step => ({ type: 'tool', ...call, output, reply })));
  }
  return all;
}
