import { escapeXml, listInWords, showControls } from '../base/text.js';
import { groupBy, sum } from '../base/values.js';
import type { Report, Run, SkillResult, Trial } from '../eval/results.js';
import { caseState, describeCase, describeQuery, queryState } from './concerns.js';
import { formatComparison } from './words.js';

interface TestCase {
  group: string;
  name: string;
  outcome?: 'failure' | 'error' | 'skipped';
  message: string;
  seconds: number;
}

const xml = (text: string): string => escapeXml(showControls(text));

function testCasesOf(skill: SkillResult, trials: Trial[], { isEstimate }: Report): TestCase[] {
  const grouped = groupBy(trials, ({ kind, caseIndex }) => `${kind} ${caseIndex}`);
  const testCase = (
    group: Trial['kind'],
    at: number,
    name: string,
    outcome: TestCase['outcome'],
    message: string,
  ): TestCase => {
    const own = grouped.get(`${group} ${at}`) ?? [];
    const error = own.find((trial) => trial.error)?.error;
    const seconds = sum(own.map(({ durationMs }) => durationMs)) / 1000;
    return error && outcome !== 'failure'
      ? { group, name, outcome: 'error', message: error, seconds }
      : { group, name, outcome, message, seconds };
  };
  const cases = [
    ...(skill.trigger?.cases ?? []).map((result, at) => {
      const state = queryState(result);
      const outcome = isEstimate || state === 'skipped' ? 'skipped' : state === 'failed' ? 'failure' : undefined;
      return testCase(
        'trigger',
        at,
        result.query,
        outcome,
        `${isEstimate ? 'Only an estimate by the offline model. ' : ''}${describeQuery(result)}`,
      );
    }),
    ...(skill.functional?.cases ?? []).map((result, at) =>
      caseState(result) === 'skipped'
        ? testCase('functional', at, result.id, 'skipped', result.skipped ?? 'not run')
        : testCase(
            'functional',
            at,
            result.id,
            result.passed < result.completed ? 'failure' : undefined,
            describeCase(result),
          ),
    ),
  ];
  if (skill.ab)
    cases.push({
      group: 'ab',
      name: 'not worse than the other arm',
      outcome: skill.ab.verdict === 'worse' ? 'failure' : undefined,
      message: formatComparison(skill.ab),
      seconds: 0,
    });
  // A run can miss a threshold, or be cut short, with no single case to blame.
  const expected = skill.status === 'failed' ? 'failure' : skill.status === 'incomplete' ? 'error' : undefined;
  if (expected && !cases.some(({ outcome }) => outcome === expected))
    cases.push({
      group: 'run',
      name: skill.status,
      outcome: expected,
      message: listInWords(skill.reasons),
      seconds: 0,
    });
  return cases;
}

function counts(cases: TestCase[]): string {
  const count = (wanted: TestCase['outcome']): number => cases.filter(({ outcome }) => outcome === wanted).length;
  return `tests="${cases.length}" failures="${count('failure')}" errors="${count('error')}" skipped="${count('skipped')}" time="${sum(cases.map(({ seconds }) => seconds)).toFixed(3)}"`;
}

export function formatJunit({ report, trials }: Run): string {
  const bySkill = groupBy(trials, ({ skillIndex }) => skillIndex);
  const suites = report.skills.map((skill, at) => ({
    name: skill.name,
    cases: testCasesOf(skill, bySkill.get(at) ?? [], report),
  }));
  const lines = suites.flatMap(({ name: skill, cases }) => [
    `  <testsuite name="${xml(skill)}" ${counts(cases)}>`,
    ...cases.map(({ group, name, outcome, message, seconds }) => {
      const inner = outcome ? `<${outcome} message="${xml(message)}"/>` : '';
      return `    <testcase classname="${xml(`${skill}.${group}`)}" name="${xml(name)}" time="${seconds.toFixed(3)}">${inner}</testcase>`;
    }),
    '  </testsuite>',
  ]);
  return [
    '<?xml version="1.0" encoding="UTF-8"?>',
    `<testsuites name="skillkit" ${counts(suites.flatMap(({ cases }) => cases))}>`,
    ...lines,
    '</testsuites>',
    '',
  ].join('\n');
}
