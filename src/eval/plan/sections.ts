import { findFences } from '../../base/fences.js';
import type { Span } from '../../base/position.js';
import { oneLine } from '../../base/text.js';
import { estimateTokens } from '../../base/tokens.js';
import { unique } from '../../base/values.js';
import type { SkillFile } from '../../skill/skill-file.js';
import type { Section } from '../results.js';

/** A SKILL.md as a head that always stays, and the parts of its body that can be left out. */
export interface Divided {
  head: string;
  sections: Section[];
  /** How many there were before any were joined. */
  parts: number;
}

const MOST_SECTIONS = 24;

/** By the highest level of heading that occurs twice, or else by paragraphs. A code block or a comment is never cut. */
function startsIn(body: string): number[] {
  const fences = findFences(body);
  const isIn = (spans: Span[], offset: number): boolean =>
    spans.some(({ start, end }) => start < offset && offset < end);
  const comments = [...body.matchAll(/^[ \t]*<!--.*?-->/gms)]
    .map(({ index, 0: text }) => ({ start: index, end: index + text.length }))
    .filter(({ start }) => !isIn(fences, start));
  const isOutside = (offset: number): boolean => !isIn(fences, offset) && !isIn(comments, offset);
  const headings = [...body.matchAll(/^(#{1,6})[ \t]+\S/gm)].filter(({ index }) => isOutside(index));
  const upTo = (level: number): number[] =>
    headings.filter(({ 1: marks = '' }) => marks.length <= level).map(({ index }) => index);
  const level = [1, 2, 3, 4, 5, 6].find(
    (one) => headings.filter(({ 1: marks = '' }) => marks.length === one).length > 1,
  );
  // A stray second title must not leave most of the body in one piece.
  const isLumpy = upTo(1).some((start, at, all) => (all[at + 1] ?? body.length) - start > body.length / 2);
  if (level === 1 && isLumpy && upTo(2).length > 2 * upTo(1).length) return upTo(2);
  if (level) return upTo(level);
  const paragraphs = [...body.matchAll(/(?<=\n[ \t]*\r?\n)(?=\S)/g)].map(({ index }) => index).filter(isOutside);
  // A heading or a lead-in belongs with what follows it.
  return paragraphs.filter((start) => !/(?:^#.*|:)$/.test(body.slice(0, start).trimEnd().split('\n').at(-1) ?? ''));
}

const headingOf = (part = ''): string =>
  part
    .trim()
    .split('\n', 1)[0]
    ?.replace(/^#+\s*|\s+#+\s*$/g, '') ?? '';

export function divide({ text, frontmatter }: SkillFile): Divided {
  const body = text.slice(frontmatter.bodyStart);
  const parts = unique([0, ...startsIn(body)]).map((start, at, all) => body.slice(start, all[at + 1]));
  // A title alone instructs nobody.
  const kept = parts.findIndex((part) => part.replace(/^\s*#.*/, '').trim() !== '');
  const opening = parts.splice(0, kept === -1 ? parts.length : kept).join('');
  const size = Math.ceil(parts.length / MOST_SECTIONS);
  const groups = Array.from({ length: Math.ceil(parts.length / size) || 0 }, (_, at) =>
    parts.slice(at * size, (at + 1) * size),
  );
  return {
    head: text.slice(0, frontmatter.bodyStart) + opening,
    parts: parts.length,
    sections: groups.map((group) => ({
      heading:
        group.length === 1
          ? oneLine(headingOf(group[0]))
          : `${oneLine(headingOf(group[0]), 18)} to ${oneLine(headingOf(group.at(-1)), 18)}`,
      tokens: estimateTokens(group.join('')),
      text: group.join(''),
    })),
  };
}
