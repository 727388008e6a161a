import { escapeXml, listInWords, showControls } from '../base/text.js';
import { groupBy, sum } from '../base/values.js';
import type { CaseOutline, Report, Run, SkillResult, Trial } from '../eval/results.js';
import type { Topic } from './causes.js';
import { causeOf, TOPICS, topicOf } from './causes.js';
import { caseState, describeCase, describeQuery, queryState } from './concerns.js';
import { formatComparison } from './words.js';

interface TestCase {
  group: string;
  name: string;
  outcome?: 'failure' | 'error' | 'skipped';
  message: string;
  topic?: Topic;
  seconds: number;
}

const xml = (text: string): string => escapeXml(showControls(text));

/** A number says nothing by itself. */
const nameOf = ({ id, name }: CaseOutline): string => (name && /^\d+$/.test(id) ? `${id} ${name}` : id);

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
    const errored = own.find((trial) => trial.error);
    const failed = own.find((trial) => trial.arm === 'with' && trial.outcome === 'failed');
    const seconds = sum(own.map(({ durationMs }) => durationMs)) / 1000;
    // A miss that the thresholds allow must not fail a build that skillkit passed.
    const isAllowed = outcome === 'failure' && (skill.status === 'passed' || skill.status === 'estimated');
    if (errored?.error && outcome !== 'failure')
      return { group, name, outcome: 'error', message: errored.error, topic: topicOf(errored), seconds };
    return {
      group,
      name,
      outcome: isAllowed ? undefined : outcome,
      message,
      topic: failed && topicOf(failed),
      seconds,
    };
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
        ? testCase('functional', at, nameOf(result), 'skipped', result.skipped ?? 'not run')
        : testCase(
            'functional',
            at,
            nameOf(result),
            result.passed < result.completed ? 'failure' : undefined,
            describeCase(result),
          ),
    ),
  ];
  if (skill.ab)
    cases.push({
      group: 'ab',
      name: 'not worse than the other arm',
      outcome: (skill.ab.onTheseCases ?? skill.ab).verdict === 'worse' ? 'failure' : undefined,
      message: formatComparison(skill.ab.onTheseCases ?? skill.ab),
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
  const rank = ({ topic }: TestCase): number => (topic ? Object.keys(TOPICS).indexOf(topic) : Infinity);
  return cases.sort((a, b) => (rank(a) === rank(b) ? 0 : rank(a) - rank(b)));
}

function elementOf({ outcome, message, topic }: TestCase): string {
  const advice = topic && xml(`${TOPICS[topic].heading}. ${TOPICS[topic].advice}`);
  if (!outcome)
    return advice ? `<system-out>${xml(message)} That is within the thresholds. ${advice}</system-out>` : '';
  return advice && outcome !== 'skipped'
    ? `<${outcome} message="${xml(message)}" type="${causeOf(topic)}">${advice}</${outcome}>`
    : `<${outcome} message="${xml(message)}"/>`;
}

function counts(cases: TestCase[]): string {
  const count = (wanted: TestCase['outcome']): number => cases.filter(({ outcome }) => outcome === wanted).length;
  return `tests="${cases.length}" failures="${count('failure')}" errors="${count('error')}" skipped="${count('skipped')}" time="${sum(cases.map(({ seconds }) => seconds)).toFixed(3)}"`;
}

export function formatJunit({ report, trials }: Run): string {
  const bySkill = groupBy(trials, ({ skillIndex }) => skillIndex);
  const suites = report.skills.map((skill, at) => ({
    name: skill.name,
    notes: [report.verdict, ...report.notes, ...skill.notes].join('\n'),
    cases: testCasesOf(skill, bySkill.get(at) ?? [], report),
  }));
  const lines = suites.flatMap(({ name: skill, cases, notes }) => [
    `  <testsuite name="${xml(skill)}" ${counts(cases)}>`,
    ...cases.map((one) => {
      const { group, name, seconds } = one;
      const inner = elementOf(one);
      return `    <testcase classname="${xml(`${skill}.${group}`)}" name="${xml(name)}" time="${seconds.toFixed(3)}">${inner}</testcase>`;
    }),
    `    <system-out>${xml(notes)}</system-out>`,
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
