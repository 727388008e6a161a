import { groupBy } from '../../base/values.js';
import type { PlannedTrial, TrialGroup } from '../plan/trials.js';
import type { Gate, Outline, RunFacts, SkillOutline } from '../results.js';
import type { Cell, Ledger } from '../summary/settled.js';
import { isSettled, surelyMissed } from '../summary/settled.js';
import { decidingLoads } from '../summary/verdict.js';
import type { FinishedTrial } from './trial.js';

/** Leaves out the trials that cannot change a skill's verdict. */
export interface EarlyStop {
  /** Undefined if the trial is needless. It waits while those under way are likely to make it so. */
  run(trial: PlannedTrial, work: () => Promise<FinishedTrial | undefined>): Promise<FinishedTrial | undefined>;
  facts(): RunFacts['stoppedEarly'];
}

type Counted = Cell & { running: number };

function gateOf(trial: PlannedTrial, { kinds }: Outline): Gate | undefined {
  if (trial.kind === 'trigger') return trial.case.shouldTrigger ? 'hitRate' : 'falseTriggers';
  if (trial.arm !== 'with' || !kinds.includes('functional')) return undefined;
  return trial.case.isScript ? 'scripts' : 'passRate';
}

function watchSkill(
  outline: Outline,
  skill: SkillOutline,
  trials: PlannedTrial[],
  sharesTest: boolean,
): Pick<EarlyStop, 'run'> & { facts(): Omit<NonNullable<RunFacts['stoppedEarly']>[number], 'skillIndex'> } {
  const { thresholds } = skill;
  const cells: Record<Gate, Counted[]> = { hitRate: [], falseTriggers: [], passRate: [], scripts: [] };
  const places = new Map<PlannedTrial, { gate: Gate; at: number; cell: Counted }>();
  for (const same of groupBy(trials, (trial) => `${gateOf(trial, outline)} ${trial.caseIndex}`).values()) {
    const gate = same[0] && gateOf(same[0], outline);
    if (!gate) continue;
    const cell = { total: same.length, good: 0, bad: 0, running: 0 };
    const at = cells[gate].push(cell) - 1;
    for (const trial of same) places.set(trial, { gate, at, cell });
  }
  const cases = trials.filter((trial) => trial.kind === 'functional');
  // An A/B, a weighted score and "never loaded" can each still fail a skill whose pass rate is safe.
  const needsAllCases = cases.some((trial) => trial.arm === 'without' || (trial.case.passScore ?? 1) < 1);
  const meant = new Set(
    decidingLoads(
      skill,
      cases.filter(({ arm }) => arm === 'with'),
    ),
  );
  let hasLoaded = meant.size === 0;
  let skipped = 0;
  let waiting: (() => void)[] = [];

  const supposing = (outcome: 'good' | 'bad'): Ledger => {
    const moved = (gate: Gate): Cell[] =>
      cells[gate].map((cell) => ({ ...cell, [outcome]: cell[outcome] + cell.running }));
    return {
      hitRate: moved('hitRate'),
      falseTriggers: moved('falseTriggers'),
      passRate: moved('passRate'),
      scripts: moved('scripts'),
    };
  };
  const isNeedless = (trial: PlannedTrial, ledger: Ledger): boolean => {
    // Holm's correction ties each skill's A/B to the others'.
    if (sharesTest && trial.kind === 'functional' && trial.case.isCompared) return false;
    if (surelyMissed(ledger, thresholds)) return true;
    const { gate, at = 0 } = places.get(trial) ?? {};
    return (
      gate !== undefined &&
      (gate !== 'passRate' || (hasLoaded && !needsAllCases)) &&
      isSettled(ledger, gate, at, thresholds)
    );
  };
  const shouldWait = (trial: PlannedTrial): boolean => {
    const hasPassed = [...cells.hitRate, ...cells.passRate].some(({ good }) => good > 0);
    return isNeedless(trial, supposing('good')) || (!hasPassed && isNeedless(trial, supposing('bad')));
  };

  return {
    facts: () => ({
      skipped,
      queryTrials: cells.falseTriggers[0]?.total ?? 0,
      missed: surelyMissed(cells, thresholds),
    }),
    async run(trial, work) {
      while (!isNeedless(trial, cells) && shouldWait(trial)) await new Promise<void>((wake) => waiting.push(wake));
      if (isNeedless(trial, cells)) {
        skipped++;
        return undefined;
      }
      const { cell = { good: 0, bad: 0, running: 0 } } = places.get(trial) ?? {};
      cell.running++;
      try {
        const finished = await work();
        const { outcome = 'errored', fired = false } = finished?.trial ?? {};
        if (outcome !== 'errored') cell[outcome === 'passed' ? 'good' : 'bad']++;
        hasLoaded ||= outcome !== 'errored' && fired && trial.kind === 'functional' && meant.has(trial);
        return finished;
      } finally {
        cell.running--;
        for (const wake of waiting) wake();
        waiting = [];
      }
    },
  };
}

export function createEarlyStop(outline: Outline, trials: PlannedTrial[]): EarlyStop {
  const bySkill = groupBy(trials, ({ skillIndex }) => skillIndex);
  const sharesTest = [...bySkill.values()].filter((own) => own.some(({ arm }) => arm === 'without')).length > 1;
  const watches = outline.skills.map((skill, at) => watchSkill(outline, skill, bySkill.get(at) ?? [], sharesTest));
  return {
    run: (trial, work) => watches[trial.skillIndex]?.run(trial, work) ?? work(),
    facts() {
      const cut = watches
        .map((watch, skillIndex) => ({ skillIndex, ...watch.facts() }))
        .filter(({ skipped }) => skipped > 0);
      return cut.length > 0 ? cut : undefined;
    },
  };
}

/** Within each round, the queries that should trigger come first, since a few misses settle the most. */
export function likeliestToSettleFirst(groups: TrialGroup[]): TrialGroup[] {
  const rank = ([trial]: TrialGroup): number[] => [
    trial?.skillIndex ?? 0,
    trial?.number ?? 0,
    Number(!(trial?.kind === 'trigger' && trial.case.shouldTrigger)),
  ];
  return groups.toSorted(
    (a, b) =>
      rank(a)
        .map((value, at) => value - (rank(b)[at] ?? 0))
        .find(Boolean) ?? 0,
  );
}
