import path from 'node:path';
import ignore from 'ignore';
import { looksBinary } from '../base/decode.js';
import { InputError, messageOf } from '../base/errors.js';
import { readBytes, statOf, writeAtomically } from '../base/files.js';
import { displayPath, isInside } from '../base/paths.js';
import { lineStarts, type Position, positionAt } from '../base/position.js';
import { didYouMean } from '../base/suggest.js';
import { compareText } from '../base/text.js';
import { groupBy, sum } from '../base/values.js';
import { findFiles, noSkillsError } from '../skill/find.js';
import { MAX_SKILL_BYTES } from '../skill/skill-file.js';
import { type FileSettings, type Linted, type LintMessage, lintBytes, type RuleLevels } from './lint-file.js';
import type { Severity } from './profile.js';
import { profileFor } from './profile.js';
import { claudeProjectOf } from './project.js';
import type { Member } from './rule.js';
import { unreadable } from './rules/unreadable.js';
import { RULES, SET_RULES } from './rules.js';
import { type Target, targetsOf } from './targets.js';

export interface LintOptions {
  cwd: string;
  /** Files, skill folders or trees. The default is the working folder. */
  paths?: string[];
  /** None means the default profile. */
  hosts?: string[];
  fix?: boolean;
  rules?: RuleLevels;
  /** Patterns as in .gitignore. */
  ignore?: string[];
  /** The folder that they start from. The default is the working folder. */
  ignoreFrom?: string;
  /** A git ref: lint only what has changed since the branch left it. */
  changed?: string;
}

export interface LintedFile {
  path: string;
  messages: LintMessage[];
}

export interface LintResult {
  schemaVersion: 1;
  errorCount: number;
  warningCount: number;
  fixedCount: number;
  /** Clean ones included. A file that a skill bundles is here only if it has a message. */
  files: LintedFile[];
}

/** A member of a set, with where a finding about each field would go. There is no place where it is suppressed. */
interface PlacedMember extends Member {
  places: Record<string, Position | undefined>;
}

export const lint = (options: LintOptions): Promise<LintResult> => lintAs(options, false);

export async function lintAs(options: LintOptions, isPacking: boolean): Promise<LintResult> {
  const { cwd, paths = [], rules: levels = {} } = options;
  const known = RULES.map(({ name }) => name);
  const unknown = Object.keys(levels).find((name) => !known.includes(name));
  if (unknown) throw new InputError(`Unknown rule "${unknown}" in the config.${didYouMean(unknown, known)}`);
  const profile = { ...profileFor(options.hosts ?? []), isPacking };
  const targets = findTargets(paths.length > 0 ? paths : ['.'], options);
  const changes =
    options.changed === undefined ? undefined : (await import('./changes.js')).changesSince(cwd, options.changed);

  const files = new Map<string, LintedFile>();
  const members: PlacedMember[] = [];
  let fixedCount = 0;
  for (const target of targets) {
    const wanted = changes?.has(target) ?? true;
    const isMember = target.kind === 'skill' || target.kind === 'subagent';
    // An unchanged one is still read, since a changed one may now clash with it.
    if ((!wanted && !isMember && !changes?.hasRemoved) || (target.kind === 'bundled' && !isWorthReading(target.path)))
      continue;
    const { messages: all, linted } = await lintTarget(target, {
      profile,
      levels,
      fix: wanted && options.fix === true,
    });
    const messages = wanted ? all : all.filter((found) => changes?.caused(found, target));
    if (linted && isMember) members[wanted ? 'push' : 'unshift'](memberOf(linted, displayPath(cwd, target.path)));
    if ((!wanted || target.kind === 'bundled') && messages.length === 0) continue;
    const shown = displayPath(cwd, target.path);
    // A copy, because a message may hold a slice of the file and so keep all of it in memory.
    files.set(shown, { path: shown, messages: messages.length > 0 ? structuredClone(messages) : [] });
    fixedCount += linted?.fixedCount ?? 0;
  }
  compareMembers(members, files, levels);

  const sorted = [...files.values()].sort((a, b) => compareText(a.path, b.path));
  for (const { messages } of sorted) messages.sort((a, b) => a.line - b.line || a.column - b.column);
  const count = (severity: Severity): number =>
    sum(sorted.map(({ messages }) => messages.filter((found) => found.severity === severity).length));
  return { schemaVersion: 1, errorCount: count('error'), warningCount: count('warning'), fixedCount, files: sorted };
}

function findTargets(paths: string[], { cwd, ignore: patterns = [], ignoreFrom = cwd }: LintOptions): Target[] {
  const targets = targetsOf(
    findFiles(paths, cwd),
    paths.map((given) => path.resolve(cwd, given)),
  );
  if (targets.length === 0) throw noSkillsError(paths);
  if (patterns.length === 0) return targets;
  const ignored = ignore().add(patterns);
  return targets.filter(
    (target) => !isInside(ignoreFrom, target.path) || !ignored.ignores(displayPath(ignoreFrom, target.path)),
  );
}

function isWorthReading(bundledFile: string): boolean {
  const size = statOf(bundledFile)?.size ?? 0;
  return size > 0 && size <= MAX_SKILL_BYTES;
}

async function lintTarget(
  target: Target,
  settings: FileSettings,
): Promise<{ messages: LintMessage[]; linted?: Linted }> {
  const { path: file, kind } = target;
  try {
    const bytes = readBytes(file, MAX_SKILL_BYTES);
    if (kind === 'bundled' && looksBinary(bytes)) return { messages: [] };
    const linted = await lintBytes(target, bytes, settings);
    if (linted.fixedCount > 0) writeAtomically(file, linted.bytes);
    return { messages: linted.messages, linted };
  } catch (error) {
    const severity = settings.levels[unreadable.name] ?? 'error';
    const message =
      error instanceof InputError
        ? error.message.replace(file, 'the file')
        : `skillkit failed on this file, which is a bug: ${messageOf(error)}`;
    return { messages: severity === 'off' ? [] : [{ rule: unreadable.name, severity, message, line: 1, column: 1 }] };
  }
}

function memberOf({ subject, isSuppressed }: Linted, shown: string): PlacedMember {
  const { file, kind, plugin } = subject;
  const isSubagent = kind === 'subagent';
  const { name = isSubagent ? path.basename(file.path, '.md') : file.folderName, description = '' } =
    subject.diagnosis();
  const starts = lineStarts(file.text.slice(0, file.frontmatter.yaml.end));
  const places = SET_RULES.map((rule) => {
    const position = positionAt(starts, file.frontmatter.offsetOf([rule.field]));
    return [rule.name, isSuppressed(rule.name, position.line) ? undefined : position];
  });
  return {
    path: shown,
    isSubagent,
    // In a plugin, a subagent's subfolder is part of its name.
    scope: isSubagent ? `agents of ${plugin ? file.folder : claudeProjectOf(file.path)}` : path.dirname(file.folder),
    name: Buffer.from(name).toString(),
    description: !isSubagent && subject.claude().skill.modelInvocable ? Buffer.from(description).toString() : '',
    places: Object.fromEntries(places),
  };
}

function compareMembers(members: PlacedMember[], files: Map<string, LintedFile>, levels: RuleLevels): void {
  for (const group of groupBy(members, ({ scope }) => scope).values()) {
    for (const rule of group.length > 1 ? SET_RULES : []) {
      const severity = levels[rule.name] ?? 'warning';
      if (severity === 'off') continue;
      const found = rule.compare(group);
      for (const member of group) {
        const message = found.get(member);
        const place = member.places[rule.name];
        if (message && place) files.get(member.path)?.messages.push({ rule: rule.name, severity, message, ...place });
      }
    }
  }
}
