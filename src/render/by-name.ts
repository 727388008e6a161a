import { applyEdits } from '../base/position.js';
import { oneLine } from '../base/text.js';
import type { Host } from '../hosts/host.js';
import type { Skill } from '../hosts/skill.js';
import type { ProcessResult } from '../sandbox/process.js';
import { parseFrontmatter } from '../skill/frontmatter.js';
import type { Substitution } from './arguments.js';
import type { Execution } from './execute.js';
import type { InjectedCommand } from './injected.js';

/** A body as a host other than Claude Code gives it when a user invokes the skill, with its commands not yet run. */
export interface Invoked {
  text: string;
  substitutions: Substitution[];
  commands: InjectedCommand[];
}

export function commandsByName({ byName }: Host, text: string): InjectedCommand[] {
  return [...(byName?.commands ? text.matchAll(byName.commands) : [])].map(({ 0: source, 1: command = '', index }) => ({
    start: index,
    end: index + source.length,
    source,
    command,
    kind: 'inline',
  }));
}

export function invokeByName(host: Host, skill: Skill, args: string): Invoked {
  const { fill, appends, dropsFrontmatter } = host.byName ?? {};
  const body = dropsFrontmatter ? skill.body.slice(parseFrontmatter(skill.body).bodyStart).trim() : skill.body;
  const edits = fill?.(body, args) ?? [];
  const substitutions = edits
    .filter(({ isEscape }) => !isEscape)
    .map(({ start, end, text }) => ({ placeholder: body.slice(start, end), value: text }));
  const rest = appends !== undefined && substitutions.length === 0 && args.trim() !== '' ? appends + args : '';
  const text = applyEdits(body, edits) + rest;
  return { text, substitutions, commands: commandsByName(host, text) };
}

/** Each command gives way to what it prints, whatever its exit code. Its errors are dropped. */
export async function runByName(
  { text, commands }: Invoked,
  run: (command: string) => Promise<ProcessResult>,
): Promise<Execution> {
  const outputs: string[] = [];
  for (const { command, source } of commands) {
    const { stdout, timedOut } = await run(command);
    if (timedOut) return { abort: { kind: 'timeout', message: `The command ${oneLine(source, 200)} timed out.` } };
    outputs.push(stdout);
  }
  const edits = commands.map(({ start, end }, at) => ({ start, end, text: outputs[at] ?? '' }));
  return { text: applyEdits(text, edits), outputs };
}
