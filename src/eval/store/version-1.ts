import type { Outcome, Trace, TranscriptEvent } from '../../agents/agent.js';
import { fingerprint } from '../../base/hash.js';
import { remember } from '../../base/values.js';
import { readHooks } from '../../hosts/claude-code/hooks.js';
import { endpointFor, REDACTED } from '../../models/endpoints.js';
import { withoutThinking } from '../../models/model.js';
import type { Usage } from '../../models/usage.js';
import { totalTokens } from '../../models/usage.js';
import type { Change } from '../../sandbox/changes.js';
import { hashFiles } from '../../sandbox/file-set.js';
import type { Sandbox } from '../../sandbox/sandbox.js';
import { absencesIn } from '../grade/absences.js';
import type { ResolvedOptions } from '../options.js';
import type { ArmSetup } from '../plan/arm.js';
import type { FunctionalTrial, PlannedTrial } from '../plan/trials.js';
import type { CheckResult } from '../results.js';
import { PROJECT } from './end-state.js';
import { distinctKeys } from './keys.js';
import type { Recalled } from './recall.js';
import type { TrialRecord } from './record.js';
import { checksOf } from './regrade.js';
import { openStore } from './store.js';

// Reads the store of release 0.1.0, which is never written to. Its keys must stay exactly as that release made them.

interface RecordV1 extends Outcome, Pick<Trace, 'events' | 'usage' | 'loaded'> {
  id: string;
  durationMs: number;
  changes: { entries: (Change & { isNew: boolean })[]; isComplete: boolean };
}

interface GradeV1 {
  checks: CheckResult[];
  judgeUsage: Usage;
}

/** Undefined where there is no such store. `all` is every trial of the run, in order, whatever the shard. */
export function releasedStore(
  folder: string,
  all: PlannedTrial[],
  options: ResolvedOptions,
  { setting, sandbox }: { setting: unknown; sandbox: Sandbox['kind'] },
): ((trial: PlannedTrial) => Recalled | undefined) | undefined {
  const store = openStore(folder, options, 1);
  if (store.keys().size === 0) return undefined;
  const { model, judgeModel, env } = options;
  const confinement = sandbox === 'none' || sandbox === 'unavailable' ? sandbox : 'confined';
  const keyOf = distinctKeys([setting, confinement, endpointFor(model, env).baseUrl]);
  const keys = new Map(all.map((trial) => [trial, keyOf(shapeOf(trial))]));
  const judgeId = fingerprint(judgeModel, endpointFor(judgeModel, env).baseUrl);
  return (trial) => {
    const old = store.get<RecordV1>(keys.get(trial) ?? '');
    if (!old) return undefined;
    const whyNot = whyOutdated(old, trial);
    if (whyNot) return { whyNot: `release 0.1.0 ${whyNot}` };
    const grade = trial.kind === 'functional' ? store.get<GradeV1>(gradeKeyOf(trial, old, judgeId)) : undefined;
    return { record: migrated(old, grade) };
  };
}

const hashArm = remember(({ skills, subagents, hooks }: ArmSetup): string =>
  fingerprint(
    skills.map(({ skill, files, plugin }) => [
      skill.name,
      skill.alias,
      hashFiles(files()),
      plugin && hashFiles(plugin.files()),
    ]),
    subagents,
    hooks.map((hook) => ({ ...hook, more: undefined, pluginRoot: undefined })),
  ),
);

function shapeOf({ tested, inputs, arm, number, case: one }: PlannedTrial): string {
  const setting = fingerprint(
    1,
    hashArm(inputs.skills),
    inputs.listing,
    tested.userHash,
    hashFiles(inputs.projectFiles),
  );
  const task =
    'query' in one
      ? [one.query, tested.installed.skill.name]
      : [one.prompt, one.isScript, one.maxTurns, one.extraSystem];
  const files = one.files.length > 0 && hashFiles(inputs.files);
  return fingerprint(setting, arm, task, files, one.setup, one.env, one.network, one.commands, number);
}

function gradeKeyOf(trial: FunctionalTrial, { id }: RecordV1, judgeId: string): string {
  const specs = JSON.stringify(checksOf(trial).map(({ spec, withOnly }) => ({ ...spec, withOnly, place: undefined })));
  return fingerprint(
    'grade',
    id,
    judgeId,
    specs,
    specs.includes('CLAUDE_SKILL_DIR') && hashFiles(trial.tested.installed.files()),
  );
}

function whyOutdated({ events, changes, ending }: RecordV1, trial: PlannedTrial): string | undefined {
  const { inputs } = trial;
  const metHook = events.some((event) => event.type === 'note' && / hook .* exited with [1-9]/.test(event.text));
  const hooks = [
    ...inputs.skills.hooks,
    ...trial.tested.settings.hooks,
    ...readHooks(trial.tested.installed.skill.fields.hooks),
  ];
  if (metHook || ending === 'aborted' || hooks.some(({ more }) => more?.args)) return 'ran hooks differently';
  if (trial.kind === 'trigger') return undefined;
  const faults: [unknown, string][] = [
    [inputs.prompt !== trial.case.prompt, 'did not key a trial by the skill that it invoked'],
    [inputs.setup || !changes.isComplete, 'did not keep all of the workspace'],
    [Object.keys(inputs.commands).length > 0, 'let a stand-in swallow a pipe'],
    [absencesIn(events, []).length > 0, 'did not note what the machine lacked'],
    [events.some((event) => event.type === 'tool' && / characters left out\]\n/.test(event.output)), 'cut long output'],
  ];
  return faults.find(([holds]) => holds)?.[1];
}

function migrated({ id: _, changes: { entries }, ...old }: RecordV1, grade: GradeV1 | undefined): TrialRecord {
  const { events, usage } = old;
  const passes = grade?.checks.filter(({ judged, passed }) => judged && passed) ?? [];
  return {
    ...old,
    answer: withoutThinking(old.answer),
    lacksCounts: totalTokens(usage) === 0,
    hadSecrets: JSON.stringify([old, entries]).includes(REDACTED),
    end: {
      changes: entries.map((entry) => ({ ...entry, path: PROJECT + entry.path })),
      produced: entries.flatMap(({ path, isNew, kind }) =>
        kind === 'folder' ? [] : { path, isNew, isDeleted: kind === 'deleted' },
      ),
      newFolders: entries.flatMap(({ path, isNew, kind }) => (kind === 'folder' && isNew ? path : [])),
      startedMs: Date.now(),
      isComplete: true,
      // It kept neither the home nor the times of files.
      isMovable:
        !events.some(({ type }) => type === 'note') &&
        entries.length === 0 &&
        !events.some((event) => event.type === 'tool' && event.name !== 'Skill'),
    },
    passedBefore:
      grade && passes.length > 0 && wasAllShown(events, entries)
        ? {
            evidence: Object.fromEntries(passes.map(({ label, evidence }) => [label, evidence])),
            usage: grade.judgeUsage,
          }
        : undefined,
  };
}

/** Its judge got the last message, 60 calls cut to 2,000 characters, and the start of 40 text files. */
function wasAllShown(events: TranscriptEvent[], entries: Change[]): boolean {
  const calls = events.filter((event) => event.type === 'tool');
  const files = entries.filter(({ kind }) => kind === 'file');
  return (
    events.filter(({ type }) => type === 'text').length <= 1 &&
    calls.length <= 60 &&
    calls.every(({ input, output }) => Math.max(JSON.stringify(input).length, output.length) <= 2000) &&
    files.length <= 40 &&
    files.every(({ text }) => text !== undefined && text.length <= Math.min(30_000, 80_000 / files.length))
  );
}
