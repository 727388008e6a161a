import { lineStarts, positionAt } from '../base/position.js';

export type IsSuppressed = (rule: string, line: number) => boolean;

const DIRECTIVE = /(?:<!--|#|\/\/) *skillkit-disable(-next-line|-line)?(?![\w-])((?:[ ,]+[a-z][a-z-]*[a-z0-9])*)/g;

/** Reads `skillkit-disable`, `-line` and `-next-line` comments. One with no rule names covers every rule. */
export function readSuppressions(text: string): IsSuppressed {
  if (!text.includes('skillkit-disable')) return () => false;
  const starts = lineStarts(text);
  const covered = new Set<string>();
  for (const match of text.matchAll(DIRECTIVE)) {
    const [, reach, names = ''] = match;
    const line = reach ? positionAt(starts, match.index).line + Number(reach === '-next-line') : '*';
    for (const rule of names.match(/[a-z0-9-]+/g) ?? ['*']) covered.add(`${rule} ${line}`);
  }
  return (rule, line) => [rule, '*'].some((name) => covered.has(`${name} ${line}`) || covered.has(`${name} *`));
}
