import path from 'node:path';
import { isInside } from '../../base/paths.js';
import { quote } from '../../base/text.js';
import { liftQuotedCommands, NESTED, parseShell, type SimpleCommand, withoutWrapper } from '../shell.js';
import { FILE_READERS, isReadOnly, uncheckedVariableIn } from './read-only.js';

export interface PermissionRule {
  tool: string;
  /** What stands in the parentheses. Without it the rule covers every use of the tool. */
  pattern?: string;
}

/** Undefined for text that is not of the form `Tool` or `Tool(pattern)`. */
export function parseRule(text: string): PermissionRule | undefined {
  const [, tool, pattern] = /^([\w*.:/-]+)(?:\((.*)\))?$/s.exec(text.trim()) ?? [];
  if (!tool) return undefined;
  return { tool, pattern: pattern === '*' || pattern === '' ? undefined : pattern };
}

export function parseRules(texts: string[]): PermissionRule[] {
  return texts.flatMap((text) => parseRule(text) ?? []);
}

/** Only a rule of Edit says which files may be written. One of these with a path neither grants nor denies. */
export const isInert = ({ tool, pattern }: PermissionRule): boolean =>
  pattern !== undefined && (tool === 'Write' || tool === 'MultiEdit');

/** `*` stands for any text. A closing ` *` or `:*` also matches the words before it alone. */
export function matchesPattern(pattern: string | undefined, subject: string): boolean {
  if (pattern === undefined) return true;
  const spaced = pattern.replace(/:\*$/, ' *');
  return matchesWildcards(spaced, subject) || (spaced.endsWith(' *') && matchesWildcards(spaced.slice(0, -2), subject));
}

function matchesWildcards(pattern: string, subject: string): boolean {
  const [head = '', ...middle] = pattern.split('*');
  const tail = middle.pop();
  if (tail === undefined) return pattern === subject;
  if (!subject.startsWith(head)) return false;
  let at = head.length;
  for (const part of middle) {
    at = subject.indexOf(part, at);
    if (at === -1) return false;
    at += part.length;
  }
  return subject.length - tail.length >= at && subject.endsWith(tail);
}

/** A grant is matched against the command as it is written, with any quotes but the program's. Before a closing `:*`, a star is only a star. */
function grantsCommand({ tool, pattern }: PermissionRule, { text, words }: SimpleCommand): boolean {
  if (tool !== 'Bash' || (pattern?.endsWith(':*') && pattern.slice(0, -2).includes('*'))) return false;
  const unquotedProgram = text.replace(/^(?:"[^"]*"|'[^']*'|[^\s"'])+/, () => words[0] ?? '');
  return [text, withoutWrapper(text.replace(/^NODE_ENV=\w+ /, '')), unquotedProgram].some((form) =>
    matchesPattern(pattern, form),
  );
}

function coversCommand(rule: PermissionRule, { text, words }: SimpleCommand): boolean {
  return (
    rule.tool === 'Bash' &&
    [text, withoutWrapper(text), words.join(' ')].some((form) => matchesPattern(rule.pattern, form))
  );
}

/** The first rule that covers any part of a command line. */
export function ruleAgainstCommand(deny: PermissionRule[], source: string): PermissionRule | undefined {
  const { commands } = parseShell(source);
  const bare = commands.map((command) => ({
    ...command,
    text: command.text.replace(/^(?:(?:do|while|until|\{|\w+=\S*) +)+/, ''),
  }));
  return deny.find((rule) => [...commands, ...bare].some((command) => coversCommand(rule, command)));
}

export interface Grants {
  allow: PermissionRule[];
  deny: PermissionRule[];
  /** The project first, then other folders that may be read. */
  folders: string[];
}

/** Why Claude Code would refuse an injected command, or undefined if it would run it. */
export function whyRefused(source: string, { allow, deny, folders }: Grants): string | undefined {
  if (ruleAgainstCommand(deny, source)) return 'a deny rule covers it';
  if (allow.some((rule) => rule.tool === 'Bash' && (rule.pattern === undefined || rule.pattern === source)))
    return undefined;
  const { outer, inner } = liftQuotedCommands(source);
  const { commands, isOpaque } = parseShell([outer, ...inner].join('\n'));
  if (isOpaque || inner.some((line) => /(?<!\|)\|(?!\|)/.test(line)))
    return 'it has a nested command, a subshell or a loop, which only a plain Bash in allowed-tools grants';
  const programs = commands.map(({ words }) => words[0]);
  if (
    programs.includes('cd') &&
    programs.includes('git') &&
    !commands.every((one) => allow.some((rule) => grantsCommand(rule, one)))
  )
    return 'it runs git after a change of folder, which needs a grant for both; use git -C';
  const isInnerReadOnly = parseShell(inner.join('\n')).commands.every(isReadOnly);
  const readable = [...folders, ...allow.flatMap(folderGrantedBy)];
  for (const command of commands) {
    const [program = '', ...args] = command.words;
    if (command.writesFile) return 'it writes to a file, which only a plain Bash in allowed-tools grants';
    const outside = FILE_READERS.has(program) && args.find((arg) => leadsOutside(arg, readable));
    if (outside)
      return `it reads ${quote(outside)}, outside the project, which needs a plain Bash in allowed-tools, or a Read rule for its folder, in the form Read(/\${CLAUDE_PLUGIN_ROOT}/**)`;
    if (program === 'find' && args.some((arg) => /^-(?:exec|delete)/.test(arg)))
      return 'no pattern covers find with -exec or -delete, which only a plain Bash in allowed-tools grants';
    const variable = uncheckedVariableIn(command);
    if (variable)
      return `it cannot check the variable ${variable}, which only a plain Bash in allowed-tools grants${/^\$CLAUDE_/.test(variable) ? `. Write \${${variable.slice(1)}}, which is filled in` : ''}`;
    const nested = args.filter((arg) => arg.includes(NESTED));
    const isCheckable = isInnerReadOnly && program !== 'printf' && !nested.some((arg) => arg.startsWith('-'));
    if (
      (isReadOnly(command) && (nested.length === 0 || isCheckable)) ||
      allow.some((rule) => grantsCommand(rule, command))
    )
      continue;
    if (/^\w+=/.test(program)) return 'it sets a variable, which only a plain Bash in allowed-tools grants';
    const near = allow.find((rule) => coversCommand(rule, command))?.pattern;
    if (near !== undefined)
      return `Bash(${near}) does not match ${quote(command.text)}: ${/\*.*:\*$/.test(near) ? 'before ":*" a star is no wildcard, so drop the ":*"' : 'quote the grant as the command is quoted'}`;
    return `allowed-tools does not grant ${quote(command.text)}; add Bash(${program} *)`;
  }
  return undefined;
}

/** In a rule, two slashes start a path from the root. */
const folderGrantedBy = ({ tool, pattern = '' }: PermissionRule): string | [] =>
  (tool === 'Read' && /^\/(\/[^*]+)\/\*\*$/.exec(pattern)?.[1]) || [];

function leadsOutside(arg: string, folders: string[]): boolean {
  if (/^~(?:\/|$)/.test(arg)) return true;
  if (!/^(?:\/[\w.]|\.\.\/)/.test(arg) || arg === '/dev/null') return false;
  return !folders.some((folder) => isInside(folder, path.resolve(folders[0] ?? '', arg)));
}

/** A rule or a list of tools may name all of a server's, and knows Agent by its old name too. */
export function namesTool(written: string, tool: string): boolean {
  if (written.startsWith('mcp__')) return matchesPattern(written, tool) || tool.startsWith(`${written}__`);
  return written === tool || (written === 'Task' && tool === 'Agent');
}

export function coversAddress({ pattern }: PermissionRule, url: string): boolean {
  return matchesPattern(pattern, `domain:${URL.canParse(url) ? new URL(url).hostname : url}`);
}
