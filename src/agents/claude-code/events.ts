import { oneLine } from '../../base/text.js';
import type { Fields } from '../../base/values.js';
import { asList, asNumber, asRecord, scalarText } from '../../base/values.js';
import type { Skill } from '../../hosts/skill.js';
import { withoutThinking } from '../../models/model.js';
import type { Log, TranscriptEvent } from '../agent.js';
import { eventsIn, skillNamed, slashCommandIn, WEB_FETCH } from '../agent.js';
import { requireHookRan } from '../broken-hook.js';
import { STOPPED_AT_LOAD, WEB_TOOL } from './control.js';

const CUT_OUTPUT = /^<persisted-output>|\[\d+ (?:lines|characters) truncated\]/m;
/** Our own event, for what the user said. */
export const USER_SAID = 'user_said';

const textOf = (content: unknown): string =>
  typeof content === 'string'
    ? content
    : asList(content)
        .map((block) => scalarText(asRecord(block).text) ?? '')
        .join('\n');

/** Claude Code's events as a transcript, with each subagent's after the call that started it. */
export function transcriptOf(skills: Skill[], events: Fields[], onLoaded: (skill: Skill) => void): TranscriptEvent[] {
  const main: Log = [];
  const calls = new Map<unknown, { event: Extract<TranscriptEvent, { type: 'tool' }>; log: Log }>();

  for (const { type, message, parent_tool_use_id, subagent_type, prompt } of events) {
    if (type === USER_SAID) {
      main.push({ type: 'prompt', text: String(prompt) });
      // A slash command loads its skill without any event.
      const slash = slashCommandIn(String(prompt), skills);
      if (slash?.skill.userInvocable) onLoaded(slash.skill);
    }
    const { model, content } = asRecord(message);
    const origin = parent_tool_use_id ? { agent: scalarText(subagent_type) ?? 'fork' } : {};
    const log = calls.get(parent_tool_use_id)?.log ?? main;
    for (const block of Array.isArray(content) ? content.map(asRecord) : []) {
      const text = withoutThinking(scalarText(block.text) ?? '');
      const call = calls.get(block.tool_use_id)?.event;
      if (block.type === 'tool_use') {
        const name = block.name === WEB_TOOL ? WEB_FETCH.name : String(block.name);
        const made = {
          event: { type: 'tool' as const, name, input: asRecord(block.input), output: '', isError: false, ...origin },
          log: [],
        };
        calls.set(block.id, made);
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

/** Throws for what Claude Code carries on after, though it says nothing of the skill: a hook that cannot run, or a subagent's fault. */
export function requireNoFaults(events: Fields[]): void {
  for (const { type, subtype, hook_name, exit_code, stderr, error, message, parent_tool_use_id } of events) {
    if (subtype === 'hook_response')
      requireHookRan(`${hook_name} hook`, asNumber(exit_code) ?? 0, scalarText(stderr) ?? '');
    if (type === 'assistant' && error && error !== 'max_output_tokens' && parent_tool_use_id)
      throw new Error(`A subagent failed: ${oneLine(textOf(asRecord(message).content), 300)}`);
  }
}
