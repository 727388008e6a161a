import { fingerprint } from '../../base/hash.js';
import { once } from '../../base/values.js';
import { OFFLINE } from '../../models/model.js';
import { hashFiles } from '../../sandbox/file-set.js';
import type { FunctionalCase, TriggerCase } from '../../suite/suite.js';
import { type Check, prepareChecks } from '../grade/checks/checks.js';
import { type Choices, DEFAULT_TRIALS } from '../options.js';
import type { Arm, CaseOutline, Shard } from '../results.js';
import { hashLineup } from './arm.js';
import type { Subject } from './skill-under-test.js';

/** Raise this when a change to the agent's prompts or tools makes stored trials incomparable with new ones. */
const AGENT_REVISION = 1;

export interface GradableCase extends FunctionalCase {
  prepared: Check[];
  skipped?: CaseOutline['skipped'];
}

export type PlannedTrial = {
  index: number;
  subject: Subject;
  skillIndex: number;
  caseIndex: number;
  arm: Arm;
  number: number;
  /** Of the skills, the case and the trial's number. The checks are not part of it. */
  shape: string;
  /** Of the shape, and the agent, model and endpoint: all that the agent's run depends on. */
  key: string;
} & ({ kind: 'trigger'; case: TriggerCase } | { kind: 'functional'; case: GradableCase });

/** The trials that belong together: one trial, or the two arms of one. */
export type Unit = PlannedTrial[];

export interface Workload {
  subject: Subject;
  triggers: TriggerCase[];
  cases: GradableCase[];
  mistakes: string[];
  unsupported: string[];
}

export async function workloadOf(subject: Subject, { kinds, model }: Choices): Promise<Workload> {
  const { suite, member } = subject;
  const tested = { listedName: member.skill.name, files: member.files().map(({ path }) => path) };
  const workload: Workload = {
    subject,
    triggers: kinds.includes('trigger') ? suite.triggers : [],
    cases: [],
    mistakes: [...suite.mistakes],
    unsupported: [],
  };
  for (const one of suite.cases) {
    const { checks, mistakes, unsupported: unknownChecks } = await prepareChecks(one.checks, tested);
    workload.mistakes.push(...mistakes);
    if (!kinds.includes('functional') && (one.isScript || !kinds.includes('ab'))) continue;
    const unsupported = [...one.unsupported, ...unknownChecks];
    workload.unsupported.push(...unsupported.map((problem) => `${problem} The case ${one.id} is left ungraded.`));
    const isUngraded = unsupported.length > 0 || (checks.length === 0 && one.exitCode === undefined);
    const needsModel = !one.isScript || checks.some(({ grade }) => !grade);
    workload.cases.push({
      ...one,
      prepared: checks,
      skipped: isUngraded ? 'ungraded' : needsModel && model === OFFLINE ? 'needs-model' : undefined,
    });
  }
  return workload;
}

/** Each round of trials covers every case, and the arms take turns to go first, so that drift in time hits all alike. */
export function planUnits(workloads: Workload[], choices: Choices, environment: unknown): Unit[] {
  const units: Unit[] = [];
  const seen = new Map<string, number>();
  let index = 0;
  for (const [skillIndex, { subject, triggers, cases }] of workloads.entries()) {
    const { arms, listing, userHash, projectFiles, member } = subject;
    const setting = (arm: Arm): (() => string) =>
      once(() => fingerprint(AGENT_REVISION, hashLineup(arms[arm]), listing, userHash, hashFiles(projectFiles)));
    const settings = { with: setting('with'), without: setting('without') };
    const place = (
      one: TriggerCase | GradableCase,
      caseIndex: number,
      arm: Arm,
      number: number,
    ): Omit<PlannedTrial, 'kind' | 'case'> => {
      const task =
        'query' in one ? [one.query, member.skill.name] : [one.prompt, one.isScript, one.maxTurns, one.extraSystem];
      const files = one.files.length > 0 && hashFiles(one.files);
      const shape = fingerprint(
        settings[arm](),
        arm,
        task,
        files,
        one.setup,
        one.env,
        one.network,
        one.commands,
        number,
      );
      // Two cases may be alike in all but their checks, and must not share one run.
      const repeat = seen.get(shape) ?? 0;
      seen.set(shape, repeat + 1);
      return {
        index: index++,
        subject,
        skillIndex,
        caseIndex,
        arm,
        number,
        shape,
        key: fingerprint(environment, shape, repeat),
      };
    };

    const trialsOf = (one?: GradableCase): number => choices.trials ?? one?.trials ?? DEFAULT_TRIALS;
    const rounds = cases.reduce((most, one) => Math.max(most, trialsOf(one)), trialsOf());
    for (let number = 1; number <= rounds; number++) {
      for (const [at, one] of number <= trialsOf() ? triggers.entries() : [])
        units.push([{ ...place(one, at, 'with', number), kind: 'trigger', case: one }]);
      for (const [at, one] of cases.entries()) {
        const order: Arm[] = (at + number) % 2 === 1 ? ['with', 'without'] : ['without', 'with'];
        const wanted = isCompared(one, choices)
          ? order
          : choices.kinds.includes('functional')
            ? (['with'] as const)
            : [];
        if (one.skipped || number > trialsOf(one) || wanted.length === 0) continue;
        units.push(wanted.map((arm) => ({ ...place(one, at, arm, number), kind: 'functional', case: one })));
      }
    }
  }
  return units;
}

export function isCompared({ isScript, prepared, skipped }: GradableCase, { kinds }: Choices): boolean {
  return kinds.includes('ab') && !isScript && !skipped && prepared.some(({ withOnly }) => !withOnly);
}

/** Pairs are dealt first, then single trials, each to the shard with the fewest so far. */
export function unitsOfShard(units: Unit[], { index, count }: Shard): Unit[] {
  const loads = new Array<number>(Math.min(count, units.length)).fill(0);
  const own = new Set<Unit>();
  for (const unit of units.toSorted((a, b) => b.length - a.length)) {
    const lightest = loads.indexOf(Math.min(...loads));
    loads[lightest] = (loads[lightest] ?? 0) + unit.length;
    if (lightest === index - 1) own.add(unit);
  }
  return units.filter((unit) => own.has(unit));
}
