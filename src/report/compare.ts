import { listInWords, listSome, plural, showInline } from '../base/text.js';
import { groupBy, mean, unique } from '../base/values.js';
import { DEFAULT_TRIALS } from '../eval/options.js';
import type {
  CheckResult,
  Comparison,
  FunctionalResult,
  Report,
  Run,
  SkillResult,
  TestOnTheseCases,
} from '../eval/results.js';
import { decideTogether } from '../eval/summary/ab.js';
import { completedOf } from '../eval/summary/figures.js';
import type { PairedScores } from '../eval/summary/permutation.js';
import { testOnTheseCases } from '../eval/summary/permutation.js';
import { shareOfChecks } from '../eval/summary/score.js';
import { compare } from '../eval/summary/statistics.js';
import { escapeMarkdown, markdownTable } from './markdown.js';
import type { Group, RunCase } from './pair-cases.js';
import { casesOf, pairCases } from './pair-cases.js';
import { drawTable } from './table.js';
import { formatComparison, formatPoints } from './words.js';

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
  /** The change in the share of checks passed, of those that both runs have. */
  checksDelta: number | null;
}

export interface RunComparison {
  schemaVersion: 1;
  regressed: boolean;
  /** False when nothing was compared, or nothing of a skill that both runs have. */
  isComplete: boolean;
  verdict: string;
  notes: string[];
  /** The comparison itself is across cases. `onTheseCases` gates. */
  tests: (Comparison & { skill: string; group: Group; onTheseCases: TestOnTheseCases })[];
  cases: CaseChange[];
}

interface Pair {
  before?: RunCase;
  after?: RunCase;
}

/** The labels that stand for other parameters in the two runs. */
function editedChecks(before: RunCase, after: RunCase): string[] {
  const meanings = ({ trials }: RunCase, label: string): string =>
    completedOf(trials)[0]
      ?.checks.flatMap((check) => (check.label === label && check.fingerprint) || [])
      .sort()
      .join() ?? '';
  return before.checks.filter((label) => {
    const [old, current] = [meanings(before, label), meanings(after, label)];
    return old !== '' && current !== '' && old !== current;
  });
}

/** What needs no test to be a regression: a script gives the same result each time, and a skill that never loads does nothing. */
function plainRegressions(before: Run, after: Run, pairs: { pair: Pair; change: CaseChange }[]): string[] {
  const loadsOf = ({ functional, ab }: SkillResult): FunctionalResult['loaded'] | undefined =>
    functional?.loaded ?? ab?.loaded;
  const unloaded = after.report.skills.filter((skill) => {
    const [old, current] = [before.report.skills.find(({ path }) => path === skill.path), skill].map(
      (one) => one && loadsOf(one),
    );
    return (
      skill.status === 'failed' &&
      current?.count === 0 &&
      current.of >= DEFAULT_TRIALS &&
      old &&
      old.of > 0 &&
      old.count === old.of
    );
  });
  return [
    ...pairs
      .filter(({ pair, change }) => pair.after?.isScript && change.delta === -1 && (change.checksDelta ?? 0) < 0)
      .map(({ change }) => `${change.skill} (script cases)`),
    ...unloaded.map(({ name }) => `${name} (no longer loaded)`),
  ];
}

/** Each trial's share of the checks that both runs have. Undefined unless both have such a trial. */
function scoresOf({ before, after }: Pair): PairedScores | undefined {
  if (!before || !after) return undefined;
  const edited = editedChecks(before, after);
  const isCommon = ({ label }: CheckResult): boolean =>
    before.checks.includes(label) === after.checks.includes(label) && !edited.includes(label);
  const scores = ({ trials }: RunCase): number[] =>
    completedOf(trials).flatMap(({ kind, outcome, checks }) => {
      if (kind === 'trigger') return Number(outcome === 'passed');
      const common = checks.filter((check) => isCommon(check) && !check.undecided);
      return common.length > 0 ? shareOfChecks(common) : [];
    });
  const [ours, theirs] = [scores(after), scores(before)];
  return ours.length > 0 && theirs.length > 0 ? { ours, theirs } : undefined;
}

function changeOf(pair: Pair, scores: PairedScores | undefined): CaseChange {
  const { skill = '', group = 'functional', name = '' } = pair.after ?? pair.before ?? {};
  const scoreOf = (one: RunCase | undefined): Score | null => {
    const completed = completedOf(one?.trials ?? []);
    return one
      ? { passed: completed.filter(({ outcome }) => outcome === 'passed').length, completed: completed.length }
      : null;
  };
  const [before, after] = [scoreOf(pair.before), scoreOf(pair.after)];
  const delta = scores && before && after ? after.passed / after.completed - before.passed / before.completed : null;
  return {
    skill,
    group,
    case: name,
    before,
    after,
    delta,
    checksDelta: scores ? mean(scores.ours) - mean(scores.theirs) : null,
  };
}

/** Pairs the cases of two runs, and tests each skill's groups of cases as the A/B is tested. */
export function compareRuns(before: Run, after: Run): RunComparison {
  const isEstimate = before.report.isEstimate || after.report.isEstimate;
  const all = pairCases(casesOf(before), casesOf(after)).map((pair) => {
    const scores = scoresOf(pair);
    return { pair, scores, change: changeOf(pair, scores) };
  });
  const groups = [
    ...groupBy(
      all.filter(({ scores }) => scores),
      ({ change }) => `${change.skill}\n${change.group}`,
    ).values(),
  ];
  const onTheseCases = decideTogether(groups.map((own) => testOnTheseCases(own.flatMap(({ scores }) => scores ?? []))));
  const tests = groups.flatMap((own, at) => {
    const [{ change } = {}, test] = [own[0], onTheseCases[at]];
    return change && test
      ? {
          skill: change.skill,
          group: change.group,
          ...compare(own.map((one) => one.change.delta ?? 0)),
          onTheseCases: test,
        }
      : [];
  });

  const worse = [
    ...tests
      .filter(({ onTheseCases: { verdict }, group }) => verdict === 'worse' && (!isEstimate || group === 'functional'))
      .map(({ skill, group }) => `${skill} (${group})`),
    ...plainRegressions(before, after, all),
  ];
  const lost = all
    .filter(({ pair, scores }) => pair.before?.trials.length && pair.after && !scores)
    .map(({ change }) => change);
  const hasErrored = ({ after: later }: CaseChange): boolean =>
    later?.completed === 0 && after.report.trials.errored > 0;
  const lostSkills = unique(
    lost.flatMap((change) => {
      const own = tests.filter(({ skill }) => skill === change.skill);
      if (own.length === 0) return change.skill;
      return hasErrored(change) && !own.some(({ group }) => group === change.group)
        ? `${change.skill} (${change.group})`
        : [];
    }),
  );
  const left = all.filter(({ scores }) => !scores).length;
  const found =
    worse.length > 0
      ? `Significant regression in ${listInWords(unique(worse))}.`
      : tests.length === 0
        ? 'Nothing was compared: the runs have no completed case in common.'
        : lostSkills.length > 0
          ? `Nothing was compared for ${listSome(lostSkills, 5)}. The rest shows no significant regression.`
          : 'No significant regression.';
  return {
    schemaVersion: 1,
    regressed: worse.length > 0,
    isComplete: tests.length > 0 && lostSkills.length === 0,
    verdict: left > 0 && tests.length > 0 ? `${found} Not compared: ${left} of ${plural(all.length, 'case')}.` : found,
    notes: differencesOf(
      before.report,
      after.report,
      all.map(({ pair }) => pair),
    ),
    tests,
    cases: all.map(({ change }) => change).sort((a, b) => (a.checksDelta ?? 0) - (b.checksDelta ?? 0)),
  };
}

/** All that differs between the runs besides their results, since any of it may explain a change. */
function differencesOf(before: Report, after: Report, pairs: Pair[]): string[] {
  const setting = (what: string, read: (report: Report) => string): string | false =>
    read(before) !== read(after) && `The ${what} differ: ${read(before)}, then ${read(after)}.`;
  const edited = (what: string, differs: (old: RunCase, current: RunCase) => unknown): string | false => {
    const names = pairs.flatMap((pair) =>
      pair.before && pair.after && differs(pair.before, pair.after) ? pair.after.name : [],
    );
    return names.length > 0 && `${what}: ${listSome(names, 8)}.`;
  };
  const changedSkills = after.outline.skills.filter(({ name, fingerprint }) =>
    before.outline.skills.some(
      (old) => old.name === name && old.fingerprint && fingerprint && old.fingerprint !== fingerprint,
    ),
  );
  const isJudged = pairs.some((pair) => pair.after?.trials.some(({ checks }) => checks.some(({ judged }) => judged)));
  return [
    (before.isEstimate || after.isEstimate) &&
      'An offline run is involved: its trigger rates are estimates, and gate nothing.',
    (before.stoppedEarly || after.stoppedEarly) !== undefined &&
      'A run was stopped early, so its rates are biased, and so is this comparison.',
    setting('models', ({ model }) => model),
    (isJudged || before.model === after.model) && setting('judges', ({ outline }) => outline.judgeModel),
    setting('efforts', ({ outline }) => outline.effort ?? 'the usual'),
    setting('agents', ({ agent }) => agent),
    setting('hosts', ({ outline }) => outline.host),
    setting('sandboxes', ({ sandbox }) => sandbox),
    setting('kinds of suite', ({ outline }) => outline.kinds.join(' and ')),
    changedSkills.length > 0 &&
      `The files of these skills differ: ${listSome(
        changedSkills.map(({ name }) => name),
        8,
      )}.`,
    edited('The prompts of these cases differ', (old, current) => old.prompt !== current.prompt),
    edited(
      'The files or set-up of these cases differ',
      (old, current) => old.fingerprint && current.fingerprint && old.fingerprint !== current.fingerprint,
    ),
    edited(
      'The checks of these cases differ, and only those in common are tested',
      (old, current) =>
        (old.checks.length > 0 && current.checks.length > 0 && old.checks.join('\n') !== current.checks.join('\n')) ||
        editedChecks(old, current).length > 0,
    ),
    [before, after].some(({ status }) => status === 'incomplete') &&
      'A run is incomplete. Cases without a completed trial in both are left out of the tests.',
  ].filter((note) => note !== false);
}

/** As Markdown if there is no width, else for a terminal of that width. */
export function formatRunComparison({ verdict, notes, tests, cases }: RunComparison, width?: number): string {
  const table = (head: string[], rows: string[][]): string =>
    rows.length === 0 ? '' : width ? drawTable(head, rows, width) : markdownTable(head, rows);
  const score = (value: Score | null): string => (value ? `${value.passed}/${value.completed}` : '–');
  const changed = cases.filter(
    ({ delta, checksDelta, before, after }) =>
      (delta !== 0 || Math.abs(checksDelta ?? 0) > 1e-9) &&
      (!before || !after || before.completed + after.completed > 0),
  );
  const describe = ({ checksDelta, before, after }: CaseChange): string =>
    checksDelta !== null ? formatPoints(checksDelta) : !before ? 'added' : !after ? 'removed' : 'no result';
  const parts = [
    width ? showInline(verdict) : `### ${escapeMarkdown(verdict)}`,
    table(
      ['Skill', 'Cases', 'On these cases', 'Across cases'],
      tests.map((test) => [test.skill, test.group, formatComparison(test.onTheseCases), formatComparison(test)]),
    ),
    table(
      ['Skill', 'Before', 'After', 'Points of checks', 'Case'],
      changed.map((one) => [one.skill, score(one.before), score(one.after), describe(one), one.case]),
    ) || 'No case changed.',
    notes.map(width ? showInline : escapeMarkdown).join('\n'),
  ];
  return `${parts.filter(Boolean).join('\n\n')}\n`;
}
