import type { Fields } from '../../base/values.js';
import { asRecord, scalarText, tryJson } from '../../base/values.js';
import type { Step } from '../program/adapter.js';

/** Each call in a thread's log, as the model wrote it, with the number of its reply. */
function callsIn(log: Fields[]): { name: unknown; input: Fields; output: string; reply: number }[] {
  const payloads = log.map(({ payload }) => asRecord(payload));
  const outputs = new Map(payloads.filter((one) => 'output' in one).map(({ call_id, output }) => [call_id, output]));
  let reply = 1;
  return payloads.flatMap(({ type, name, call_id, input, arguments: json }, at) => {
    if (log[at]?.type === 'token_usage_record') reply++;
    if (type !== 'function_call' && type !== 'custom_tool_call') return [];
    const output = outputs.get(call_id) ?? '';
    const given = typeof json === 'string' ? asRecord(tryJson(json)) : { input };
    return { name, input: given, output: scalarText(output) ?? JSON.stringify(output), reply };
  });
}

/** Adds what Codex makes no item of: a patch that does not apply, a line typed into a running shell, and a subagent's task. */
export function withUnlistedCalls(steps: Step[], log: Fields[]): Step[] {
  const calls = callsIn(log);
  const tasks = calls.filter(({ name }) => name === 'spawn_agent').map(({ input }) => input.message);
  const all = steps.map((step) =>
    step.type === 'tool' && step.name === 'spawn_agent'
      ? { ...step, input: { prompt: tasks.shift() ?? step.input.prompt } }
      : step,
  );
  for (const { name, input, output, reply } of calls) {
    const typed = name === 'write_stdin' ? scalarText(input.chars)?.trim() : undefined;
    const isFailedPatch =
      /apply_patch verification failed/.test(output) && JSON.stringify(input).includes('*** Begin Patch');
    if (!typed && !isFailedPatch) continue;
    const call = typed ? { name: 'exec_command', input: { command: typed } } : { name: 'apply_patch', input };
    const later = all.findIndex((step) => (step.reply ?? 0) > reply);
    const at = later === -1 ? all.length - Number(all.at(-1)?.type === 'text') : later;
    all.splice(at, 0, { type: 'tool', ...call, output, isError: isFailedPatch, reply });
  }
  return all;
}
