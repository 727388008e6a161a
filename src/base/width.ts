import { countWide } from './tokens.js';

/** CJK characters count double. */
export function widthOf(text: string): number {
  return text.length + countWide(text);
}

/** Breaks one line at spaces where it can, and inside a word where it must. */
export function wrap(text: string, width: number): string {
  if (widthOf(text) <= width) return text;
  const lines = [''];
  for (const word of text.split(' ')) {
    const line = lines.pop() ?? '';
    if (line && widthOf(`${line} ${word}`) <= width) {
      lines.push(`${line} ${word}`);
      continue;
    }
    lines.push(...(line ? [line, ''] : ['']));
    for (const character of word) {
      if (widthOf(lines.at(-1) + character) > width) lines.push('');
      lines[lines.length - 1] += character;
    }
  }
  return lines.join('\n');
}
