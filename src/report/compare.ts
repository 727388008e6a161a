import { listInWords, showInline } from '../base/text.js';
import { groupBy, unique } from '../base/values.js';
import type { Comparison, Report, SkillResult } from '../eval/results.js';
import { rightTrials } from '../eval/summary/figures.js';
import { compare } from '../eval/summary/statistics.js';
import { escapeMarkdown, markdownTable } from './markdown.js';
import { drawTable } from './table.js';
import { formatComparison, formatPoints } from './words.js';

type Group = 'should trigger' | 'should not trigger' | 'functional';

interface Score {
  /** Trials that did what the case wants. */
  passed: number;
  completed: number;
}

export interface CaseChange {
  skill: string;
  group: Group;
  case: string;
  before: Score | null;
  after: Score | null;
  /** Null unless both runs completed a trial of it. */
  delta: number | null;
}

export interface RunComparison {
  schemaVersion: 1;
  regressed: boolean;
  verdict: string;
  notes: string[];
  tests: (Comparison & { skill: string; group: Group })[];
  cases: CaseChange[];
}

type Scored = Pick<CaseChange, 'skill' | 'group' | 'case'> & { score: Score };

function scoresOf({ skills }: Report): Map<string, Scored> {
  const scoresOfSkill = ({ name, path, trigger, functional, ab }: SkillResult): Scored[] => {
    const skill = skills.filter((other) => other.name === name).length > 1 ? path : name;
    const cases = functional?.cases ?? ab?.cases.map(({ id, with: ours }) => ({ id, ...ours })) ?? [];
    return [
      ...(trigger?.cases ?? []).map(
        (result): Scored => ({
          skill,
          group: result.shouldTrigger ? 'should trigger' : 'should not trigger',
          case: result.query,
          score: { passed: rightTrials(result), completed: result.completed },
        }),
      ),
      ...cases.map(
        ({ id, passed, completed }): Scored => ({ skill, group: 'functional', case: id, score: { passed, completed } }),
      ),
    ];
  };
  return new Map(
    skills.flatMap(scoresOfSkill).map((scored) => [JSON.stringify([scored.skill, scored.group, scored.case]), scored]),
  );
}

/** Pairs the cases of two runs, and tests each skill's groups of cases as the A/B is tested. */
export function compareRuns(before: Report, after: Report): RunComparison {
  const [old, current] = [scoresOf(before), scoresOf(after)];
  const share = (score: Score | null): number | null => (score?.completed ? score.passed / score.completed : null);
  const cases = [...new Map([...old, ...current])].map(([key, { score: _, ...identity }]): CaseChange => {
    const scores = { before: old.get(key)?.score ?? null, after: current.get(key)?.score ?? null };
    const [from, to] = [share(scores.before), share(scores.after)];
    return { ...identity, ...scores, delta: from === null || to === null ? null : to - from };
  });
  const paired = groupBy(
    cases.filter(({ delta }) => delta !== null),
    ({ skill, group }) => `${skill}\n${group}`,
  );
  const tests = [...paired.values()].flatMap((group) =>
    group[0] ? { skill: group[0].skill, group: group[0].group, ...compare(group.map(({ delta }) => delta ?? 0)) } : [],
  );

  const isEstimate = before.isEstimate || after.isEstimate;
  const worse = tests.filter(({ verdict, group }) => verdict === 'worse' && (!isEstimate || group === 'functional'));
  const notes = [
    isEstimate && 'An offline run is involved: its trigger rates are estimates, and gate nothing.',
    before.model !== after.model && `The models differ: ${before.model}, then ${after.model}.`,
    [before, after].some(({ status }) => status === 'incomplete') &&
      'A run is incomplete. Cases without a completed trial in both are left out of the tests.',
  ].filter((note) => note !== false);
  const calm = tests.length === 0 ? 'The runs have no completed case in common.' : 'No significant regression.';
  const verdict =
    worse.length > 0
      ? `Significant regression in ${listInWords(unique(worse.map(({ skill, group }) => `${skill} (${group})`)))}.`
      : calm;
  return {
    schemaVersion: 1,
    regressed: worse.length > 0,
    verdict,
    notes,
    tests,
    cases: cases.sort((a, b) => (a.delta ?? 0) - (b.delta ?? 0)),
  };
}

/** As Markdown if there is no width, else for a terminal of that width. */
export function formatRunComparison({ verdict, notes, tests, cases }: RunComparison, width?: number): string {
  const table = (head: string[], rows: string[][]): string =>
    rows.length === 0 ? '' : width ? drawTable(head, rows, width) : markdownTable(head, rows);
  const score = (value: Score | null): string => (value ? `${value.passed}/${value.completed}` : '–');
  const changed = cases.filter(
    ({ delta, before, after }) => delta !== 0 && (!before || !after || before.completed + after.completed > 0),
  );
  const describe = ({ delta, before, after }: CaseChange): string =>
    delta !== null ? formatPoints(delta) : !before ? 'added' : !after ? 'removed' : 'no result';
  const parts = [
    width ? showInline(verdict) : `### ${escapeMarkdown(verdict)}`,
    table(
      ['Skill', 'Cases', 'Change'],
      tests.map((test) => [test.skill, test.group, formatComparison(test)]),
    ),
    table(
      ['Skill', 'Before', 'After', 'Points', 'Case'],
      changed.map((one) => [one.skill, score(one.before), score(one.after), describe(one), one.case]),
    ) || 'No case changed.',
    notes.map(width ? showInline : escapeMarkdown).join('\n'),
  ];
  return `${parts.filter(Boolean).join('\n\n')}\n`;
}
