import type { Colors } from 'picocolors/types.js';
import { DEFAULT_AGENT } from '../agents/agent.js';
import { clip, plural, showInline } from '../base/text.js';
import { unique } from '../base/values.js';
import type { PlanSummary, Report, Run } from '../eval/results.js';
import { MIN_CONCLUSIVE_CASES } from '../eval/summary/statistics.js';
import { OFFLINE } from '../models/model.js';
import { concernsOf, notesOf } from './concerns.js';
import type { Matrix } from './matrix.js';
import { describePaid, formatScore, isRealDifference, KIND_WORDS, matrixRows } from './matrix.js';
import { drawTable } from './table.js';
import { describeSpending, describeTrials, FIGURE_COLUMNS, figureRows, formatCost, STATUS_MARKS } from './words.js';

export interface Screen {
  colors: Colors;
  width: number;
  /** Breaks long lines between words on a terminal. Elsewhere it leaves them whole, for grep. */
  fold(text: string): string;
}

function headline({ status, verdict }: Pick<Report, 'status' | 'verdict'>, { colors, fold }: Screen): string {
  const paint = { passed: colors.green, failed: colors.red, incomplete: colors.yellow, estimated: colors.cyan }[status];
  return colors.bold(paint(fold(`${STATUS_MARKS[status]} ${showInline(verdict)}`)));
}

const MAX_SHOWN_DIFFERENCES = 15;

/** One table: the cases on which the members differ, as trials passed, and then their figures. */
export function formatMatrix(matrix: Matrix, screen: Screen): string {
  const { members, differences, notes } = matrix;
  const isSeveral = unique(members.flatMap(({ report }) => report.skills.map(({ path }) => path))).length > 1;
  const more = differences.length - MAX_SHOWN_DIFFERENCES;
  const blank = members.map(() => '');
  const rows = [
    ...differences
      .slice(0, MAX_SHOWN_DIFFERENCES)
      .map(({ skill, kind, title, scores }) => [
        `${isSeveral ? `${skill}: ` : ''}${KIND_WORDS[kind]}: ${clip(title, 60)}`,
        ...scores.map(formatScore),
      ]),
    ...(more > 0 ? [[`and ${more} more, on the page`, ...blank]] : []),
    ...(differences.length > 0 ? [['', ...blank]] : []),
    ...matrixRows(matrix).map(({ skill, measure, cells }) => [
      skill ? `${skill}: ${measure}` : measure,
      ...cells.map(({ text }) => text),
    ]),
  ];
  const real = differences.filter(isRealDifference).length;
  const lead = [
    real > 0 ? `They differ on ${plural(real, 'case')}, shown first as trials passed.` : 'They differ on no case.',
    ...(differences.length > real ? [`Some have no score on ${plural(differences.length - real, 'case')}.`] : []),
  ].join(' ');
  const parts = [
    headline(matrix, screen),
    `${screen.fold(`${lead} Brackets hold 95% intervals.`)}\n${drawTable(['', ...members.map(({ label }) => label)], rows, screen.width)}`,
    members.map(({ label, report }) => screen.fold(showInline(`${label}: ${report.verdict}`))).join('\n'),
    notes.map((note) => screen.fold(`Note: ${showInline(note)}`)).join('\n'),
    screen.fold(describePaid(matrix)),
  ];
  return `${parts.filter(Boolean).join('\n\n')}\n`;
}

/** The plan has already shown the notes of a run that has just ended, so `withNotes` can leave those out. */
export function formatTerminal(run: Run, { colors, width, fold }: Screen, withNotes: boolean): string {
  const { report } = run;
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
    headline(report, { colors, width, fold }),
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
