import { asList, asNumber, asRecord, type Fields, scalarText } from '../../base/values.js';
import { priced } from '../../models/budget.js';
import { RunStopped } from '../../models/faults.js';
import { withoutThinking } from '../../models/model.js';
import { totalTokens } from '../../models/usage.js';
import {
  noteLoaded,
  type Outcome,
  skillNamed,
  slashCommandIn,
  type Task,
  type Trace,
  type TranscriptEvent,
} from '../agent.js';
import { requireHookRan } from '../broken-hook.js';
import { STOPPED_AT_LOAD } from './confine.js';
import { invoke, type Program, requireSuccess } from './program.js';
import { install } from './project.js';

/** Its prompt and tools alone are about this many tokens. */
export const PROMPT_TOKENS = 8000;

export async function runClaudeCode(program: Program, task: Task, trace: Trace): Promise<Outcome> {
  const { model, prompt, signal, workspace, maxTurns, extraSystem, budget } = task;
  const turns = task.stopAt ? 2 : 6;
  const forecast = {
    model,
    likely: priced(model, { inputTokens: PROMPT_TOKENS, outputTokens: 200 }),
    worst: priced(model, { inputTokens: 2 * turns * PROMPT_TOKENS, outputTokens: turns * 2000 }),
  };
  const installed = await install(task);
  const events: Fields[] = [];
  const askedAt = performance.now();
  const transcript = await budget
    .spend(forecast, () => {
      trace.waitedMs += performance.now() - askedAt;
      const limits = [
        '--max-turns',
        String(maxTurns),
        ...(forecast.likely.costUsd === null ? [] : ['--max-budget-usd', String(budget.remainingUsd())]),
      ];
      const args = [...limits, ...(extraSystem ? [`--append-system-prompt=${extraSystem}`] : []), ...installed.args];
      return invoke(program, { args, prompt, cwd: workspace.root, env: installed.env, model, signal, events });
    })
    .finally(() => {
      readEvents({ ...task, skills: installed.skills }, events, trace);
      installed.uninstall();
    });
  trace.usage = transcript.usage;
  trace.lacksCounts = totalTokens(transcript.usage) === 0;
  for (const { subtype, hook_name, exit_code, stderr } of events) {
    if (subtype === 'hook_response')
      requireHookRan(`${hook_name} hook`, asNumber(exit_code) ?? 0, scalarText(stderr) ?? '');
  }
  return outcomeOf(task, transcript.result, trace);
}

const CUT_OUTPUT = /^<persisted-output>|\[\d+ (?:lines|characters) truncated\]/m;

const textOf = (content: unknown): string =>
  typeof content === 'string'
    ? content
    : asList(content)
        .map((block) => scalarText(asRecord(block).text) ?? '')
        .join('\n');

function readEvents({ prompt, skills }: Task, events: Fields[], trace: Trace): void {
  trace.events.push({ type: 'prompt', text: prompt });
  // A slash command loads its skill without any event.
  const slash = slashCommandIn(prompt, skills);
  if (slash?.skill.userInvocable) noteLoaded(trace, slash.skill);
  const calls = new Map<unknown, Extract<TranscriptEvent, { type: 'tool' }>>();

  for (const { type, message, parent_tool_use_id, subagent_type } of events) {
    const { model, content } = asRecord(message);
    const origin = parent_tool_use_id ? { agent: scalarText(subagent_type) ?? 'fork' } : {};
    for (const block of Array.isArray(content) ? content.map(asRecord) : []) {
      const text = withoutThinking(scalarText(block.text) ?? '');
      const call = calls.get(block.tool_use_id);
      if (block.type === 'tool_use') {
        const event = {
          type: 'tool' as const,
          name: String(block.name),
          input: asRecord(block.input),
          output: '',
          isError: false,
          ...origin,
        };
        calls.set(block.id, event);
        trace.events.push(event);
      } else if (call) {
        const output = textOf(block.content);
        Object.assign(call, { output, isError: block.is_error === true, isCut: CUT_OUTPUT.test(output) || undefined });
        const skill = call.name === 'Skill' ? skillNamed(skills, String(call.input.skill)) : undefined;
        // As in the built-in agent, a skill counts as chosen even if a command in it then fails.
        if (
          skill &&
          (!call.isError || call.output.startsWith('Shell command') || call.output.includes(STOPPED_AT_LOAD))
        )
          noteLoaded(trace, skill);
      } else if (type === 'assistant' && text) {
        trace.events.push({ type: model === '<synthetic>' ? 'note' : 'text', text, ...origin });
      } else if (text) {
        const skill = skills.find(({ folder }) => text.startsWith(`Base directory for this skill: ${folder}\n`));
        if (skill) trace.events.push({ type: 'skill', name: skill.name, body: text, ...origin });
      }
    }
  }
}

function outcomeOf({ stopAt, model }: Task, result: Fields, trace: Trace): Outcome {
  const answer = withoutThinking(scalarText(result.result) ?? '');
  if (result.subtype === 'error_max_budget_usd') throw new RunStopped('The cost ceiling was reached (--max-cost).');
  const isAtLimit = result.subtype === 'error_max_turns';
  if (!isAtLimit) requireSuccess(result, model);
  if (stopAt && trace.loaded.includes(stopAt)) return { answer, ending: 'loaded' };
  if (isAtLimit) return { answer, ending: 'turn-limit' };
  // A slash command that fails ends as a success, with no request made.
  return Object.keys(asRecord(result.modelUsage)).length === 0
    ? { answer: '', ending: 'aborted' }
    : { answer, ending: 'finished' };
}
