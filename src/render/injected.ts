import { applyEdits, type Edit, type Span } from '../base/position.js';

export interface InjectedCommand extends Span {
  /** As written, with its marks. */
  source: string;
  command: string;
  kind: 'inline' | 'block';
}

/** The commands that Claude Code would run, in the order of the text. */
export function findInjectedCommands(text: string): InjectedCommand[] {
  if (!text.includes('!')) return [];
  const blocks = text.includes('```!') ? findBlocks(text) : [];
  const inline = text.includes('!`') ? findInline(text) : [];
  const found: InjectedCommand[] = [];
  for (const candidate of [...blocks, ...inline].sort((a, b) => a.start - b.start)) {
    if (candidate.command !== '' && candidate.start >= (found.at(-1)?.end ?? 0)) found.push(candidate);
  }
  return found;
}

function findBlocks(text: string): InjectedCommand[] {
  const blocks: InjectedCommand[] = [];
  for (let start = text.indexOf('```!'); start !== -1; ) {
    const closing = text.indexOf('```', start + 4);
    if (closing === -1) break;
    const end = closing + 3;
    const command = text
      .slice(start + 4, closing)
      .replaceAll('\r\n', '\n')
      .trim();
    blocks.push({ start, end, source: text.slice(start, end), command, kind: 'block' });
    start = text.indexOf('```!', end);
  }
  return blocks;
}

function findInline(text: string): InjectedCommand[] {
  // An ordinary code span hides what it holds. Blanking keeps every offset.
  const visible = text.replace(/`[^`\n]+`/g, (span, offset: number) =>
    text[offset - 1] === '!' || text[offset - 1] === '`' ? span : `\`${' '.repeat(span.length - 2)}\``,
  );
  return [...visible.matchAll(/(?<=^|\s)!`([^`]+)`/g)].map((match) => ({
    start: match.index,
    end: match.index + match[0].length,
    source: match[0],
    command: (match[1] ?? '').trim(),
    kind: 'inline',
  }));
}

/** Each output replaces the first text that looks like its command, even where that text was not one. */
export function insertOutputs(text: string, commands: InjectedCommand[], outputs: string[]): string {
  const searchFrom = new Map<string, number>();
  const edits = commands.map(({ source, start: ownStart }, at): Edit => {
    const found = text.indexOf(source, searchFrom.get(source));
    const start = found === -1 ? ownStart : found;
    searchFrom.set(source, start + source.length);
    return { start, end: start + source.length, text: outputs[at] ?? '' };
  });
  return applyEdits(text, edits);
}
