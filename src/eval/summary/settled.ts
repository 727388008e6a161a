import { mean } from '../../base/values.js';
import type { Thresholds } from '../../suite/suite.js';
import type { Gate } from '../results.js';
import { meets } from './statistics.js';

/** One case's trials with the skill. The rest are yet to come, or have errored. */
export interface Cell {
  total: number;
  good: number;
  bad: number;
}

/** A skill's cases, by the threshold that they count for. */
export type Ledger = Record<Gate, Cell[]>;

const atBest = (cells: Cell[]): number => mean(cells.map(({ total, bad }) => (total - bad) / total));
const atWorst = (cells: Cell[]): number => mean(cells.map(({ total, good }) => good / total));
const surelyFires = ({ total, bad }: Cell): boolean => 2 * bad >= total;
const mayFire = ({ total, good }: Cell): boolean => 2 * (total - good) >= total;

/** The threshold that is missed however the remaining trials go. */
export function surelyMissed(
  { hitRate, falseTriggers, passRate, scripts }: Ledger,
  thresholds: Thresholds,
): Gate | undefined {
  if (hitRate.length > 0 && !meets(atBest(hitRate), thresholds.hitRate)) return 'hitRate';
  if (falseTriggers.filter(surelyFires).length > thresholds.falseTriggers) return 'falseTriggers';
  if (passRate.length > 0 && !meets(atBest(passRate), thresholds.passRate)) return 'passRate';
  return scripts.some(({ bad }) => bad > 0) ? 'scripts' : undefined;
}

/** Whether another trial of one case is needless, because its part in a threshold is known. */
export function isSettled(ledger: Ledger, gate: Gate, at: number, thresholds: Thresholds): boolean {
  const cells = ledger[gate];
  const cell = cells[at];
  if (gate === 'scripts' || !cell) return false;
  if (gate !== 'falseTriggers') return meets(atWorst(cells), thresholds[gate]);
  return surelyFires(cell) || !mayFire(cell) || cells.filter(mayFire).length <= thresholds.falseTriggers;
}
