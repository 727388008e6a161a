import { gitRootOf } from '../base/paths.js';
import { asStrings } from '../base/values.js';
import type { Hook } from '../hosts/claude-code/hooks.js';
import { parseShell, quotedSpans } from '../hosts/shell.js';
import { claudeProjectOf } from './project.js';
import type { Subject } from './rule.js';
import { scriptProblem } from './script-problem.js';

/** Variables that authors expect a hook to have. */
const UNSET: [RegExp, string][] = [
  [
    /\$\{?((?:CLAUDE_)?PLUGIN_(?:DIR|PATH|HOME)|PLUGIN_ROOT)\}?"?\//,
    'so the script is not found. Use ${CLAUDE_PLUGIN_ROOT}.',
  ],
  [
    /\$\{?(CLAUDE_(?:PROJECT_(?:ROOT|PATH|HOME)|WORKSPACE(?:_DIR)?|ROOT)|workspaceFolder)\}?"?\//,
    'so the script is not found. Use ${CLAUDE_PROJECT_DIR}.',
  ],
  [
    /\$\{?(CLAUDE_FILE_PATHS?|(?:CLAUDE_)?TOOL_(?:INPUT|OUTPUT|NAME|RESULT)\w*)\b(?!:-)/,
    'so it is empty. A hook gets the call as JSON on its standard input.',
  ],
];

/** The words of each command, also of those that are handed to `sh -c`. */
const linesOf = (source: string): string[][] =>
  parseShell(source).commands.flatMap(({ words }) =>
    /^(?:ba|z)?sh$/.test(words[0] ?? '') && words[1] === '-c' && words.length === 3 ? linesOf(words[2] ?? '') : [words],
  );

/** Why a command hook cannot do its work. */
export function commandProblem(subject: Subject, { command, more }: Hook): string | undefined {
  if (command.trim() === '') return 'The hook has no "command", so nothing runs.';
  if (/\$\{?CLAUDE_SKILL_DIR\b(?!:-)/.test(command))
    return 'CLAUDE_SKILL_DIR is empty in a hook. Use ${CLAUDE_PLUGIN_ROOT}, which is the folder of the plugin, or else of the skill.';
  if (!more?.args && command.includes('${user_config.'))
    return 'Claude Code refuses ${user_config.…} in a command line. Pass it in "args".';
  const quoted = more?.args ? [] : quotedSpans(command).map(({ start, end }) => command.slice(start, end));
  if (quoted.some((text) => /^'\$\{?CLAUDE_\w+\}?\//.test(text)) && !/\bsh -c|\bbash -c/.test(command))
    return 'The shell fills in no variable between single quotes, so the script is not found. Use double quotes.';
  for (const [pattern, advice] of UNSET) {
    const [, name] = pattern.exec(command) ?? [];
    const isOwn = new RegExp(`\\b(?:${name}=|(?:read|for)(?: -r)? ${name}\\b)`).test(command);
    if (name && !isOwn && !(name.includes('PLUGIN') && command.includes('CLAUDE_PLUGIN_ROOT')))
      return `Claude Code does not set ${name}, ${advice}`;
  }
  const project = claudeProjectOf(subject.file.path);
  const isRepository = project !== undefined && (gitRootOf(project) ?? project) === project;
  const plain = isRepository
    ? command.replaceAll('$(git rev-parse --show-toplevel)', '${CLAUDE_PROJECT_DIR}')
    : command;
  const lines = more?.args ? [[command, ...asStrings(more.args)]] : linesOf(plain);
  const tested = lines.filter(([program = '']) => /^(?:test|\[\[?|chmod)$/.test(program)).flat();
  let movedTo: string | undefined;
  for (const words of lines) {
    if (words[0] === 'cd' || words[0] === 'pushd') movedTo = words[1] ?? '~';
    const isGuarded = words.some((word) => word.includes('/') && tested.includes(word));
    const problem = !isGuarded && scriptProblem(subject, words, movedTo);
    if (problem) return `The hook ${problem}`;
  }
  return undefined;
}
