import type { Outcome, Trace } from '../../agents/agent.js';
import type { Caps } from '../../sandbox/caps.js';
import type { CheckResult } from '../results.js';
import type { EndState } from './end-state.js';

/** What the agent did in a trial and what it left, as it is stored. */
export interface TrialRecord
  extends Outcome,
    Pick<Trace, 'events' | 'usage' | 'userUsage' | 'loaded' | 'lacksCounts' | 'models'> {
  durationMs: number;
  /** For a script case. */
  exitCode?: number;
  isAnswerCut?: boolean;
  end: EndState;
  /** Whether each program and module that the trial could not find was on the machine when it ended. */
  machine?: Record<string, boolean>;
  /** A key was taken out, so this is no longer what the checks saw. */
  hadSecrets?: boolean;
  /** For typed checks that cannot be graded again from this record, by `checkKeysOf`. */
  verdicts?: Record<string, Graded>;
  /** Those that held, if it ran a command. */
  caps?: Caps;
  /** Those of its MCP servers. */
  servedTools?: string[];
  /** The first question that it put through a tool and got no answer to. */
  unanswered?: string;
}

/** A check's result. One that is undecided may say what was missing. */
export interface Graded extends Pick<CheckResult, 'passed' | 'undecided' | 'evidence'> {
  missing?: string;
}
