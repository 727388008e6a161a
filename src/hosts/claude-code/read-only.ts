import { ownValue } from '../../base/values.js';
import { parseShell, type SimpleCommand, withoutWrapper } from '../shell.js';

const words = (text: string): Set<string> => new Set(text.split(/\s+/));

/** These take paths, which must lie inside the project. */
export const FILE_READERS = words(`cat head tail wc ls find grep egrep fgrep rg diff cmp comm stat file tree sort cut
  nl tac paste column jq sed base64 md5sum sha1sum sha256sum strings od hexdump cd`);

const HARMLESS = words(`echo printf true false test [ [[ pwd date whoami id groups uname hostname which type basename
  dirname realpath readlink seq sleep expr tr rev fold df ps uptime nproc free cal locale du`);

const GIT_READERS = words(`status log diff show blame shortlog describe rev-parse rev-list ls-files ls-remote cat-file
  for-each-ref merge-base grep reflog`);

const WRITING_FLAGS: Record<string, RegExp> = {
  find: /^-(?:delete|exec|ok|fprint|fls)/,
  sort: /^(?:-o|--output)/,
  tree: /^-o/,
  date: /^(?:-s|--set)/,
  rg: /^--pre/,
  git: /^--output/,
};

/** A variable whose value Claude Code does not know, and so will not run under a rule's pattern. */
export function uncheckedVariableIn({ text }: SimpleCommand): string | undefined {
  const expanded = text.replace(/\\.|'[^']*'|("(?:\\.|[^"\\])*")/gs, (_, double = '') => double.replace(/\\./gs, ''));
  return /\$(?!(?:HOME|PWD|USER)\b)(?:\w+|\?|\{[^}]*\}?)/.exec(expanded)?.[0];
}

/** Whether Claude Code runs this without a grant. The lists come from trying commands, so they may lack some. */
export function isReadOnly(command: SimpleCommand): boolean {
  const [program = '', ...args] = parseShell(withoutWrapper(command.text)).commands[0]?.words ?? [];
  const operands = args.filter((arg) => !arg.startsWith('-'));
  if (uncheckedVariableIn(command)) return false;
  if (args.some((arg) => ownValue(WRITING_FLAGS, program)?.test(arg))) return false;
  if (program === 'git') return isGitRead(args);
  if (program === 'sed')
    return args[0] === '-n'
      ? /^[\d,$;p ]+$/.test(args[1] ?? '')
      : args.length === 1 && /^s\/[^/]*\/[^/]*\/[gi]*$/.test(args[0] ?? '');
  if (program === 'uniq') return operands.length === 0;
  if (program === 'xargs') return ['echo', 'printf', 'wc', 'grep', 'head', 'tail'].includes(operands[0] ?? '');
  if (program === 'docker') return ['ps', 'images', 'logs', 'inspect'].includes(args[0] ?? '');
  if (['node', 'python', 'python3'].includes(program)) return /^(?:--version|-v)$/.test(args.join(' '));
  return HARMLESS.has(program) || FILE_READERS.has(program);
}

function isGitRead([subcommand = '', ...args]: string[]): boolean {
  const onlyLists =
    args.every((arg) => arg.startsWith('-')) ||
    args.some((arg) => /^(?:-l|--list|--contains|--merged|--points-at)$/.test(arg));
  if (subcommand === 'branch' || subcommand === 'tag') return onlyLists;
  if (subcommand === 'remote') return onlyLists || args[0] === 'show' || args[0] === 'get-url';
  if (subcommand === 'config') return args[0] === '--get';
  if (subcommand === 'stash' || subcommand === 'worktree') return args[0] === 'list' || args[0] === 'show';
  return GIT_READERS.has(subcommand);
}
