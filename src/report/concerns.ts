import { plural, quote } from '../base/text.js';
import { groupBy } from '../base/values.js';
import type { FunctionalCaseResult, Run, SkillResult, Trial, TriggerCaseResult } from '../eval/results.js';
import { mostlyFires } from '../eval/summary/figures.js';
import { describeMatch, describeTakers } from './words.js';

export type CaseState = 'passed' | 'failed' | 'flaky' | 'errored' | 'skipped';

/** A case that a reader should look at. */
export interface Concern {
  kind: 'errored' | 'failed' | 'regressed' | 'false trigger' | 'missed' | 'flaky';
  skill: string;
  /** The id of the case in the HTML report. */
  anchor: string;
  title: string;
  detail: string;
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
  return [fired, result.shouldTrigger && describeTakers(result), describeMatch(result)].filter(Boolean).join(' ');
}

export function describeCase({ passed, completed, failures }: FunctionalCaseResult): string {
  const [first] = failures;
  const more = failures.length > 1 ? ` (${plural(failures.length - 1, 'more check')} failed)` : '';
  return `Passed ${passed} of ${plural(completed, 'trial')}.${first ? ` Expected: ${first.label.replace(/\.$/, '')}. Found: ${first.evidence}${more}` : ''}`;
}

/** Worst first. */
export function concernsOf({ report, trials }: Run): Concern[] {
  const errored = groupBy(
    trials.filter(({ outcome }) => outcome === 'errored'),
    ({ skillIndex, error }) => `${skillIndex} ${error}`,
  );
  const errors = [...errored.values()].flatMap(([first, ...rest]): Concern | [] => {
    if (!first) return [];
    const { skill, skillIndex, kind, caseIndex, caseId, error = '' } = first;
    const query = kind === 'trigger' ? report.outline.skills[skillIndex]?.triggers[caseIndex]?.query : undefined;
    const title = `${query ? quote(query, 100) : caseId}${rest.length > 0 ? ` and ${plural(rest.length, 'more trial')}` : ''}`;
    return { kind: 'errored', skill, anchor: anchorOf(skillIndex, kind, caseIndex), title, detail: error };
  });
  return [...errors, ...report.skills.flatMap(concernsOfSkill)].sort(
    (a, b) => ORDER.indexOf(a.kind) - ORDER.indexOf(b.kind),
  );
}

function concernsOfSkill({ name: skill, trigger, functional, ab }: SkillResult, skillIndex: number): Concern[] {
  const queries = (trigger?.cases ?? []).flatMap((result, at): Concern | [] => {
    const kind =
      queryState(result) === 'failed' ? (result.shouldTrigger ? 'missed' : 'false trigger') : result.flaky && 'flaky';
    return kind
      ? {
          kind,
          skill,
          anchor: anchorOf(skillIndex, 'trigger', at),
          title: quote(result.query, 140),
          detail: describeQuery(result),
        }
      : [];
  });
  const cases = (functional?.cases ?? []).flatMap((result, at): Concern | [] => {
    const kind = caseState(result);
    return kind === 'failed' || kind === 'flaky'
      ? { kind, skill, anchor: anchorOf(skillIndex, 'functional', at), title: result.id, detail: describeCase(result) }
      : [];
  });
  const regressions = (ab?.cases ?? []).flatMap(({ id, caseIndex, delta, with: ours, without }): Concern | [] => {
    const detail = `Passed ${ours.passed} of ${ours.completed} with the skill, and ${without.passed} of ${without.completed} in the other arm.`;
    return (delta ?? 0) < 0
      ? { kind: 'regressed', skill, anchor: anchorOf(skillIndex, 'functional', caseIndex), title: id, detail }
      : [];
  });
  const failures = cases.map((failure) => {
    const regression = regressions.find(({ anchor }) => anchor === failure.anchor);
    return regression
      ? { ...regression, detail: failure.detail.replace(/^[^.]*\./, () => regression.detail) }
      : failure;
  });
  return [
    ...queries,
    ...failures,
    ...regressions.filter(({ anchor }) => !cases.some((failure) => failure.anchor === anchor)),
  ];
}

export function notesOf({ report }: Run): string[] {
  return [...report.notes, ...report.skills.flatMap(({ notes }) => notes)];
}
