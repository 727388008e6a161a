import { estimateTokens } from '../../base/tokens.js';
import { groupBy, sum } from '../../base/values.js';
import { BATCH_DISCOUNT, priced } from '../../models/budget.js';
import { sumUsage, type Usage } from '../../models/usage.js';
import { roomFor } from '../grade/room.js';
import type { ResolvedOptions } from '../options.js';
import type { PlannedTrial } from './trials.js';

// Assumptions, not measurements. They leave out the savings of the prompt cache.
const TRIGGER = { turns: 1.5, growth: 100, output: 150 };
const FUNCTIONAL = { turns: 5, growth: 1500, output: 1500 };
const LIKELY_PLAYED_REPLIES = 3;
const PLAYED_REPLY = { inputTokens: 1000, outputTokens: 100 };
const JUDGE = { inputTokens: 4000, outputTokens: 400 };

/** A rough figure for what some trials will cost. */
export function forecastCost(trials: PlannedTrial[], options: ResolvedOptions): Usage {
  const alike = groupBy(trials, ({ skillIndex, kind, caseIndex, arm }) => `${skillIndex} ${kind} ${caseIndex} ${arm}`);
  return sumUsage(
    [...alike.values()].flatMap(([first, ...rest]) => {
      if (!first) return [];
      const one = sumUsage(forecastTrial(first, options.agent.promptTokens + first.tested.allListedTokens, options));
      return [one, ...rest.map(() => one)];
    }),
  );
}

function forecastTrial(
  trial: PlannedTrial,
  prefix: number,
  { model, judgeModel, batch, pairwise }: ResolvedOptions,
): Usage[] {
  const run = ({ turns, growth, output }: typeof TRIGGER, text: string, discount?: number): Usage =>
    priced(
      model,
      {
        inputTokens: Math.round(
          turns * (prefix + growth + estimateTokens(text + JSON.stringify(trial.inputs.history))),
        ),
        outputTokens: output,
      },
      discount,
    );
  if (trial.kind === 'trigger') return [run(TRIGGER, trial.case.query, batch ? BATCH_DISCOUNT : 1)];
  const { prompt, isScript, prepared } = trial.case;
  const shownInputs = Math.min(roomFor(judgeModel), sum(trial.inputs.files.map(({ bytes }) => bytes)) / 4);
  const judgements = Number(prepared.some(({ grade }) => !grade)) + (pairwise && trial.arm === 'without' ? 4 : 0);
  const { replies, playedUser } = trial.inputs;
  const played = playedUser && !isScript ? LIKELY_PLAYED_REPLIES : 0;
  const turns = FUNCTIONAL.turns + 2 * (replies.length + played);
  return [
    ...Array.from({ length: played }, () => priced(judgeModel, PLAYED_REPLY)),
    ...(isScript
      ? []
      : [run({ ...FUNCTIONAL, turns }, prompt + (trial.arm === 'with' ? trial.tested.installed.skill.body : ''))]),
    ...Array.from({ length: judgements }, () =>
      priced(judgeModel, { ...JUDGE, inputTokens: JUDGE.inputTokens + shownInputs }),
    ),
  ];
}
