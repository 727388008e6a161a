import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { asRecord, type Fields, scalarText } from '../../base/values.js';
import { readSettings } from '../../context/settings.js';
import { RELIES_ON_TEAMS } from '../../hosts/claude-code/names.js';
import { priced } from '../../models/budget.js';
import { ModelFault, RunStopped } from '../../models/faults.js';
import { withoutThinking } from '../../models/model.js';
import { totalTokens } from '../../models/usage.js';
import { isOffered, noteLoaded, type Outcome, saidIn, type Task, type Trace } from '../agent.js';
import { controlFor } from './control.js';
import { requireNoFaults, transcriptOf, USER_SAID } from './events.js';
import { invoke, type Program, requireSuccess } from './program.js';
import { install } from './project.js';

/** Its prompt and tools alone are about this many tokens. */
export const PROMPT_TOKENS = 8000;

export const TOOLS = [
  'Skill',
  'Read',
  'Write',
  'Edit',
  'Glob',
  'Grep',
  'Bash',
  'Agent',
  'TaskStop',
  'AskUserQuestion',
  'WebFetch',
];
export const TEAM_TOOLS = [
  'SendMessage',
  'TeamCreate',
  'TeamDelete',
  'TaskCreate',
  'TaskGet',
  'TaskList',
  'TaskUpdate',
];
const TEAMS = 'CLAUDE_CODE_EXPERIMENTAL_AGENT_TEAMS';

export async function runClaudeCode(program: Program, task: Task, trace: Trace): Promise<Outcome> {
  const { model, effort, prompt, history, signal, workspace, maxTurns, extraSystem, budget } = task;
  const turns = task.stopAt ? 2 : 6;
  const forecast = {
    model,
    likely: priced(model, { inputTokens: PROMPT_TOKENS, outputTokens: 200 }),
    worst: priced(model, { inputTokens: 2 * turns * PROMPT_TOKENS, outputTokens: turns * 2000 }),
  };
  const settings = readSettings({ project: workspace.root });
  const texts = [
    prompt,
    JSON.stringify(settings.merged.env),
    ...task.skills.map(({ body, fields }) => `${fields['allowed-tools']} ${body}`),
  ];
  const hasTeams = Boolean(program.env[TEAMS]) || RELIES_ON_TEAMS.test(texts.join('\n'));
  const installed = await install(task, program.login);
  const events: Fields[] = [{ type: USER_SAID, prompt }];
  const control = controlFor(task, events, { ownHome: program.env.HOME, deny: settings.deny });
  const reply = async (result: Fields): Promise<string | undefined> => {
    if (result.terminal_reason === 'hook_stopped') return undefined;
    const turn = events.slice(events.findLastIndex(({ type }) => type === USER_SAID));
    const next = await task.reply(
      saidIn(transcriptOf([], turn, () => undefined)) || (scalarText(result.result) ?? ''),
      'turn',
    );
    if (next !== undefined) events.push({ type: USER_SAID, prompt: next });
    return next;
  };
  const askedAt = performance.now();
  const transcript = await budget
    .spend(forecast, () => {
      trace.waitedMs += performance.now() - askedAt;
      const args = [
        ...['--max-turns', String(maxTurns), '--forward-subagent-text'],
        ...(forecast.likely.costUsd === null ? [] : ['--max-budget-usd', String(budget.remainingUsd())]),
        ...(effort ? ['--effort', effort] : []),
        ...(extraSystem ? [`--append-system-prompt=${extraSystem}`] : []),
        ...(history.length > 0 ? ['--resume', writeHistory(task)] : []),
        ...['--permission-mode', 'default'],
        ...['--tools', [...TOOLS, ...(hasTeams ? TEAM_TOOLS : [])].filter((tool) => isOffered(task, tool)).join()],
        ...installed.args,
        ...['--allowedTools', 'Skill', ...control.served],
      ];
      const env = { ...installed.env, ...(hasTeams && { [TEAMS]: '1' }) };
      return invoke(program, { args, prompt, cwd: workspace.root, env, model, signal, events, control, reply });
    })
    .catch((error: unknown) => {
      if (error instanceof ModelFault && error.details.spent) trace.usage = priced(model, error.details.spent);
      throw error;
    })
    .finally(() => {
      trace.events = [...trace.events, ...transcriptOf(installed.skills, events, (skill) => noteLoaded(trace, skill))];
      installed.uninstall();
    });
  trace.usage = transcript.usage;
  trace.lacksCounts = totalTokens(transcript.usage) === 0;
  if (transcript.isOverBudget) throw new RunStopped('The cost ceiling was reached (--max-cost).');
  requireNoFaults(events, trace.events);
  return outcomeOf(task, transcript.result, trace);
}

/** A conversation log, as Claude Code resumes one. */
function writeHistory({ history, workspace }: Task): string {
  const sessionId = randomUUID();
  const ids = history.map(() => randomUUID());
  const rows = history.map(({ role, content }, at) => ({
    type: role,
    uuid: ids[at],
    parentUuid: ids[at - 1] ?? null,
    sessionId,
    timestamp: new Date().toISOString(),
    isSidechain: false,
    message: { role, id: ids[at], content: [{ type: 'text', text: content }] },
  }));
  const file = path.join(workspace.base, 'history.jsonl');
  fs.writeFileSync(file, rows.map((row) => `${JSON.stringify(row)}\n`).join(''));
  return file;
}

function outcomeOf({ stopAt, model }: Task, result: Fields, trace: Trace): Outcome {
  const piece = withoutThinking(scalarText(result.result) ?? '');
  // Its result is only the last piece of a reply that it had to carry on.
  const last = trace.events.findLast(({ type, agent }) => type === 'text' && !agent);
  const answer = piece && last?.type === 'text' && last.text.endsWith(piece) ? last.text : piece;
  const isAtLimit = result.subtype === 'error_max_turns';
  if (!isAtLimit) requireSuccess(result, model);
  if (stopAt && trace.loaded.includes(stopAt)) return { answer, ending: 'loaded' };
  if (isAtLimit) return { answer, ending: 'turn-limit' };
  // A slash command that fails ends as a success, with no request made.
  return Object.keys(asRecord(result.modelUsage)).length === 0
    ? { answer: '', ending: 'aborted' }
    : { answer, ending: 'finished' };
}
