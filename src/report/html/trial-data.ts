import { clipMiddle, formatCount, plural } from '../../base/text.js';
import type { Trial } from '../../eval/results.js';
import { totalTokens } from '../../models/usage.js';
import { formatCost, formatDuration } from '../words.js';

/** What the page needs to show one trial. */
export interface ShownTrial
  extends Pick<
    Trial,
    'index' | 'outcome' | 'cause' | 'error' | 'notes' | 'checks' | 'files' | 'events' | 'preference'
  > {
  title: string;
  facts: string;
}

/** All transcripts share about this much room, so that a large run still opens quickly. */
const TOTAL_TEXT = 60_000_000;
const SHORTEST_TEXT = 200;

/** A line of JSON for each trial, which the page parses only when it is opened. No `<` is left to end the element. */
export function trialData(trials: Trial[]): string {
  const lineOf = (trial: Trial): string => {
    const texts = 4 + trial.checks.length + trial.files.length + 2 * trial.events.length;
    const limit = Math.max(SHORTEST_TEXT, Math.floor(TOTAL_TEXT / (texts * trials.length)));
    const shorten = (key: string, value: unknown): unknown =>
      typeof value === 'string' && key !== 'savedAs' ? clipMiddle(value, limit) : value;
    return JSON.stringify(shown(trial), shorten).replaceAll('<', '\\u003c');
  };
  return trials.map(lineOf).join('\n');
}

function shown(trial: Trial): ShownTrial {
  const { index, outcome, cause, error, notes, checks, files, events, preference, usage } = trial;
  const facts = [
    trial.skill,
    trial.fired ? 'skill loaded' : 'skill not loaded',
    `${formatCount(totalTokens(usage))} tokens`,
    formatCost(usage.costUsd),
    formatDuration(trial.durationMs),
    ...(trial.earlierTimeouts ? [`timed out ${plural(trial.earlierTimeouts, 'time')} before`] : []),
    ...(trial.userUsage ? ['user played by a model'] : []),
    ...(trial.reused ? ['reused'] : []),
  ];
  const title = `${trial.caseId}, trial ${trial.number}${trial.arm === 'without' ? ', other arm' : ''}`;
  return { index, title, facts: facts.join(' · '), outcome, cause, error, notes, checks, files, events, preference };
}
