import { escapeRegExp } from './text.js';
import { ownValue, unique } from './values.js';

/** The pattern is valid here, but would not mean what it does in the dialect that it was written for. */
export class ForeignPattern extends Error {}

const POSIX_CLASSES: Record<string, string> = {
  alpha: 'A-Za-z',
  digit: '0-9',
  alnum: 'A-Za-z0-9',
  upper: 'A-Z',
  lower: 'a-z',
  xdigit: '0-9A-Fa-f',
  word: '\\w',
  space: '\\s',
  blank: ' \\t',
  punct: '!-\\/:-@\\[-`\\{-~',
};
const WORD = '\\p{L}\\p{M}\\p{N}_';
const START = '(?<![^])';
const END = '(?![^])';
/** Outside a class. `\Z` may stand before a last line break, as in all dialects but Python's. */
const ESCAPES: Record<string, string> = {
  A: START,
  z: END,
  Z: `(?=\\n?${END})`,
  h: '[ \\t]',
  R: '(?:\\r\\n|[\\n\\r])',
  e: '\\x1b',
};
const TOKEN =
  /\\Q.*?(?:\\E|$)|\\[pP](?:\{[^}]*\}|[A-Z])|\\[xu]\{\w+\}|\\.|\[:\^?\w+:\]|\(\?P<|\(\?P=\w+\)|\{,\d+\}|\{\d+(?:,\d*)?\}|./gsu;

/**
 * Also reads what Python, Go and PCRE write differently, since JavaScript takes most of that for plain letters.
 * Throws a SyntaxError for a bad pattern, and a ForeignPattern for one that cannot be translated.
 */
export function compileRegex(pattern: string, flags = ''): RegExp {
  if (/^\/.+\/[gimsu]{1,3}$/s.test(pattern) && /[\\^$*+?|[]|\/i$/.test(pattern))
    throw new ForeignPattern('its slashes and flags would be matched as text: give the flags apart');
  if (/\\<\w[^<>]*\w\\>/.test(pattern))
    throw new ForeignPattern(
      '\\< and \\> are the ends of a word to grep, and plain brackets to others: write \\b, or < and >',
    );
  const flagged = withFlagsFirst(pattern);
  const [prefix = '', inline = ''] = /^(?:\(\?([imsu]+)\))/.exec(flagged) ?? [];
  const tokens = flagged.slice(prefix.length).match(TOKEN) ?? [];
  const hasUnicodeWords = inline.includes('u');
  const needsUnicode =
    hasUnicodeWords || tokens.some((token) => /^\\[pPxu]./.test(token) || /^[\u{10000}-\u{10ffff}]/u.test(token));
  let classStart = -1;
  const source = tokens.map((token, at) => {
    const isInClass = classStart !== -1;
    const isFirst = at === classStart + 1 || (at === classStart + 2 && tokens[at - 1] === '^');
    // Elsewhere a bracket that comes first is a member. `[^]` with no later bracket is JavaScript's own "anything".
    const isMember = token === ']' && isInClass && isFirst && isNextBracketClosing(tokens, at);
    if (token === '[' && !isInClass) classStart = at;
    else if (token === ']' && isInClass && !isMember) classStart = -1;
    else if (isMember || (needsUnicode && (/^[{}]$/.test(token) || token === ']'))) return `\\${token}`;
    else if (
      token === '-' &&
      isInClass &&
      [tokens[at - 1], tokens[at + 1]].some((near) => /^\\[dswDSWpP]/.test(near ?? ''))
    )
      return needsUnicode ? '\\-' : token;
    if (hasUnicodeWords && token === '\\w') return isInClass ? WORD : `[${WORD}]`;
    return translate(token, isInClass, needsUnicode);
  });
  const unicode = needsUnicode && !flags.includes('v') ? 'u' : '';
  return new RegExp(source.join(''), unique(flags + inline + unicode).join(''));
}

/** `(?i:…)` around a whole pattern is a flag. Node before 23 cannot read it. */
function withFlagsFirst(pattern: string): string {
  const [, flags, body = ''] = /^\(\?([ims]+):(.*)\)$/s.exec(pattern) ?? [];
  let depth = 0;
  for (const [token] of body.matchAll(/\\.|\[(?:\\.|[^\]\\])*\]|[()]/gs)) {
    depth += token === '(' ? 1 : token === ')' ? -1 : 0;
    if (depth < 0) return pattern;
  }
  return flags ? `(?${flags})${body}` : pattern;
}

function isNextBracketClosing(tokens: string[], at: number): boolean {
  return tokens.slice(at + 1).find((token) => token === '[' || token === ']') === ']';
}

function translate(token: string, isInClass: boolean, isUnicode: boolean): string {
  // In JSON, and in YAML's double quotes, "\b" is a backspace.
  if (token === '\b' && !isInClass) return '\\b';
  if (token === '(?P<') return '(?<';
  if (token.startsWith('(?P=')) return `\\k<${token.slice(4, -1)}>`;
  if (token.startsWith('{,') && !isInClass) return `{0${token.slice(1)}`;
  if (token.startsWith('[:')) {
    const members = isInClass && ownValue(POSIX_CLASSES, token.slice(2, -2));
    if (!members) throw new ForeignPattern(`${token} is no class that can be read here`);
    return members;
  }
  return token.startsWith('\\') && token.length > 1 ? translateEscape(token, isInClass, isUnicode) : token;
}

function translateEscape(token: string, isInClass: boolean, isUnicode: boolean): string {
  const [letter = '', rest] = [[...token][1], [...token].slice(2).join('')];
  if (letter === 'Q') return escapeRegExp(rest.replace(/\\E$/, ''));
  if (rest && /[xu]/.test(letter)) return `\\u${rest}`;
  if (rest) {
    const name = rest.replace(/[{}]/g, '');
    return `\\${letter}{${isProperty(name) ? name : `Script=${name}`}}`;
  }
  if (/[dDwWsSbBnrtfvxuck\d]/.test(letter)) return token;
  const meaning = isInClass ? undefined : ownValue(ESCAPES, letter);
  if (meaning) return meaning;
  if (/[a-zA-Z]/.test(letter)) throw new ForeignPattern(`${token} has no meaning that can be read here`);
  const isNeedless = isUnicode && !/[\\^$.*+?()[\]{}|/]/.test(letter) && !(letter === '-' && isInClass);
  return isNeedless ? letter : token;
}

function isProperty(name: string): boolean {
  try {
    return Boolean(new RegExp(`\\p{${name}}`, 'u'));
  } catch {
    return false;
  }
}
