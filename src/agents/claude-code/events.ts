import { oneLine } from '../../base/text.js';
import type { Fields } from '../../base/values.js';
import { asList, asNumber, asRecord, scalarText } from '../../base/values.js';
import type { Skill } from '../../hosts/skill.js';
import { withoutThinking } from '../../models/model.js';
import type { Log, TranscriptEvent } from '../agent.js';
import { eventsIn, skillNamed, slashCommandIn, WEB_FETCH } from '../agent.js';
import { requireHookRan } from '../broken-hook.js';
import { STOPPED_AT_LOAD } from './control.js';
import { WEB_TOOL } from './web-tool.js';

const CUT_OUTPUT = /^<persisted-output>|\[\d+ (?:lines|characters) truncated\]/m;
/** Our own events: the user said something, and a reply reached its length limit. */
export const USER_SAID = 'user_said';
export const REPLY_CUT = 'reply_cut';

const textOf = (content: unknown): string =>
  typeof content === 'string'
    ? content
    : asList(content)
        .map((block) => scalarText(asRecord(block).text) ?? '')
        .join('\n');

/** Claude Code's events as a transcript, with each subagent's after the call that started it. */
export function transcriptOf(skills: Skill[], events: Fields[], onLoaded: (skill: Skill) => void): TranscriptEvent[] {
  const main: Log = [];
  let cut: Log[number] | undefined;
  const repliesWithCalls = new Set<unknown>();
  const calls = new Map<unknown, { event: Extract<TranscriptEvent, { type: 'tool' }>; log: Log }>();

  for (const { type, message, parent_tool_use_id, subagent_type, prompt } of events) {
    if (type === REPLY_CUT) cut = main.findLast((entry) => !Array.isArray(entry));
    if (type === USER_SAID) {
      main.push({ type: 'prompt', text: String(prompt) });
      // A slash command loads its skill without any event.
      const slash = slashCommandIn(String(prompt), skills);
      if (slash?.skill.userInvocable) onLoaded(slash.skill);
    }
    const { id, model, content } = asRecord(message);
    const origin = parent_tool_use_id ? { agent: scalarText(subagent_type) ?? 'fork' } : {};
    const log = calls.get(parent_tool_use_id)?.log ?? main;
    for (const block of Array.isArray(content) ? content.map(asRecord) : []) {
      const text = withoutThinking(scalarText(block.text) ?? '');
      const call = calls.get(block.tool_use_id)?.event;
      if (block.type === 'tool_use') {
        const name = block.name === WEB_TOOL ? WEB_FETCH.name : String(block.name);
        const made = {
          event: {
            type: 'tool' as const,
            name,
            input: asRecord(block.input),
            output: '',
            isError: false,
            isJoined: repliesWithCalls.has(id) || undefined,
            ...origin,
          },
          log: [],
        };
        calls.set(block.id, made);
        repliesWithCalls.add(id);
        log.push(made.event, made.log);
      } else if (call) {
        const output = textOf(block.content);
        Object.assign(call, { output, isError: block.is_error === true, isCut: CUT_OUTPUT.test(output) || undefined });
        const skill = call.name === 'Skill' ? skillNamed(skills, String(call.input.skill)) : undefined;
        // As in the built-in agent, a skill counts as chosen even if a command in it then fails.
        if (
          skill &&
          (!call.isError || call.output.startsWith('Shell command') || call.output.includes(STOPPED_AT_LOAD))
        )
          onLoaded(skill);
      } else if (type === 'assistant' && text && cut && cut === log.at(-1) && 'type' in cut && cut.type === 'text') {
        cut.text += text;
        cut = undefined;
      } else if (type === 'assistant' && text) {
        log.push({ type: model === '<synthetic>' ? 'note' : 'text', text, ...origin });
      } else if (text) {
        const skill = skills.find(({ folder }) => text.startsWith(`Base directory for this skill: ${folder}\n`));
        if (skill) log.push({ type: 'skill', name: skill.name, body: text, ...origin });
      }
    }
  }
  return eventsIn(main);
}

/** Throws for what Claude Code carries on after, though it says nothing of the skill: a hook that cannot run, or a subagent that was cut short. */
export function requireNoFaults(events: Fields[], transcript: TranscriptEvent[]): void {
  const agents = events.flatMap(({ subtype, task_type, task_id }) =>
    subtype === 'task_started' && task_type === 'local_agent' ? task_id : [],
  );
  const stopped = events.find(
    ({ subtype, task_id, status }) =>
      subtype === 'task_notification' && agents.includes(task_id) && status === 'stopped',
  );
  if (
    stopped &&
    !transcript.some((event) => event.type === 'tool' && /^(?:TaskStop|SendMessage|TeamDelete)$/.test(event.name))
  )
    throw new Error(`Claude Code stopped a subagent before it had finished: ${oneLine(String(stopped.summary))}`);
  for (const { type, subtype, hook_name, exit_code, stderr, error, message, parent_tool_use_id } of events) {
    if (subtype === 'hook_response')
      requireHookRan(`${hook_name} hook`, asNumber(exit_code) ?? 0, scalarText(stderr) ?? '');
    if (type === 'assistant' && error && error !== 'max_output_tokens' && parent_tool_use_id)
      throw new Error(`A subagent failed: ${oneLine(textOf(asRecord(message).content), 300)}`);
  }
}
