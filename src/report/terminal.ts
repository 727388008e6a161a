import type { Colors } from 'picocolors/types.js';
import { DEFAULT_AGENT } from '../agents/agent.js';
import { clip, plural, showInline } from '../base/text.js';
import type { PlanSummary, Run } from '../eval/results.js';
import { MIN_CONCLUSIVE_CASES } from '../eval/summary/statistics.js';
import { OFFLINE } from '../models/model.js';
import { concernsOf, notesOf } from './concerns.js';
import { drawTable } from './table.js';
import { describeSpending, describeTrials, FIGURE_COLUMNS, figureRows, formatCost, STATUS_MARKS } from './words.js';

export interface Screen {
  colors: Colors;
  width: number;
  /** Breaks long lines between words on a terminal. Elsewhere it leaves them whole, for grep. */
  fold(text: string): string;
}

/** The plan has already shown the notes of a run that has just ended, so `withNotes` can leave those out. */
export function formatTerminal(run: Run, { colors, width, fold }: Screen, withNotes: boolean): string {
  const { report } = run;
  const paint = { passed: colors.green, failed: colors.red, incomplete: colors.yellow, estimated: colors.cyan }[
    report.status
  ];
  const isSeveral = report.skills.length > 1;
  const groups = concernsOf(run).map(({ cause, heading, advice, concerns }) => {
    const rows = concerns.map(({ kind, skill, title, detail }) => [
      kind,
      isSeveral ? `${skill}: ${title}` : title,
      clip(detail, 400),
    ]);
    return [
      colors.bold(fold(`${heading} [${cause}]`)),
      fold(advice),
      drawTable(['Result', 'Case', 'What happened'], rows, width),
    ].join('\n');
  });
  const figures = figureRows(report);
  const parts = [
    colors.bold(paint(fold(`${STATUS_MARKS[report.status]} ${showInline(report.verdict)}`))),
    ...groups,
    figures.length > 0 && drawTable(FIGURE_COLUMNS, figures, width),
    (withNotes ? notesOf(run) : report.notes.slice(report.outline.notes.length))
      .map((note) => fold(`Note: ${showInline(note)}`))
      .join('\n'),
    fold(`${describeTrials(report)}. ${describeSpending(report)}`),
  ];
  return `${parts.filter(Boolean).join('\n\n')}\n`;
}

export function formatPlan({
  model,
  agent,
  skills,
  trials,
  storedTrials,
  estimatedCostUsd,
  maxCostUsd,
  problems,
  blockers,
  notes,
}: PlanSummary): string {
  const cost =
    estimatedCostUsd === null
      ? 'The cost is unknown'
      : `Estimated cost ${formatCost(estimatedCostUsd)} (a rough figure), with a ceiling of ${formatCost(maxCostUsd)}`;
  const lines = [
    `Plan: ${plural(trials, 'trial')} on ${model}${agent === DEFAULT_AGENT ? '' : ` through ${agent}`}${storedTrials > 0 ? `, ${storedTrials} already stored` : ''}. ${model === OFFLINE ? 'No cost' : cost}.`,
    ...skills.map(({ name, triggerCases, functionalCases, abCanBeConclusive, abDetectableDifference: size }) => {
      const across = abCanBeConclusive
        ? ''
        : ` (across cases it cannot be conclusive with fewer than ${MIN_CONCLUSIVE_CASES})`;
      const ab = size
        ? `; the A/B is likely to find a difference of ${Math.round(100 * size)} points or more${across}`
        : '';
      return `  ${name}: ${plural(triggerCases, 'query', 'queries')}, ${plural(functionalCases, 'case')}${ab}`;
    }),
    ...((estimatedCostUsd ?? 0) > maxCostUsd
      ? ['Warning: the run may reach its ceiling and end incomplete. Raise --max-cost, or run it again to carry on.']
      : []),
    ...problems.map((problem) => `${blockers.includes(problem) ? 'Stops the run' : 'Warning'}: ${problem}`),
    ...notes.map((note) => `Note: ${note}`),
  ];
  return `${lines.map(showInline).join('\n')}\n`;
}
