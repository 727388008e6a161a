import path from 'node:path';
import { toPosix } from '../../base/paths.js';
import type { Fields } from '../../base/values.js';
import { ownValue, scalarText } from '../../base/values.js';
import type { PermissionRule } from '../../hosts/claude-code/permissions.js';
import { coversAddress, matchesPattern, namesTool, ruleAgainstCommand } from '../../hosts/claude-code/permissions.js';
import { matchesPaths } from '../../hosts/globs.js';
import { skillNamed } from '../agent.js';
import type { Conversation } from './session.js';

/** A rule for reading covers searching too, and one for editing covers writing. */
const ALSO_COVERS: Record<string, string[]> = { Read: ['Grep', 'Glob'], Edit: ['Write'] };

/** Whether a permission rule, or a hook's `if`, is about this call. */
export function coversCall(rule: PermissionRule, { session, cwd }: Conversation, name: string, input: Fields): boolean {
  const { tool, pattern } = rule;
  if (pattern === undefined) return namesTool(tool, name);
  if (!namesTool(tool, name) && !ownValue(ALSO_COVERS, tool)?.includes(name)) return false;
  if (name === 'Bash') return ruleAgainstCommand([rule], String(input.command)) !== undefined;
  if (name === 'Agent') return matchesPattern(pattern, scalarText(input.subagent_type) ?? 'general-purpose');
  if (name === 'WebFetch') return coversAddress(rule, String(input.url));
  if (name === 'Skill') {
    const skill = skillNamed(session.skills, String(input.skill))?.name ?? String(input.skill);
    return matchesPattern(pattern, skill) || matchesPattern(pattern, `${skill} ${scalarText(input.args) ?? ''}`);
  }
  const file = path.resolve(cwd, scalarText(input.file_path ?? input.path) ?? '.');
  return matchesPaths([pattern], toPosix(path.relative(session.task.workspace.root, file)));
}
