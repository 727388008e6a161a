import path from 'node:path';
import type { TranscriptEvent } from '../../agents/agent.js';
import { MAX_TOOL_OUTPUT } from '../../agents/agent.js';
import { clipMiddle } from '../../base/text.js';
import { estimateTokens } from '../../base/tokens.js';
import { scalarText, sum } from '../../base/values.js';
import { OFFLINE } from '../../models/model.js';
import { NO_USAGE } from '../../models/usage.js';
import { SKILL_FILE } from '../../skill/skill-file.js';
import { filesLackedBy } from '../plan/named-files.js';
import type { PlannedTrial } from '../plan/trials.js';
import type { Trial, TrialFacts, TrialOutcome } from '../results.js';
import type { TrialRecord } from '../store/record.js';

const MAX_SHOWN_ANSWER = 200_000;

export type Findings = Pick<TrialFacts, 'reused' | 'earlierTimeouts'> &
  Partial<Pick<TrialFacts, 'checks' | 'files' | 'notes' | 'judgeUsage'>>;

/** The line of trials.jsonl. Long texts are cut here, for display, and nowhere before. */
export function resultOf(
  planned: PlannedTrial,
  record: Pick<TrialRecord, 'events' | 'usage' | 'loaded'> & Partial<TrialRecord>,
  outcome: TrialOutcome,
  { reused, earlierTimeouts, checks = [], files = [], notes = [], judgeUsage = NO_USAGE }: Findings,
): Trial {
  const { index, tested, skillIndex, kind, caseIndex, arm, number, omitted } = planned;
  const { loaded, answer = '', usage, durationMs = 0, ending } = record;
  // The offline model looks for no file.
  const isMiss = kind === 'trigger' && outcome.cause === 'not-loaded' && planned.inputs.model !== OFFLINE;
  const lacks = isMiss ? filesLackedBy(planned.inputs) : [];
  const events = record.events.map((event) =>
    event.type === 'tool' && event.output.length > MAX_TOOL_OUTPUT
      ? { ...event, output: clipMiddle(event.output, MAX_TOOL_OUTPUT), isCut: true }
      : event,
  );
  return {
    schemaVersion: 1,
    index,
    skill: tested.name,
    skillIndex,
    kind,
    caseIndex,
    caseId: planned.kind === 'trigger' ? `query-${caseIndex + 1}` : planned.case.id,
    arm,
    number,
    omitted,
    ...outcome,
    reused,
    earlierTimeouts,
    notes: notes.length > 0 ? notes : undefined,
    ending,
    fired: loaded.includes(tested.installed.skill.name),
    loaded,
    answer: clipMiddle(answer, MAX_SHOWN_ANSWER),
    checks: checks.map(({ label, fingerprint: own, passed, undecided, evidence, weight, withOnly, judged }) => ({
      label,
      fingerprint: own,
      passed,
      undecided,
      evidence,
      weight,
      withOnly,
      judged,
    })),
    passScore: planned.kind === 'functional' ? planned.case.passScore : undefined,
    files,
    events,
    models: record.models,
    usage,
    judgeUsage,
    userUsage: record.userUsage,
    lacks: lacks.length > 0 ? lacks : undefined,
    durationMs,
    skillTokens: skillTokensOf(planned, events),
  };
}

function skillTokensOf({ tested }: PlannedTrial, events: TranscriptEvent[]): Trial['skillTokens'] {
  const { name, folder } = tested.installed.skill;
  const ownFolder = `/skills/${path.basename(folder)}/`;
  const readsOwnFile = (input: Record<string, unknown>): boolean => {
    const target = (
      scalarText(input.file_path) ??
      /^(?:cat|head|tail|sed) .*/.exec(String(input.command))?.[0] ??
      ''
    ).replaceAll('\\', '/');
    return target.includes(ownFolder) && !target.includes(SKILL_FILE);
  };
  return {
    body: sum(events.map((event) => (event.type === 'skill' && event.name === name ? estimateTokens(event.body) : 0))),
    files: sum(
      events.map((event) => (event.type === 'tool' && readsOwnFile(event.input) ? estimateTokens(event.output) : 0)),
    ),
  };
}
