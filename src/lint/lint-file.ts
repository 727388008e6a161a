import { lineStarts, type Position, positionAt } from '../base/position.js';
import { groupBy, once, remember, unique } from '../base/values.js';
import { hostsReading } from '../hosts/hosts.js';
import { parseSkillFile } from '../skill/skill-file.js';
import { applyFixes } from './fix.js';
import type { Profile, Severity } from './profile.js';
import type { Subject } from './rule.js';
import { FILE_RULES } from './rules.js';
import { type OfferedFix, safeFixes } from './safe-fixes.js';
import { subjectOf } from './subject.js';
import { type IsSuppressed, readSuppressions } from './suppressions.js';
import type { Target } from './targets.js';

export type RuleLevels = Record<string, Severity | 'off'>;

export interface LintMessage extends Position {
  rule: string;
  severity: Severity;
  message: string;
  /** `--fix` would mend it. */
  fixable?: boolean;
}

export interface FileSettings {
  profile: Profile;
  levels: RuleLevels;
  fix: boolean;
}

export interface Linted {
  subject: Subject;
  messages: LintMessage[];
  /** The bytes that were given, unless something was fixed. */
  bytes: Buffer;
  fixedCount: number;
  isSuppressed: IsSuppressed;
}

/** Mending the YAML can uncover a misspelt key, which can uncover an argument: a few passes reach the end. */
const MAX_FIX_PASSES = 10;

const FIXABLE_RULES = new Set(FILE_RULES.filter(({ fixable }) => fixable).map(({ name }) => name));

const rulesByKind = remember(({ hosts }: Profile) => {
  const rules = FILE_RULES.filter(({ about }) => !about || hostsReading(about, hosts).length > 0);
  const kinds = unique(rules.flatMap((rule) => rule.kinds));
  return new Map(kinds.map((kind) => [kind, rules.filter((rule) => rule.kinds.includes(kind))]));
});

export async function lintBytes(target: Target, bytes: Buffer, settings: FileSettings): Promise<Linted> {
  const first = await lintOnce(target, bytes, settings);
  if (first.fixes.length === 0) return first.linted;
  const waiting = first.linted.messages.filter(({ rule, fixable }) => !fixable && FIXABLE_RULES.has(rule));
  if (!settings.fix && waiting.length === 0) return first.linted;

  let last = first;
  const applied: OfferedFix[][] = [];
  while (last.fixes.length > 0 && applied.length < MAX_FIX_PASSES) {
    applied.push(last.fixes);
    last = await lintOnce(target, applyFixes(last.linted.subject.file, last.linted.bytes, last.fixes), settings);
  }
  if (settings.fix) return { ...last.linted, fixedCount: applied.flat().length };

  // A finding that can be mended only after another is fixable too.
  const later = groupBy(applied.slice(1).flat(), ({ message }) => message);
  for (const found of waiting) if (later.get(found.message)?.pop()) found.fixable = true;
  return first.linted;
}

async function lintOnce(
  target: Target,
  bytes: Buffer,
  { profile, levels }: FileSettings,
): Promise<{ linted: Linted; fixes: OfferedFix[] }> {
  const subject = subjectOf(target, parseSkillFile(target.path, bytes), profile);
  const { text } = subject.file;
  const starts = once(() => lineStarts(text));
  const isSuppressed = readSuppressions(text);
  const messages: LintMessage[] = [];
  const offered = new Map<OfferedFix, LintMessage>();

  for (const rule of rulesByKind(profile).get(target.kind) ?? []) {
    const level = levels[rule.name];
    if (level === 'off') continue;
    const found = rule.check(subject);
    for (const finding of Array.isArray(found) ? found : await found) {
      const position = positionAt(starts(), finding.offset);
      if (isSuppressed(rule.name, position.line)) continue;
      const severity = level ?? finding.severity ?? 'warning';
      const message = { rule: rule.name, severity, message: finding.message, ...position };
      messages.push(message);
      if (finding.fix) offered.set({ ...finding, rule: rule.name }, message);
    }
  }

  const fixes = offered.size === 0 ? [] : await safeFixes(subject, bytes, [...offered.keys()]);
  for (const message of fixes.flatMap((fix) => offered.get(fix) ?? [])) message.fixable = true;
  return { linted: { subject, messages, bytes, fixedCount: 0, isSuppressed }, fixes };
}
