import { listInWords, plural, quote } from '../base/text.js';
import { groupBy } from '../base/values.js';
import type { Cause, FunctionalCaseResult, Run, SkillResult, Trial, TriggerCaseResult } from '../eval/results.js';
import { mostlyFires } from '../eval/summary/figures.js';
import type { Topic } from './causes.js';
import { causeOf, TOPICS, topicOf } from './causes.js';
import { describeMatch, describeTakers } from './words.js';

export type CaseState = 'passed' | 'failed' | 'flaky' | 'errored' | 'skipped';

/** A case that a reader should look at. */
export interface Concern {
  topic: Topic;
  kind: 'errored' | 'failed' | 'regressed' | 'false trigger' | 'missed' | 'flaky';
  skill: string;
  /** The id of the case in the HTML report. */
  anchor: string;
  title: string;
  detail: string;
  /** It comes from the offline model. */
  isGuess: boolean;
}

export interface ConcernGroup {
  cause: Cause;
  heading: string;
  advice: string;
  concerns: Concern[];
}

const ORDER: Concern['kind'][] = ['errored', 'regressed', 'failed', 'false trigger', 'missed', 'flaky'];

export function anchorOf(skillIndex: number, kind: Trial['kind'], caseIndex: number): string {
  return `skill-${skillIndex + 1}-${kind === 'trigger' ? 'query' : 'case'}-${caseIndex + 1}`;
}

export function queryState(result: TriggerCaseResult): CaseState {
  if (result.completed === 0) return result.errors > 0 ? 'errored' : 'skipped';
  if (mostlyFires(result) !== result.shouldTrigger) return 'failed';
  return result.errors > 0 ? 'errored' : result.flaky ? 'flaky' : 'passed';
}

export function caseState({
  passed,
  completed,
  errors,
}: Pick<FunctionalCaseResult, 'passed' | 'completed' | 'errors'>): CaseState {
  if (passed < completed) return passed === 0 ? 'failed' : 'flaky';
  return errors > 0 ? 'errored' : completed === 0 ? 'skipped' : 'passed';
}

export function describeQuery(result: TriggerCaseResult): string {
  const fired = `Fired in ${result.fired} of ${plural(result.completed, 'trial')}.`;
  const lacks = result.lacks && `Its workspace has no ${listInWords(result.lacks, 'or')}: give that under "files".`;
  return [fired, lacks, result.shouldTrigger && describeTakers(result), describeMatch(result)]
    .filter(Boolean)
    .join(' ');
}

function describeFailures([first, ...rest]: FunctionalCaseResult['failures']): string {
  const more = rest.length > 0 ? ` (${plural(rest.length, 'more check')} failed)` : '';
  return first ? `Expected: ${first.label.replace(/\.$/, '')}. Found: ${first.evidence}${more}` : '';
}

export function describeCase({ passed, completed, failures }: FunctionalCaseResult): string {
  return `Passed ${passed} of ${plural(completed, 'trial')}. ${describeFailures(failures)}`.trim();
}

/** Every case with a trial that did not pass, by cause, and worst first within each. */
export function concernsOf(run: Run): ConcernGroup[] {
  const all = [...errorsOf(run), ...failuresOf(run)].sort((a, b) => ORDER.indexOf(a.kind) - ORDER.indexOf(b.kind));
  const groups = groupBy(all, ({ topic }) => topic);
  return (Object.keys(TOPICS) as Topic[]).flatMap((topic) => {
    const concerns = groups.get(topic) ?? [];
    const { heading, advice } = TOPICS[topic];
    const isGuess = concerns.every((concern) => concern.isGuess);
    return concerns.length > 0
      ? { cause: causeOf(topic), heading: isGuess ? `Maybe: ${heading.replace(/^T/, 't')}` : heading, advice, concerns }
      : [];
  });
}

function placeOf({ report }: Run, trial: Trial): Pick<Concern, 'topic' | 'skill' | 'anchor' | 'title' | 'isGuess'> {
  const { skill, skillIndex, kind, caseIndex, caseId } = trial;
  const outline = report.outline.skills[skillIndex];
  const name = outline?.cases[caseIndex]?.name;
  return {
    topic: topicOf(trial),
    skill,
    anchor: anchorOf(skillIndex, kind, caseIndex),
    title:
      kind === 'trigger'
        ? quote(outline?.triggers[caseIndex]?.query ?? caseId, 140)
        : `${caseId}${name ? ` ${name}` : ''}`,
    isGuess: report.isEstimate && kind === 'trigger' && trial.outcome !== 'errored',
  };
}

/** One fault often hits many trials, and a judge words the same doubt anew each time. */
function errorsOf(run: Run): Concern[] {
  const errored = run.trials.filter(({ outcome }) => outcome === 'errored');
  const groups = groupBy(errored, ({ skillIndex, cause, error, caseIndex }) =>
    [skillIndex, cause, cause === 'undecided' || cause === 'unanswered' ? caseIndex : error].join(' '),
  );
  return [...groups.values()].flatMap(([first, ...rest]): Concern | [] => {
    if (!first) return [];
    const place = placeOf(run, first);
    const more = rest.length > 0 ? ` and ${plural(rest.length, 'more trial')}` : '';
    return { ...place, kind: 'errored', title: place.title + more, detail: first.error ?? '' };
  });
}

function failuresOf(run: Run): Concern[] {
  const inOwnArm = run.trials.filter(({ arm, outcome }) => arm === 'with' && outcome === 'failed');
  const groups = groupBy(inOwnArm, (trial) =>
    [trial.skillIndex, trial.kind, trial.caseIndex, topicOf(trial)].join(' '),
  );
  return [...groups.values()].flatMap((own): Concern | [] => {
    const [first] = own;
    const result = first && run.report.skills[first.skillIndex];
    if (!first || !result) return [];
    const query = first.kind === 'trigger' ? result.trigger?.cases[first.caseIndex] : undefined;
    if (!query) return { ...placeOf(run, first), ...describeFailure(own, result, first.caseIndex) };
    const kind = queryState(query) !== 'failed' ? 'flaky' : query.shouldTrigger ? 'missed' : 'false trigger';
    return { ...placeOf(run, first), kind, detail: describeQuery(query) };
  });
}

function describeFailure(
  failed: Trial[],
  { functional, ab }: SkillResult,
  caseIndex: number,
): Pick<Concern, 'kind' | 'detail'> {
  const pair = ab?.cases.find((one) => one.caseIndex === caseIndex);
  const { passed = 0, completed = 0 } = functional?.cases[caseIndex] ?? pair?.with ?? {};
  const checks = failed.flatMap((trial) => trial.checks.filter((check) => !check.passed && !check.undecided));
  const failures = [...groupBy(checks, ({ label }) => label).values()].flatMap((same) => same.slice(0, 1));
  const shares = pair?.checkShares;
  const isRegression = pair && ((pair.delta ?? 0) < 0 || (shares && shares.with < shares.without - 1e-9));
  const counts = isRegression
    ? `Passed ${pair.with.passed} of ${pair.with.completed} with the skill, and ${pair.without.passed} of ${pair.without.completed} in the other arm.`
    : `Passed ${passed} of ${plural(completed, 'trial')}.`;
  const note = failed.flatMap(({ notes = [] }) => notes)[0];
  return {
    kind: isRegression ? 'regressed' : passed > 0 ? 'flaky' : 'failed',
    detail: [counts, describeFailures(failures), note].filter(Boolean).join(' '),
  };
}

export function notesOf({ report }: Run): string[] {
  return [...report.notes, ...report.skills.flatMap(({ notes }) => notes)];
}
