import { listInWords, oneLine } from '../../base/text.js';
import { unique } from '../../base/values.js';
import { priced } from '../../models/budget.js';
import { isAboutLogin, isLimit, limitReached, RunStopped } from '../../models/faults.js';
import { OWN_DEFAULT } from '../../models/model.js';
import type { Usage } from '../../models/usage.js';
import { sumUsage, totalTokens } from '../../models/usage.js';
import type { Outcome, Task, Trace } from '../agent.js';
import { saidIn } from '../agent.js';
import type { Account, Step } from './adapter.js';
import type { Program } from './converse.js';
import { openConversation } from './converse.js';
import { serveOverHttp } from './mcp-endpoint.js';
import { transcriptOf } from './transcript.js';

/** What the trials of one run learn from one another. */
export interface Experience {
  /** The program's default, once it has shown it. */
  model?: string;
  faultsInARow: number;
  hasAnswered: boolean;
  /** Why no further trial should start. */
  stop?: RunStopped;
}

const FAULTS_BEFORE_STOPPING = { login: 3, other: 16 };
const NO_LOGIN = /\b401\b|unauthori[sz]ed|not (?:logged|signed) in|authenticat|auth method|refresh token|api key/i;
const SUBAGENT_FAILED = /^Subagent (?:'.*?' failed\. Error|failed \(task_id)/;
const SUBAGENT_FAULT = /\b(?:40[13]|429|5\d\d)\b|rate.?limit|quota|API ?Error/i;

export function usageIn({ counts, models }: Account, asked: string): Usage {
  return sumUsage(counts.map(({ model = models[0] ?? asked, usage }) => priced(model, usage)));
}

export async function runProgram(program: Program, experience: Experience, task: Task, trace: Trace): Promise<Outcome> {
  if (experience.stop) throw experience.stop;
  const model = task.model === OWN_DEFAULT ? (experience.model ?? task.model) : task.model;
  const { promptTokens } = program.adapter;
  const turns = task.stopAt ? 2 : 6;
  const forecast = {
    model,
    likely: priced(model, { inputTokens: promptTokens, outputTokens: 200 }),
    worst: priced(model, { inputTokens: 2 * turns * promptTokens, outputTokens: turns * 2000 }),
  };
  const askedAt = performance.now();
  const { outcome, error } = await task.budget.spend(forecast, async () => {
    trace.waitedMs += performance.now() - askedAt;
    const result = await play(program, experience, task, trace).then(
      (ending) => ({ outcome: ending, error: undefined }),
      (thrown: unknown) => ({ outcome: undefined, error: thrown }),
    );
    // What a trial used is paid for however it ended.
    if (result.error && totalTokens(trace.usage) === 0) throw result.error;
    return { ...result, usage: trace.usage };
  });
  if (!outcome) throw error;
  return outcome;
}

async function play(program: Program, experience: Experience, task: Task, trace: Trace): Promise<Outcome> {
  const { adapter, title } = program;
  const { stopAt, maxTurns, budget } = task;
  let broken: unknown;
  const endpoint = await serveOverHttp(task.servers, (error) => {
    broken ??= error;
  });
  const conversation = openConversation(program, { ...task, servers: endpoint.servers });
  const stepsIn = (account: Account): Step[] => transcriptOf(account.steps, adapter, task);
  const loadIn = (steps: Step[]): number => steps.findIndex((step) => step.type === 'skill' && step.name === stopAt);
  const isOverBudget = (account: Account): boolean =>
    (usageIn(account, task.model).costUsd ?? 0) > budget.remainingUsd();

  try {
    for (let prompt = task.prompt, before = 0; ; ) {
      let loadReply: number | undefined;
      // Interrupting it makes errors of its own, so only what came before counts.
      let faultAtLastLook: Account['fault'];
      const { wasStopped } = await conversation.say(prompt, (now) => {
        const steps = stepsIn(now);
        const at = loadIn(steps);
        faultAtLastLook = faultIn(now, steps, title, task);
        if (at !== -1) loadReply ??= steps[at]?.reply ?? now.replies;
        // Stopping at the load itself would leave a request under way, whose tokens nobody counts.
        const isPastLoad =
          at !== -1 && now.replies > (loadReply ?? 0) && steps.slice(at).some(({ type }) => type === 'tool');
        return isPastLoad || now.replies - before > maxTurns || isOverBudget(now) || broken !== undefined;
      });
      const account = conversation.account();
      const steps = stepsIn(account);
      const turn = steps.slice(steps.findLastIndex(({ type }) => type === 'prompt'));
      const last = turn.findLast(({ type, agent }) => type === 'text' && !agent);
      const answer = last?.type === 'text' ? last.text : '';
      if (broken) throw broken;
      experience.model ??= account.models[0];
      const isLoaded = loadIn(steps) !== -1 && account.replies > 0;
      const fault = isLoaded ? undefined : wasStopped ? faultAtLastLook : faultIn(account, steps, title, task);
      if (fault) throw blame(fault, program, experience);
      Object.assign(experience, { faultsInARow: 0, hasAnswered: true });
      if (isLoaded) return { answer, ending: 'loaded' };
      if (account.replies - before > maxTurns) return { answer, ending: 'turn-limit' };
      if (wasStopped) throw new RunStopped('The cost ceiling was reached (--max-cost).');
      const reply = await task.reply(saidIn(turn), 'turn');
      if (reply === undefined) return { answer, ending: 'finished' };
      [prompt, before] = [reply, account.replies];
    }
  } finally {
    endpoint.close();
    const account = conversation.account();
    const steps = stepsIn(account).map(({ reply: _, ...event }) => event);
    trace.events = [...trace.events, ...steps];
    trace.loaded = unique(steps.flatMap((step) => (step.type === 'skill' ? step.name : [])));
    trace.usage = usageIn(account, task.model);
    trace.lacksCounts = totalTokens(trace.usage) === 0;
    trace.models = account.models;
  }
}

/** Besides what it reports, there is what it carries on after, which says nothing of the skill either. */
function faultIn({ fault, found }: Account, steps: Step[], title: string, { skills }: Task): Account['fault'] {
  const lost = skills
    .filter(({ name, isCommand }) => found && !isCommand && !found.includes(name))
    .map(({ name }) => name);
  const failed = steps.find(
    (step) =>
      step.type === 'tool' &&
      step.name === 'Agent' &&
      (SUBAGENT_FAILED.test(step.output) || (step.isError && SUBAGENT_FAULT.test(step.output))),
  );
  if (fault) return fault;
  if (lost.length > 0) return { message: `${title} did not find the skill ${listInWords(lost)}.` };
  return failed?.type === 'tool' ? { message: `A subagent failed: ${failed.output}` } : undefined;
}

/** A fault costs its own trial. A limit that lasts, or a login that has never worked, also keeps the rest from starting. */
export function blame(
  { message, status }: NonNullable<Account['fault']>,
  { title, adapter }: Program,
  experience: Experience,
): Error {
  const detail = `${status && !message.includes(String(status)) ? `${status}: ` : ''}${oneLine(message, 600)}`;
  const isLogin = status === undefined ? NO_LOGIN.test(message) : isAboutLogin(status, message);
  const text = `${message.startsWith(title) ? '' : `${title} reported an error: `}${detail}${isLogin ? ` ${adapter.loginAdvice}` : ''}`;
  const most = isLogin && !experience.hasAnswered ? FAULTS_BEFORE_STOPPING.login : FAULTS_BEFORE_STOPPING.other;
  if (isLimit(message)) experience.stop ??= limitReached(detail);
  if (++experience.faultsInARow >= most) experience.stop ??= new RunStopped(`${most} trials in a row failed. ${text}`);
  return new Error(text);
}
