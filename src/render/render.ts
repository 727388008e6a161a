import { randomUUID } from 'node:crypto';
import os from 'node:os';
import path from 'node:path';
import { InputError, messageOf } from '../base/errors.js';
import { isFile } from '../base/files.js';
import { displayPath } from '../base/paths.js';
import { listInWords, listSome, plural } from '../base/text.js';
import { estimateTokens } from '../base/tokens.js';
import { unique } from '../base/values.js';
import { whyRefused } from '../hosts/claude-code/permissions.js';
import { pluginRootOf } from '../hosts/claude-code/plugin.js';
import { diagnose } from '../hosts/faults.js';
import type { Host } from '../hosts/host.js';
import { hostNamed } from '../hosts/hosts.js';
import { effectOn, loadCommand, loadSkill, readingOf } from '../hosts/load.js';
import type { Skill } from '../hosts/skill.js';
import type { ProcessResult } from '../sandbox/process.js';
import { type Environment, runProcess, withMergedOutput } from '../sandbox/process.js';
import { findOneSkill } from '../skill/find.js';
import { readSkillFile, type SkillFile } from '../skill/skill-file.js';
import type { Substitution } from './arguments.js';
import { invokeByName, runByName } from './by-name.js';
import { type Abort, executeCommands } from './execute.js';
import { prepareBody } from './prepare.js';

export interface RenderOptions {
  /** A SKILL.md or its folder, or a command's file. */
  skill: string;
  /** The project folder. */
  cwd: string;
  /** On a host that fills them in only when a user invokes the skill by name, giving them shows that. */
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
    const effect = effectOn(host, fault, () => readingOf(host, file));
    const changesBody =
      effect?.kind === 'misreads' ||
      fault === 'code-page' ||
      (fault === 'no-frontmatter' && file.text.startsWith('---'));
    return effect && changesBody ? `${host.title} ${effect.does} (${fault}). skillkit lint says more.` : [];
  });
}

/** How the body that is shown, which is the one that the model loads, differs from what it may really get. */
function remarksOnLoading(host: Host, skill: Skill): string[] {
  const { title, maxLoadedBytes = Infinity } = host;
  const { substitutions, commands } = invokeByName(host, skill, '');
  const changes = [
    substitutions.length > 0 && `fills in ${listSome(unique(substitutions.map(({ placeholder }) => placeholder)), 4)}`,
    commands.length > 0 && `runs ${plural(commands.length, 'command')} without asking`,
  ].filter((change) => change !== false);
  return [
    changes.length > 0 &&
      `This is what the model gets when it loads the skill. When a user invokes it by name, ${title} ${listInWords(changes)}: pass --args, even an empty one, to see that.`,
    Buffer.byteLength(skill.body) > maxLoadedBytes &&
      `${title} gives the model only about ${maxLoadedBytes / 1000} KB of a skill that it loads, and this has ${Math.round(Buffer.byteLength(skill.body) / 1000)}.`,
  ].filter((remark) => remark !== false);
}

export async function render(options: RenderOptions): Promise<Rendered> {
  const { cwd, args = '', env, signal, timeoutSeconds = 30 } = options;
  const host = hostNamed(options.host);
  const given = path.resolve(cwd, options.skill);
  const isCommand = isFile(given) && /\.md$/.test(given) && !/^skills?\./i.test(path.basename(given));
  const file = readSkillFile(isCommand ? given : findOneSkill(options.skill, cwd));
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

  const loaded = isCommand ? loadCommand(host, file) : loadSkill(host, file);
  if (!loaded.skill) return result(null, { error: { kind: 'not-loaded', message: `${loaded.reason}.` } });
  const isRendered = host.delivers === 'rendered-body';
  if (!isRendered && options.args === undefined && !(options.exec && host.byName?.commands))
    return result(loaded.skill.body, {
      warnings: [...misreadings(host, file), ...remarksOnLoading(host, loaded.skill)],
    });

  const skill = { ...loaded.skill, pluginRoot: pluginRootOf(file.folder) };
  const prepared = isRendered ? prepareBody(skill, args, { projectFolder: cwd, sessionId: randomUUID() }) : undefined;
  const invoked = prepared ?? invokeByName(host, skill, args);
  const { substitutions } = invoked;
  const commands = invoked.commands.map(({ command, kind }) => ({
    command,
    kind,
    refused: prepared && whyRefused(command, prepared.grants),
  }));
  if (!options.exec) return result(invoked.text, { substitutions, commands });

  const run = (command: string): Promise<ProcessResult> =>
    runProcess(['bash', '-c', command], { cwd, env, signal, timeoutMs: timeoutSeconds * 1000 }).catch(
      (error: unknown) => {
        throw signal?.aborted
          ? error
          : new InputError(`Cannot start bash to run injected commands: ${messageOf(error)}`);
      },
    );
  const execution = await (prepared
    ? executeCommands(prepared, { overflowFolder: os.tmpdir, run: (command) => run(withMergedOutput(command)) })
    : runByName(invoked, run));
  if (execution.abort) return result(null, { substitutions, commands, error: execution.abort });
  return result(execution.text, {
    substitutions,
    commands: commands.map((command, at) => ({ ...command, output: execution.outputs[at] })),
  });
}
