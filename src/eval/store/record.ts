import type { Outcome, Trace } from '../../agents/agent.js';
import type { Changes } from '../../sandbox/changes.js';

/** The agent's part of a trial, as it is stored. It holds enough to grade it again. */
export interface TrialRecord extends Outcome, Pick<Trace, 'events' | 'usage' | 'loaded'> {
  /** Differs each time, so that grades of an earlier run are never taken for this one's. */
  id: string;
  durationMs: number;
  changes: Changes;
  exitCode?: number;
}
