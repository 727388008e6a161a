import { lineStarts, type Position, positionAt } from '../base/position.js';
import { once } from '../base/values.js';
import { parseSkillFile } from '../skill/skill-file.js';
import { applyFixes } from './fix.js';
import type { Profile, Severity } from './profile.js';
import type { FileKind, Finding, Subject } from './rule.js';
import { FILE_RULES } from './rules.js';
import { subjectOf } from './subject.js';
import { type IsSuppressed, readSuppressions } from './suppressions.js';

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

export async function lintBytes(
  file: string,
  kind: FileKind,
  bytes: Buffer,
  settings: FileSettings,
  pass = 1,
): Promise<Linted> {
  const { profile, levels, fix } = settings;
  const subject = subjectOf(kind, parseSkillFile(file, bytes), profile);
  const { text } = subject.file;
  const starts = once(() => lineStarts(text));
  const isSuppressed = readSuppressions(text);
  const messages: LintMessage[] = [];
  const fixes: Finding[] = [];

  for (const rule of FILE_RULES) {
    const level = levels[rule.name];
    if (level === 'off' || !rule.kinds.includes(kind) || (rule.claudeCodeOnly && !profile.coversClaudeCode)) continue;
    const found = rule.check(subject);
    for (const finding of Array.isArray(found) ? found : await found) {
      const position = positionAt(starts(), finding.offset);
      if (isSuppressed(rule.name, position.line)) continue;
      if (finding.fix) fixes.push(finding);
      const severity = level ?? finding.severity ?? 'warning';
      messages.push({
        rule: rule.name,
        severity,
        message: finding.message,
        ...position,
        ...(finding.fix && { fixable: true }),
      });
    }
  }

  if (!fix || fixes.length === 0 || pass > MAX_FIX_PASSES)
    return { subject, messages, bytes, fixedCount: 0, isSuppressed };
  const next = await lintBytes(file, kind, applyFixes(subject.file, bytes, fixes), settings, pass + 1);
  return { ...next, fixedCount: next.fixedCount + fixes.length };
}
