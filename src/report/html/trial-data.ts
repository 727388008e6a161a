import path from 'node:path';
import { readWithoutLinks } from '../../base/no-links.js';
import { isInside, resolveLinks } from '../../base/paths.js';
import { clipMiddle, formatCount, plural } from '../../base/text.js';
import { sum } from '../../base/values.js';
import type { ProducedFile, Run, Trial } from '../../eval/results.js';
import { OUTPUTS_FOLDER } from '../../eval/results.js';
import { totalTokens } from '../../models/usage.js';
import { formatCost, formatDuration } from '../words.js';

/** A picture or a page is in the report itself, under `asset`, if there was room. */
export type ShownFile = ProducedFile & { asset?: number };

/** What the page needs to show one trial. */
export interface ShownTrial
  extends Pick<
    Trial,
    | 'index'
    | 'skill'
    | 'caseId'
    | 'kind'
    | 'arm'
    | 'number'
    | 'outcome'
    | 'cause'
    | 'error'
    | 'notes'
    | 'checks'
    | 'answer'
    | 'events'
    | 'preference'
  > {
  title: string;
  facts: string;
  files: ShownFile[];
}

/** All transcripts share about this much room, so that a large run still opens quickly. Those that did not pass get more of it. */
const TOTAL_TEXT = 16_000_000;
const SHORTEST_TEXT = 120;
const SHORTEST_ANSWER = 1500;
const ASSET_BYTES = { each: 3_000_000, all: 12_000_000 };
const EMBEDDED = /\.(?:png|jpe?g|gif|webp|avif|svg|html?|css)$/i;
const NAMES = new Set(['savedAs', 'path', 'skill', 'caseId', 'label']);

const weightOf = ({ outcome, arm }: Trial): number => (outcome === 'passed' || arm === 'without' ? 1 : 4);

/** A line of JSON for each trial, which the page parses only when it is opened, and of base64 for each asset. No `<` is left. */
export function trialData({ trials, folder }: Run): { trials: string; assets: string } {
  const assets = new Map<string, number>();
  let room = ASSET_BYTES.all;
  const outputs = folder && path.join(resolveLinks(path.resolve(folder)), OUTPUTS_FOLDER);
  const assetOf = ({ savedAs = '', bytes }: ProducedFile): number | undefined => {
    const file = outputs && path.join(outputs, '..', savedAs);
    // A stored run may come from anyone, so nothing outside its own files is read.
    if (!file || !EMBEDDED.test(file) || bytes > room || !isInside(outputs, file) || resolveLinks(file) !== file)
      return undefined;
    const content = readWithoutLinks(file, ASSET_BYTES.each);
    if (content.problem !== undefined) return undefined;
    const encoded = content.bytes.toString('base64');
    if (!assets.has(encoded)) {
      room -= content.bytes.length;
      assets.set(encoded, assets.size);
    }
    return assets.get(encoded);
  };
  const share = TOTAL_TEXT / sum(trials.map(weightOf));
  const lineOf = (trial: Trial): string => {
    const view = shown(trial, assetOf);
    const texts = 4 + view.checks.length + view.files.length + 2 * view.events.length;
    const limit = Math.max(SHORTEST_TEXT, Math.floor((share * weightOf(trial)) / texts));
    const shorten = (key: string, value: unknown): unknown =>
      typeof value === 'string' && !NAMES.has(key) && value.length > limit
        ? clipMiddle(value, key === 'answer' ? Math.max(limit, SHORTEST_ANSWER) : limit)
        : value;
    return JSON.stringify(view, shorten).replaceAll('<', '\\u003c');
  };
  return { trials: trials.map(lineOf).join('\n'), assets: [...assets.keys()].join('\n') };
}

function shown(trial: Trial, assetOf: (file: ProducedFile) => number | undefined): ShownTrial {
  const { index, skill, caseId, kind, number, outcome, cause, error, notes, checks, events, preference, usage } = trial;
  const facts = [
    skill,
    trial.fired ? 'skill loaded' : 'skill not loaded',
    `${formatCount(totalTokens(usage))} tokens`,
    formatCost(usage.costUsd),
    formatDuration(trial.durationMs),
    ...(trial.earlierTimeouts ? [`timed out ${plural(trial.earlierTimeouts, 'time')} before`] : []),
    ...(trial.userUsage ? ['user played by a model'] : []),
    ...(trial.reused ? ['reused'] : []),
  ];
  return {
    ...{ index, skill, caseId, kind, number, outcome, cause, error, notes, checks, events, preference },
    arm: trial.arm,
    title: `${caseId}, trial ${number}${trial.arm === 'without' ? ', other arm' : ''}`,
    facts: facts.join(' · '),
    answer: kind === 'trigger' ? '' : trial.answer,
    files: trial.files.map((file) => ({ ...file, asset: assetOf(file) })),
  };
}
