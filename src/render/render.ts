import { randomUUID } from 'node:crypto';
import os from 'node:os';
import { InputError, messageOf } from '../base/errors.js';
import { displayPath } from '../base/paths.js';
import { estimateTokens } from '../base/tokens.js';
import { whyRefused } from '../hosts/claude-code/permissions.js';
import { pluginRootOf } from '../hosts/claude-code/plugin.js';
import { diagnose } from '../hosts/faults.js';
import type { Host } from '../hosts/host.js';
import { hostNamed } from '../hosts/hosts.js';
import { loadSkill } from '../hosts/load.js';
import { type Environment, runProcess, withMergedOutput } from '../sandbox/process.js';
import { findOneSkill } from '../skill/find.js';
import { readSkillFile, type SkillFile } from '../skill/skill-file.js';
import type { Substitution } from './arguments.js';
import { type Abort, executeCommands } from './execute.js';
import { prepareBody } from './prepare.js';

export interface RenderOptions {
  /** A SKILL.md or its folder. */
  skill: string;
  /** The project folder. */
  cwd: string;
  args?: string;
  host?: string;
  /** Run injected commands, unconfined, as the host would. */
  exec?: boolean;
  /** The environment of those commands. */
  env: Environment;
  timeoutSeconds?: number;
  signal?: AbortSignal;
}

export interface RenderedCommand {
  command: string;
  kind: 'inline' | 'block';
  /** Why the host would refuse to run it. */
  refused?: string;
  /** Present when it was run. */
  output?: string;
}

export interface Rendered {
  schemaVersion: 1;
  path: string;
  host: string;
  /** What the model reads. Null where the host would abort. */
  body: string | null;
  error?: Abort | { kind: 'not-loaded'; message: string };
  /** Ways in which the host misreads the file, which explain an odd body. */
  warnings: string[];
  substitutions: Substitution[];
  commands: RenderedCommand[];
  estimatedTokens: number;
}

function misreadings(host: Host, file: SkillFile): string[] {
  return [...diagnose(file).faults].flatMap((fault) => {
    const effect = host.effects[fault];
    const changesBody =
      effect?.kind === 'misreads' ||
      fault === 'code-page' ||
      (fault === 'no-frontmatter' && file.text.startsWith('---'));
    return effect && changesBody ? `${host.title} ${effect.does} (${fault}). skillkit lint says more.` : [];
  });
}

export async function render(options: RenderOptions): Promise<Rendered> {
  const { cwd, args = '', env, signal, timeoutSeconds = 30 } = options;
  const host = hostNamed(options.host);
  const file = readSkillFile(findOneSkill(options.skill, cwd));
  const result = (body: string | null, details: Partial<Rendered> = {}): Rendered => ({
    schemaVersion: 1,
    path: displayPath(cwd, file.path),
    host: host.id,
    body,
    warnings: misreadings(host, file),
    substitutions: [],
    commands: [],
    estimatedTokens: estimateTokens(body ?? ''),
    ...details,
  });

  const loaded = loadSkill(host, file);
  if (!loaded.skill) return result(null, { error: { kind: 'not-loaded', message: `${loaded.reason}.` } });
  if (host.delivers !== 'rendered-body') return result(loaded.skill.body);

  const skill = { ...loaded.skill, pluginRoot: pluginRootOf(file.folder) };
  const prepared = prepareBody(skill, args, { projectFolder: cwd, sessionId: randomUUID() });
  const { substitutions } = prepared;
  const commands = prepared.commands.map(({ command, kind }) => ({
    command,
    kind,
    refused: whyRefused(command, prepared.grants),
  }));
  if (!options.exec) return result(prepared.text, { substitutions, commands });

  const execution = await executeCommands(prepared, {
    overflowFolder: os.tmpdir,
    run: (command) =>
      runProcess(['bash', '-c', withMergedOutput(command)], {
        cwd,
        env,
        signal,
        timeoutMs: timeoutSeconds * 1000,
      }).catch((error: unknown) => {
        throw signal?.aborted
          ? error
          : new InputError(`Cannot start bash to run injected commands: ${messageOf(error)}`);
      }),
  });
  if (execution.abort) return result(null, { substitutions, commands, error: execution.abort });
  return result(execution.text, {
    substitutions,
    commands: commands.map((command, at) => ({ ...command, output: execution.outputs[at] })),
  });
}
