export function formatCount(count: number): string {
  // Intl would add about 15 ms to a cold start.
  return String(Math.round(count)).replace(/\B(?=(\d{3})+$)/g, ',');
}

export function plural(count: number, one: string, many = `${one}s`): string {
  return `${formatCount(count)} ${count === 1 ? one : many}`;
}

export function listInWords(items: string[], joiner = 'and'): string {
  return items.length < 2 ? items.join('') : `${items.slice(0, -1).join(', ')} ${joiner} ${items.at(-1)}`;
}

/** As `listInWords`, ending in a count where there are too many. */
export function listSome(items: string[], most: number): string {
  return listInWords(
    items.length > most ? [...items.slice(0, most), `${formatCount(items.length - most)} more`] : items,
  );
}

/** At most `limit` UTF-16 units, ending in an ellipsis when cut, never in half a surrogate pair. */
export function clip(text: string, limit: number): string {
  return text.length <= limit ? text : `${text.slice(0, limit - 1).replace(/[\ud800-\udbff]$/, '')}…`;
}

/** Keeps both ends, since a command's verdict is often in its last lines. */
export function clipMiddle(text: string, limit: number): string {
  if (text.length <= limit) return text;
  const half = Math.floor(limit / 2);
  const note = `\n[${plural(text.length - 2 * half, 'character')} left out]\n`;
  return Buffer.from(text.slice(0, half) + note + text.slice(-half)).toString();
}

export function oneLine(text: string, limit = 80): string {
  return clip(text.replace(/\s+/g, ' ').trim(), limit);
}

export function quote(text: string, limit = 60): string {
  return `"${oneLine(text, limit)}"`;
}

export function countCodePoints(text: string): number {
  return text.length - (text.match(/[\ud800-\udbff][\udc00-\udfff]/g)?.length ?? 0);
}

/** As `matchAll`, for a sticky pattern that starts with a rare character. Several times faster on a long text. */
export function matchesAt(text: string, character: string, sticky: RegExp): RegExpExecArray[] {
  const matches: RegExpExecArray[] = [];
  for (let at = text.indexOf(character); at !== -1; ) {
    sticky.lastIndex = at;
    const match = sticky.exec(text);
    if (match) matches.push(match);
    at = text.indexOf(character, match ? sticky.lastIndex : at + 1);
  }
  return matches;
}

/** As it is printed or saved: indented, and ending in a line break. */
export function formatJson(value: unknown): string {
  return `${JSON.stringify(value, null, 2)}\n`;
}

export function escapeRegExp(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
}

export function escapeXml(text: string): string {
  return text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

export function quoteForShell(text: string): string {
  return `'${text.replaceAll("'", "'\\''")}'`;
}

// biome-ignore lint/suspicious/noControlCharactersInRegex: control characters are what it finds
const CONTROLS = /[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ufffe\uffff]/g;

/** Spells out the characters that would move a terminal's cursor, reorder its text or break an XML file. */
export function showControls(text: string): string {
  return text
    .replaceAll('\r\n', '\n')
    .replace(CONTROLS, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

/** As `showControls`, for text that must also stay on its line. */
export function showInline(text: string): string {
  return showControls(text).replace(/[\n\t]+/g, ' ');
}

export function compareText(a: string, b: string): number {
  return a < b ? -1 : Number(a > b);
}

/** Never rounds a miss up to 100%, or a hit down to 0%. */
export function formatPercent(share: number): string {
  const percent = 100 * share;
  const isNearEdge = (percent > 99 && percent < 100) || (percent > 0 && percent < 1);
  return `${isNearEdge ? Math.min(99.9, Math.max(0.1, percent)).toFixed(1) : Math.round(percent)}%`;
}

let collator: Intl.Collator | undefined;

/** In the order of a dictionary, as Claude Code lists names: `_` before `-` before `:` before digits, and case last. */
export function compareNames(a: string, b: string): number {
  collator ??= new Intl.Collator('en');
  return collator.compare(a, b);
}
