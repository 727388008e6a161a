import { InputError } from '../base/errors.js';
import { formatCount, formatPercent, plural, quote, showInline } from '../base/text.js';
import { groupBy, unique } from '../base/values.js';
import type { CheckResult, Outline, Report, Run, Trial, TrialOutcome } from '../eval/results.js';
import { completedOf } from '../eval/summary/figures.js';
import { standingOfChecks } from '../eval/summary/score.js';
import { summarise } from '../eval/summary/summarise.js';
import type { Feedback, Review } from './feedback.js';
import { escapeMarkdown, markdownTable } from './markdown.js';
import { drawTable } from './table.js';
import { figureRows } from './words.js';

/** What `report --feedback` shows. */
export interface Corrections {
  schemaVersion: 1;
  /** Of the verdicts that the author agreed or disagreed with. The judge's include pairwise ones. */
  judge: Agreement & { tooLenient: number; tooStrict: number };
  others: Agreement;
  original: Report;
  corrected: Report;
  comments: Review[];
  /** Queries whose label you accepted in one trial and disputed in another. They count as disputed. */
  conflicts: string[];
}

interface Agreement {
  agreed: number;
  reviewed: number;
  /** All such verdicts of the run. */
  of: number;
}

function requireSameRun({ report, trials }: Run, { run, reviews }: Feedback): void {
  if (run.id !== report.outline.id || run.startedAt !== report.startedAt)
    throw new InputError(
      `The feedback is about another run, which started at ${run.startedAt}. This one started at ${report.startedAt}.`,
    );
  const byIndex = new Map(trials.map((trial) => [trial.index, trial]));
  const stray = reviews.find(
    ({ trial, about }) => !byIndex.has(trial) || (typeof about === 'number' && !byIndex.get(trial)?.checks[about]),
  );
  if (stray)
    throw new InputError(
      `The feedback is about ${quote(stray.label)} in trial ${stray.trial}, which this run does not have.`,
    );
}

/** A disputed check is turned round, and a disputed pairwise judgement dropped. An errored trial stays a gap. */
function corrected(trial: Trial, disputed: Review[], { skills }: Outline): Trial {
  if (trial.outcome === 'errored') return trial;
  const isDisputed = (about: Review['about']): boolean => disputed.some((review) => review.about === about);
  const checks = trial.checks.map((check, at) =>
    isDisputed(at) && !check.undecided ? { ...check, passed: !check.passed } : check,
  );
  const standing =
    trial.kind === 'trigger'
      ? skills[trial.skillIndex]?.triggers[trial.caseIndex]?.shouldTrigger === trial.fired
        ? 'passed'
        : 'failed'
      : checks.some((check, at) => check !== trial.checks[at])
        ? standingOfChecks(checks, trial.passScore)
        : trial.outcome;
  const outcome: TrialOutcome =
    standing === 'undecided'
      ? { outcome: 'errored', cause: 'undecided', error: 'A check is undecided.' }
      : standing === 'passed'
        ? { outcome: 'passed', cause: undefined }
        : { outcome: 'failed', cause: trial.cause ?? 'wrong' };
  return { ...trial, checks, preference: isDisputed('preference') ? undefined : trial.preference, ...outcome } as Trial;
}

export function correct(run: Run, feedback: Feedback): Corrections {
  requireSameRun(run, feedback);
  const { report, trials, ablated } = run;
  const byIndex = new Map(trials.map((trial) => [trial.index, trial]));
  const reviews = [...new Map(feedback.reviews.map((review) => [`${review.trial} ${review.about}`, review])).values()];
  const decided = reviews.filter(({ agree }) => agree !== undefined);
  const disputed = groupBy(
    decided.filter(({ agree }) => !agree),
    ({ trial }) => trial,
  );

  // That a skill was loaded is a fact, so to dispute a query's verdict is to dispute its label.
  const outline = structuredClone(report.outline);
  for (const { kind, skillIndex, caseIndex } of trials.filter(({ index }) => disputed.has(index))) {
    const query = kind === 'trigger' ? outline.skills[skillIndex]?.triggers[caseIndex] : undefined;
    if (query) query.shouldTrigger = !report.outline.skills[skillIndex]?.triggers[caseIndex]?.shouldTrigger;
  }
  const changed = trials.map((trial) =>
    disputed.has(trial.index) || trial.kind === 'trigger'
      ? corrected(trial, disputed.get(trial.index) ?? [], outline)
      : trial,
  );
  const { startedAt, durationMs, sandbox, spent, cutReplies, stopped, shard } = report;
  // The trials that an early stop left out may matter once verdicts change, so they count as lacking.
  const facts = {
    startedAt,
    durationMs,
    sandbox,
    spent,
    cutReplies,
    stopped,
    shard,
    stoppedEarly: disputed.size > 0 ? undefined : report.stoppedEarly,
  };

  const checkOf = ({ trial, about }: Review): CheckResult | undefined =>
    typeof about === 'number' ? byIndex.get(trial)?.checks[about] : undefined;
  const isJudges = (review: Review): boolean => review.about === 'preference' || checkOf(review)?.judged === true;
  const agreement = (own: Review[], of: number): Agreement => ({
    agreed: own.filter(({ agree }) => agree).length,
    reviewed: own.length,
    of,
  });
  const wrongly = (passed: boolean): number =>
    decided.filter((review) => !review.agree && isJudges(review) && checkOf(review)?.passed === passed).length;
  const checks = trials.flatMap((trial) => trial.checks).filter(({ undecided }) => !undecided);
  const judged = checks.filter((check) => check.judged).length;
  const preferences = trials.filter(({ preference }) => preference && preference.winner !== 'error').length;
  const ofQueries = decided.filter(({ trial }) => byIndex.get(trial)?.kind === 'trigger');
  return {
    schemaVersion: 1,
    judge: {
      ...agreement(decided.filter(isJudges), judged + preferences),
      tooLenient: wrongly(true),
      tooStrict: wrongly(false),
    },
    others: agreement(
      decided.filter((review) => !isJudges(review)),
      checks.length - judged + completedOf(trials).filter(({ kind }) => kind === 'trigger').length,
    ),
    original: report,
    corrected: summarise(outline, facts, changed, ablated),
    comments: reviews.filter(({ comment }) => comment),
    conflicts: [...groupBy(ofQueries, (review) => `${review.skill} ${review.case}`).values()].flatMap((same) =>
      unique(same.map(({ agree }) => agree)).length > 1 ? (same[0]?.case ?? []) : [],
    ),
  };
}

function figuresBeside({ original, corrected: after }: Corrections): string[][] {
  return original.skills.flatMap((skill, at) => {
    const [was = [], is = []] = [original, after].map((report) =>
      figureRows({ ...report, skills: report.skills.slice(at, at + 1) }),
    );
    const measures = unique([...was, ...is].map(([, measure = '']) => measure)).filter(
      (measure) => !/^(?:Tokens|§|Ablation|A\/B overhead)/.test(measure),
    );
    const figure = (rows: string[][], measure: string): string => rows.find((row) => row[1] === measure)?.[3] ?? '–';
    return [
      [skill.name, 'Result', skill.status, after.skills[at]?.status ?? ''],
      ...measures.map((measure) => [
        '',
        measure,
        figure(was, measure),
        figure(is, measure) === figure(was, measure) ? 'the same' : figure(is, measure),
      ]),
    ];
  });
}

/** For a terminal of some width, or else as Markdown. */
export function formatCorrections(corrections: Corrections, width?: number): string {
  const { judge, others, comments, conflicts } = corrections;
  const share = ({ agreed, reviewed, of }: Agreement): string =>
    `${agreed} of the ${plural(reviewed, 'verdict')} that you reviewed (${formatPercent(agreed / reviewed)}), out of ${formatCount(of)}`;
  const sentences = [
    judge.reviewed > 0
      ? `The judge agreed with you on ${share(judge)}. It passed ${judge.tooLenient} that you would fail, and failed ${judge.tooStrict} that you would pass.`
      : 'You reviewed no verdict of the judge.',
    ...(others.reviewed > 0
      ? [`Typed checks and queries agreed with you on ${share(others)}. Where they did not, mend the suite.`]
      : []),
    ...conflicts.map((id) => `You both agreed and disagreed with the label of ${quote(id)}. It is taken as wrong.`),
    'Verdicts that you did not review are taken as they are, and those that you picked may not be typical of them.',
  ];
  const table = (head: string[], rows: string[][]): string =>
    width ? drawTable(head, rows, width) : markdownTable(head, rows);
  return `${[
    sentences.map(width ? showInline : escapeMarkdown).join('\n'),
    table(['Skill', 'Measure', 'Original', 'With your corrections'], figuresBeside(corrections)),
    ...(comments.length > 0
      ? [
          table(
            ['Case', 'About', 'Your comment'],
            comments.map((review) => [review.case, review.label, review.comment ?? '']),
          ),
        ]
      : []),
  ].join('\n\n')}\n`;
}
