import path from 'node:path';
import type { TranscriptEvent } from '../../agents/agent.js';
import { estimateTokens } from '../../base/tokens.js';
import { scalarText, sum } from '../../base/values.js';
import { SKILL_FILE } from '../../skill/skill-file.js';
import type { Grade } from '../grade/grade.js';
import { producedFiles } from '../grade/grade.js';
import type { RecordedTrial } from '../grade/pairwise.js';
import type { PlannedTrial } from '../plan/trials.js';
import type { Trial } from '../results.js';
import type { TrialRecord } from '../store/record.js';

export function resultOf(
  planned: PlannedTrial,
  done: TrialRecord,
  { checks, judgeUsage }: Grade,
  reused: boolean,
): RecordedTrial {
  const { index, tested, skillIndex, kind, caseIndex, arm, number } = planned;
  const { loaded, answer, events, usage, durationMs, ending } = done;
  const fired = loaded.includes(tested.installed.skill.name);
  const passed =
    planned.kind === 'trigger' ? fired === planned.case.shouldTrigger : checks.every((check) => check.passed);
  const caseId = planned.kind === 'trigger' ? `query-${caseIndex + 1}` : planned.case.id;
  const identity = { index, skill: tested.name, skillIndex, kind, caseIndex, caseId, arm, number };
  const work = {
    ending,
    fired,
    loaded,
    answer,
    checks,
    files: producedFiles(done),
    events,
    usage,
    judgeUsage,
    durationMs,
  };
  return {
    recordId: done.id,
    trial: {
      schemaVersion: 1,
      ...identity,
      outcome: passed ? 'passed' : 'failed',
      reused,
      ...work,
      skillTokens: skillTokensOf(planned, events),
    },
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
