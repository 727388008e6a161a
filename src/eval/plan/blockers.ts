import { displayPath, isInside, resolveLinks } from '../../base/paths.js';
import { quoteForShell } from '../../base/text.js';
import { groupBy, unique } from '../../base/values.js';
import { OFFLINE } from '../../models/model.js';
import type { Sandbox } from '../../sandbox/sandbox.js';
import type { ResolvedOptions } from '../options.js';
import { isReal } from './servers.js';
import type { SkillUnderTest } from './skill-under-test.js';
import type { PlannedTrial } from './trials.js';

/** What stops a run of these trials before anything is spent. */
export function blockersOf(trials: PlannedTrial[], sandbox: Sandbox, options: ResolvedOptions): string[] {
  const { reach, name } = options.agent;
  const isPlayed = reach !== undefined && trials.some((trial) => trial.kind === 'trigger' || !trial.case.isScript);
  return [
    ...(isPlayed && !options.allowNetwork ? [`${reach} Pass --allow-network to accept that.`] : []),
    ...(isPlayed && sandbox.problem ? [`${sandbox.problem} --agent ${name} needs one for every trial.`] : []),
    ...trials.flatMap((trial) => blockersOfTrial(trial, sandbox, options)),
    ...(sandbox.kind === 'none'
      ? []
      : [
          ...refusalsOf(trials, options),
          ...unique(trials.map(({ tested }) => tested)).flatMap((tested) => leaksOf(tested, options)),
        ]),
  ];
}

function blockersOfTrial(
  { kind, case: one, tested, inputs }: PlannedTrial,
  sandbox: Sandbox,
  { allowNetwork, model, agent }: ResolvedOptions,
): string[] {
  if (kind === 'trigger' && model === OFFLINE) return [];
  return [
    ...one.missing.map((problem) =>
      kind === 'functional'
        ? `${problem} To go on without this case, pass --case ${quoteForShell(`!${one.id}`)}.`
        : problem,
    ),
    ...(kind === 'functional' && sandbox.problem && !agent.reach
      ? [`${sandbox.problem} Trigger suites run without one: --only trigger.`]
      : []),
    ...(kind === 'trigger' && sandbox.problem && inputs.servers.some(isReal)
      ? [`${sandbox.problem} A real MCP server needs one.`]
      : []),
    ...(kind === 'functional' && one.network && !allowNetwork
      ? [`The suite of ${tested.name} asks for network access. Pass --allow-network to give it.`]
      : []),
  ];
}

function leaksOf({ name, installed, suite }: SkillUnderTest, { mounts, cwd }: ResolvedOptions): string[] {
  return mounts
    .filter((folder) =>
      [installed.skill.file, ...suite.sources].some((file) => isInside(resolveLinks(folder), resolveLinks(file))),
    )
    .map(
      (folder) =>
        `--mount ${displayPath(cwd, folder)} holds ${name} or its suite, so either arm could read the skill and the checks. Name a folder without them.`,
    );
}

function refusalsOf(trials: PlannedTrial[], { agent: { refusals }, cwd }: ResolvedOptions): string[] {
  if (!refusals) return [];
  const withAgent = trials.filter((trial) => trial.kind === 'trigger' || !trial.case.isScript);
  return [...groupBy(withAgent, ({ tested }) => tested)].flatMap(([{ arms, installed, projectFiles }, own]) =>
    refusals({
      cwd,
      skills: unique(unique(own.map(({ arm }) => arm)).flatMap((arm) => arms[arm].skills)).map(
        ({ skill, files, plugin }) => ({
          skill,
          files: files(),
          pluginFiles: plugin?.files(),
        }),
      ),
      subagents: arms.with.subagents,
      pluginRoot: installed.skill.pluginRoot,
      projectFiles,
      caseFiles: unique(own.map((trial) => trial.inputs.files)),
    }),
  );
}
