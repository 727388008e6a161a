export interface SimpleCommand {
  /** With their quotes taken off. */
  words: string[];
  /** As written, without redirections. */
  text: string;
  writesFile: boolean;
}

export interface ShellLine {
  commands: SimpleCommand[];
  /** It has a nested command, a subshell, a loop or a background job, so its words do not tell what it runs. */
  isOpaque: boolean;
}

const TOKEN =
  /'[^']*'?|"(?:\\.|[^"\\])*"?|\\.?|&>>?|\d?>&[\d-]|\d?>>?|<+|&&|\|\||[;|&\n()`]|[ \t\r]+|[^\s'"\\;|&()`<>]+|./gs;
const SEPARATORS = new Set(['&&', '||', ';', '|', '\n', '&', '(', ')', '`']);
const BRANCH_WORDS = new Set(['if', 'then', 'elif', 'else', 'fi', '!']);
const LOOP_WORDS = new Set(['for', 'while', 'until', 'case', 'function', '{']);

/** Enough of bash's grammar to tell which programs a command line starts. */
export function parseShell(source: string): ShellLine {
  const commands: SimpleCommand[] = [];
  let isOpaque = false;
  let words: { raw: string; value: string; redirect?: string }[] = [];
  let isInWord = false;
  let redirect: string | undefined;

  const finish = (): void => {
    const start = words.findIndex(({ raw }) => !BRANCH_WORDS.has(raw));
    const own = start === -1 ? [] : words.slice(start).filter((word) => !word.redirect);
    const writesFile = words.some((word) => word.redirect?.includes('>') && word.value !== '/dev/null');
    isOpaque ||= LOOP_WORDS.has(own[0]?.raw ?? '');
    if (own.length > 0 || writesFile) {
      commands.push({ words: own.map(({ value }) => value), text: own.map(({ raw }) => raw).join(' '), writesFile });
    }
    words = [];
  };

  const tokens = new RegExp(TOKEN);
  for (let match = tokens.exec(source); match; match = tokens.exec(source)) {
    const [token] = match;
    if (!isInWord && token.startsWith('#')) {
      const lineEnd = source.indexOf('\n', match.index);
      tokens.lastIndex = lineEnd === -1 ? source.length : lineEnd;
    } else if (SEPARATORS.has(token)) {
      isOpaque ||= '&()`'.includes(token);
      isInWord = false;
      finish();
    } else if (/^(?:[ \t\r]|\\\n|\d?>&)/.test(token)) {
      isInWord = false;
    } else if (/^[\d&]?[<>]+$/.test(token)) {
      redirect = token;
      isInWord = false;
    } else {
      isOpaque ||= token.startsWith('"') && /\$\(|`/.test(token.replace(/\\./gs, ''));
      const value = /^['"]/.test(token) ? token.slice(1, -1) : token.replace(/^\\/, '');
      const last = isInWord ? words.at(-1) : undefined;
      if (last) Object.assign(last, { raw: last.raw + token, value: last.value + value });
      else words.push({ raw: token, value, redirect });
      redirect = undefined;
      isInWord = true;
    }
  }
  finish();
  return { commands, isOpaque };
}

/** The parts of a command line that are in quotes. */
export function quotedSpans(source: string): { start: number; end: number }[] {
  return [...source.matchAll(TOKEN)]
    .filter(([token]) => /^['"]/.test(token))
    .map((match) => ({ start: match.index, end: match.index + match[0].length }));
}

/** The words without a leading `timeout 5`, `nice` or the like, which rules see through. */
export function withoutWrapper(text: string): string {
  return text.replace(/^(?:timeout +\S+ +|(?:time|nice|nohup) +)+/, '');
}

/** Exit code 1 from these means "no match" or "they differ", and Claude Code does not count it as a failure. */
export function exitOneIsAnswer(source: string): boolean {
  const [program = '', subcommand] = parseShell(source).commands.at(-1)?.words ?? [];
  if (program === 'git') return subcommand === 'diff' || subcommand === 'grep';
  return ['grep', 'egrep', 'fgrep', 'rg', 'test', '[', 'diff', 'find'].includes(program);
}

/** The programs that a command line starts by name, and so looks for on PATH. */
export function programsIn(source: string): string[] {
  const names = parseShell(source).commands.flatMap(({ words }) => {
    const own = words.filter(
      (word, at) => !/^\w+=/.test(word) && !(at === 0 && /^(?:do|while|until|sudo|exec|nohup|time|env)$/.test(word)),
    );
    return /^[A-Za-z][\w.+-]*$/.exec(own[0] ?? '') ?? [];
  });
  return [...new Set(names)];
}

export const NESTED = '\u2026';

/** Takes the nested commands out of text such as `"On $(date)"`, and leaves a mark. Quotes that hold no other text are left as they are. */
export function liftQuotedCommands(source: string): { outer: string; inner: string[] } {
  const inner: string[] = [];
  const nested = /\$\(([^()]*)\)|`([^`]*)`/g;
  const outer = source.replace(/\\.|'[^']*'|"(?:\\.|\$\([^()]*\)|(?!\$\([^()]*\))[^"\\])*"/gs, (token) => {
    if (!token.startsWith('"') || /\\[$`]/.test(token) || token.replace(nested, '').slice(1, -1).trim() === '')
      return token;
    return token.replace(nested, (_, modern?: string, old = '') => {
      inner.push(modern ?? old);
      return NESTED;
    });
  });
  return { outer, inner };
}
