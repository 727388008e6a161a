import { fingerprint } from '../../base/hash.js';
import { remember } from '../../base/values.js';
import { endpointFor } from '../../models/endpoints.js';
import { hashFiles } from '../../sandbox/file-set.js';
import type { Sandbox } from '../../sandbox/sandbox.js';
import type { ResolvedOptions } from '../options.js';
import type { ArmSetup } from '../plan/arm.js';
import type { PlannedTrial } from '../plan/trials.js';
import { distinctKeys } from './keys.js';
import type { Recalled } from './recall.js';
import { openStore } from './store.js';

// Knows the store of release 0.1.0, which is never written to. Its keys must stay exactly as that release made them.

const WHY_RUN_AGAIN =
  'release 0.1.0 made them with other prompts, tools and sandbox, so they cannot be set beside new ones. They stay where they are';

/** Undefined where there is no such store. `all` is every trial of the run, in order, whatever the shard. */
export function releasedStore(
  folder: string,
  all: PlannedTrial[],
  options: ResolvedOptions,
  { setting, sandbox }: { setting: unknown; sandbox: Sandbox['kind'] },
): ((trial: PlannedTrial) => Recalled | undefined) | undefined {
  const stored = openStore(folder, options, 1).keys();
  if (stored.size === 0) return undefined;
  const { model, env } = options;
  const confinement = sandbox === 'none' || sandbox === 'unavailable' ? sandbox : 'confined';
  const keyOf = distinctKeys([setting, confinement, endpointFor(model, env).baseUrl]);
  const keys = new Map(all.map((trial) => [trial, keyOf(shapeOf(trial))]));
  return (trial) => (stored.has(keys.get(trial) ?? '') ? { whyNot: WHY_RUN_AGAIN } : undefined);
}

const hashArm = remember(({ skills, subagents, hooks }: ArmSetup): string =>
  fingerprint(
    skills.map(({ skill, files, plugin }) => [
      skill.name,
      skill.alias,
      hashFiles(files()),
      plugin && hashFiles(plugin.files()),
    ]),
    subagents.map((subagent) => ({ ...subagent, isFromPlugin: undefined })),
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
