import type { TranscriptEvent } from '../agents/agent.js';
import { decode, looksBinary } from '../base/decode.js';
import { clipMiddle } from '../base/text.js';
import type { Fields } from '../base/values.js';
import type { SkillUnderTest } from '../eval/plan/skill-under-test.js';
import type { Trial } from '../eval/results.js';
import { byCase } from '../eval/summary/figures.js';
import { contentOf } from '../sandbox/file-set.js';
import { SKILL_FILE } from '../skill/skill-file.js';
import type { FunctionalCase } from '../suite/suite.js';

// What the model that edits a body is shown.

const MOST_SHOWN_FAILURES = 8;
const MOST_SHOWN_FILES = 12;

export const aboutBody = (trials: Trial[]): Trial[] =>
  trials.filter(({ outcome, cause }) => outcome === 'failed' && cause === 'wrong');

/** One failure of each case comes before a second of any, and that only if it went another way. */
export function failuresIn(trials: Trial[], cases: FunctionalCase[]): Fields[] {
  const ranked = [...byCase(aboutBody(trials)).values()].flatMap((own) =>
    [...new Map(own.map((trial) => [JSON.stringify(trial.events.map(lineOf)), trial])).values()]
      .slice(0, 2)
      .map((trial, rank) => ({ trial, rank })),
  );
  return ranked
    .sort((a, b) => a.rank - b.rank)
    .slice(0, MOST_SHOWN_FAILURES)
    .map(({ trial: { caseId, caseIndex, cause, checks, events, files } }) => ({
      case: caseId,
      request: clipMiddle(cases[caseIndex]?.prompt ?? '', 3000),
      expected_output: clipMiddle(cases[caseIndex]?.expected ?? '', 1500) || undefined,
      cause,
      failed_checks: checks
        .filter(({ passed }) => !passed)
        .map(({ label, evidence }) => ({ check: label, evidence: clipMiddle(evidence, 600) })),
      transcript: clipMiddle(events.flatMap(lineOf).join('\n'), 8000),
      files_made: files.slice(0, 10).map(({ path, text }) => ({ path, text: text && clipMiddle(text, 1500) })),
    }));
}

function lineOf(event: TranscriptEvent): string | [] {
  if (event.type === 'tool')
    return `${event.name} ${clipMiddle(JSON.stringify(event.input), 600)} → ${clipMiddle(event.output, 600)}`;
  return event.type === 'skill'
    ? `(It loaded ${event.name}.)`
    : `${{ prompt: 'User', text: 'Assistant', note: 'Host' }[event.type]}: ${clipMiddle(event.text, 3000)}`;
}

export function otherFilesOf({ installed }: SkillUnderTest): Fields[] {
  return installed
    .files()
    .filter(({ path }) => path !== SKILL_FILE)
    .slice(0, MOST_SHOWN_FILES)
    .map((file) => {
      const bytes = file.bytes < 1_000_000 ? contentOf(file) : undefined;
      return { path: file.path, text: bytes && !looksBinary(bytes) ? clipMiddle(decode(bytes).text, 1500) : undefined };
    });
}
