import { clipMiddle, formatCount } from '../../base/text.js';
import type { Trial } from '../../eval/results.js';
import { totalTokens } from '../../models/usage.js';
import { formatCost, formatDuration } from '../words.js';

/** What the page needs to show one trial. */
export interface ShownTrial
  extends Pick<Trial, 'index' | 'outcome' | 'error' | 'checks' | 'files' | 'events' | 'preference'> {
  title: string;
  facts: string;
}

/** All transcripts share about this much room, so that a large run still opens quickly. */
const TOTAL_TEXT = 60_000_000;
const TEXTS_A_TRIAL = 10;

/** A line of JSON for each trial, which the page parses only when it is opened. No `<` is left to end the element. */
export function trialData(trials: Trial[]): string {
  const limit = Math.max(1000, Math.floor(TOTAL_TEXT / (TEXTS_A_TRIAL * trials.length)));
  const shorten = (_: string, value: unknown): unknown =>
    typeof value === 'string' ? clipMiddle(value, limit) : value;
  return trials.map((trial) => JSON.stringify(shown(trial), shorten).replaceAll('<', '\\u003c')).join('\n');
}

function shown(trial: Trial): ShownTrial {
  const { index, outcome, error, checks, files, events, preference, usage } = trial;
  const facts = [
    trial.skill,
    trial.fired ? 'skill loaded' : 'skill not loaded',
    `${formatCount(totalTokens(usage))} tokens`,
    formatCost(usage.costUsd),
    formatDuration(trial.durationMs),
    ...(trial.reused ? ['reused'] : []),
  ];
  const title = `${trial.caseId}, trial ${trial.number}${trial.arm === 'without' ? ', other arm' : ''}`;
  return { index, title, facts: facts.join(' · '), outcome, error, checks, files, events, preference };
}
