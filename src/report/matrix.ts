import { formatCount, listInWords } from '../base/text.js';
import { groupBy, unique } from '../base/values.js';
import type { Rate, Report, SkillResult, Status } from '../eval/results.js';
import { OWN_DEFAULT } from '../models/model.js';
import type { Usage } from '../models/usage.js';
import { sumUsage, totalTokens } from '../models/usage.js';
import { formatComparison, formatCost, formatPoints, formatRate, formatUsage, STATUS_MARKS } from './words.js';

export interface MatrixMember {
  label: string;
  /** Of its own report, from the matrix's folder. */
  folder: string;
  report: Report;
}

/** How one member did on one case. Null where it has no completed trial of it. */
export type Score = { passed: number; completed: number } | null;

export interface Difference {
  skill: string;
  kind: 'should-trigger' | 'should-not-trigger' | 'case';
  /** The query, or the case's name. */
  title: string;
  /** One for each member. */
  scores: Score[];
}

/** What matrix.json holds. schemas/matrix.schema.json describes it. */
export interface Matrix {
  schemaVersion: 1;
  /** That of its worst member. */
  status: Status;
  verdict: string;
  spent: Usage;
  /** The widest first. */
  differences: Difference[];
  notes: string[];
  members: MatrixMember[];
}

/** As against a case that is listed only because some member has no score for it. */
export const isRealDifference = ({ scores }: Difference): boolean =>
  new Set(scores.flatMap((score) => (score ? score.passed / score.completed : []))).size > 1;

const WORST_FIRST: Status[] = ['incomplete', 'failed', 'estimated', 'passed'];

export function matrixOf(members: MatrixMember[]): Matrix {
  const labelsWith = (status: Status): string[] =>
    members.filter(({ report }) => report.status === status).map(({ label }) => label);
  const [status = 'passed'] = WORST_FIRST.filter((one) => labelsWith(one).length > 0);
  const words = { incomplete: 'Incomplete', failed: 'Failed', estimated: 'Estimate only', passed: 'Passed' };
  const judged = members.filter(({ report }) => totalTokens(report.judgeUsage) > 0);
  const judges = unique(
    judged.map(({ label, report: { outline } }) =>
      outline.judgeModel === OWN_DEFAULT ? `the default of ${label}` : outline.judgeModel,
    ),
  );
  const cut = members.filter(({ report }) => report.stoppedEarly).map(({ label }) => label);
  const differences = differencesIn(members.map(({ report }) => report));
  return {
    schemaVersion: 1,
    status,
    verdict: WORST_FIRST.flatMap((one) =>
      labelsWith(one).length > 0 ? `${words[one]} on ${listInWords(labelsWith(one))}.` : [],
    ).join(' '),
    spent: sumUsage(members.map(({ report }) => report.spent)),
    differences,
    notes: [
      differences.some(isRealDifference) &&
        'With a few trials a case can differ by chance. Go by the intervals, or raise --trials.',
      cut.length > 0 &&
        `${listInWords(cut)} stopped early, so the verdicts hold, but the rates and intervals are biased. Compare them without --stop-early.`,
      judges.length > 1 &&
        `The members had different judges (${listInWords(judges)}), so their pass rates may differ for that alone. Name one with --judge-model.`,
    ].filter((note) => note !== false),
    members,
  };
}

function scoresIn({
  name,
  path,
  trigger,
  functional,
  ab,
}: SkillResult): (Omit<Difference, 'scores'> & { key: string; score: Score })[] {
  const score = (passed: number, completed: number): Score => (completed > 0 ? { passed, completed } : null);
  const cases = functional?.cases ?? ab?.cases.map((one) => ({ ...one.with, id: one.id, name: undefined })) ?? [];
  const rows = [
    ...(trigger?.cases ?? []).map(({ query, shouldTrigger, fired, completed }) => ({
      kind: shouldTrigger ? ('should-trigger' as const) : ('should-not-trigger' as const),
      id: query,
      title: query,
      score: score(shouldTrigger ? fired : completed - fired, completed),
    })),
    ...cases.map((one) => ({
      kind: 'case' as const,
      id: one.id,
      title: one.name ?? one.id,
      score: score(one.passed, one.completed),
    })),
  ];
  // A query may be asked twice, with other files or history.
  return [...groupBy(rows, ({ kind, id }) => JSON.stringify([path, kind, id]))].flatMap(([key, same]) =>
    same.map(({ id: _, ...row }, at) => ({ ...row, skill: name, key: key + at })),
  );
}

/** A case that only some members could score is listed too, after those on which scores differ. An estimate is no score. */
function differencesIn(reports: Report[]): Difference[] {
  const all = reports.flatMap(({ skills, isEstimate }, at) =>
    isEstimate ? [] : skills.flatMap(scoresIn).map((row) => ({ ...row, at })),
  );
  const spreadOf = ({ scores }: Difference): number => {
    const rates = scores.flatMap((score) => (score ? score.passed / score.completed : []));
    if (rates.length === 0) return -1;
    return (
      Math.max(...rates) - Math.min(...rates) ||
      (rates.length < reports.filter(({ isEstimate }) => !isEstimate).length ? 0 : -1)
    );
  };
  return [...groupBy(all, ({ key }) => key).values()]
    .flatMap((rows): Difference | [] => {
      const scores = reports.map((_, at) => rows.find((row) => row.at === at)?.score ?? null);
      return rows[0] ? { skill: rows[0].skill, kind: rows[0].kind, title: rows[0].title, scores } : [];
    })
    .filter((difference) => spreadOf(difference) >= 0)
    .sort((a, b) => spreadOf(b) - spreadOf(a));
}

export const formatScore = (score: Score): string => (score ? `${score.passed}/${score.completed}` : 'no score');

export const KIND_WORDS: Record<Difference['kind'], string> = {
  'should-trigger': 'Should load',
  'should-not-trigger': 'Should not load',
  case: 'Case',
};

export interface MatrixRow {
  skill?: string;
  measure: string;
  /** One for each member. */
  cells: { text: string; rate?: Rate | null }[];
}

/** The members' figures side by side. A measure that none has is left out. */
export function matrixRows({ members }: Matrix): MatrixRow[] {
  const reports = members.map(({ report }) => report);
  const skills = [
    ...groupBy(
      reports.flatMap((report) => report.skills),
      ({ path }) => path,
    ),
  ];
  const ofSkills = skills.flatMap(([path, [first]]) => {
    const row = (
      measure: string,
      cell: (skill: SkillResult) => MatrixRow['cells'][number] | undefined,
    ): MatrixRow[] => {
      const cells = reports.map((report) => {
        const found = report.skills.find((skill) => skill.path === path);
        const own = found && cell(found);
        return own && report.isEstimate ? { ...own, text: `${own.text} estimated` } : own;
      });
      return cells.some(Boolean)
        ? [
            {
              skill: skills.length > 1 ? first?.name : undefined,
              measure,
              cells: cells.map((one) => one ?? { text: '–' }),
            },
          ]
        : [];
    };
    const ofRate = (rate: Rate | null | undefined): MatrixRow['cells'][number] | undefined =>
      rate ? { text: formatRate(rate), rate } : undefined;
    return [
      ...row('Hit rate', ({ trigger }) => ofRate(trigger?.hitRate)),
      ...row('False triggers', ({ trigger }) => ofRate(trigger?.falseTriggerRate)),
      ...row('Pass rate', ({ functional }) => ofRate(functional?.passRate)),
      ...row('A/B on these cases', ({ ab }) => ab?.onTheseCases && { text: formatComparison(ab.onTheseCases) }),
      ...row(
        'A/B across cases',
        ({ ab }) => ab && { text: `${formatPoints(ab.delta)} (${formatPoints(ab.low)} to ${formatPoints(ab.high)})` },
      ),
    ];
  });
  const ofRun = (measure: string, text: (report: Report) => string): MatrixRow => ({
    measure,
    cells: reports.map((report) => ({ text: text(report) })),
  });
  return [
    ...ofSkills,
    ofRun('Model', ({ model }) => model),
    ofRun('Trials scored', ({ trials }) => `${trials.completed} of ${trials.planned}`),
    ofRun('Tokens', ({ usage }) => formatCount(totalTokens(usage))),
    ofRun('Cost', ({ usage }) => formatCost(usage.costUsd)),
    ofRun('Result', ({ status }) => `${STATUS_MARKS[status]} ${status}`),
  ];
}

export function describePaid({ spent }: Matrix): string {
  return `This run paid for ${formatUsage(spent)}, the judge's included.`;
}
