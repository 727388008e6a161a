import { asStrings, type Fields, scalarText } from '../../base/values.js';

export const EFFORTS = ['low', 'medium', 'high', 'xhigh', 'max'];

/** Undefined for a value that Claude Code does not recognise, which it then takes for false. */
export function readBoolean(value: unknown): boolean | undefined {
  const word = scalarText(value)?.trim().toLowerCase() ?? '';
  if (['true', 'yes', 'on', '1'].includes(word)) return true;
  return ['false', 'no', 'off', '0'].includes(word) ? false : undefined;
}

export function readEffort(fields: Fields): string | undefined {
  return EFFORTS.find((effort) => effort === scalarText(fields.effort)?.toLowerCase());
}

export function readArgumentNames(fields: Fields): string[] {
  const names = typeof fields.arguments === 'string' ? fields.arguments.split(/\s+/) : asStrings(fields.arguments);
  return names.filter((name) => name.trim() !== '' && !/^\d+$/.test(name));
}

/** Tool rules, separated by spaces or commas outside parentheses. */
export function readToolList(value: unknown): string[] {
  return asStrings(value).flatMap((text) => splitOutside(text, /[\s,]/, '(', ')'));
}

/** Globs, separated by commas outside braces. None means that the skill or rule always applies. */
export function readPaths(value: unknown): string[] {
  const globs = asStrings(value).flatMap((text) => splitOutside(text, /,/, '{', '}'));
  return globs.every((glob) => glob === '**') ? [] : globs;
}

function splitOutside(text: string, separator: RegExp, open: string, close: string): string[] {
  const parts: string[] = [];
  let part = '';
  let depth = 0;
  for (const character of text) {
    if (character === open) depth++;
    if (character === close && depth > 0) depth--;
    if (depth === 0 && separator.test(character)) {
      parts.push(part);
      part = '';
    } else part += character;
  }
  return [...parts, part].map((item) => item.trim()).filter(Boolean);
}
