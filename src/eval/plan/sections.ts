import { findFences } from '../../base/fences.js';
import { oneLine } from '../../base/text.js';
import { estimateTokens } from '../../base/tokens.js';
import { unique } from '../../base/values.js';
import type { SkillFile } from '../../skill/skill-file.js';
import type { Section } from '../results.js';

/** A SKILL.md as a head that always stays, and the parts of its body that can be left out. */
export interface Divided {
  head: string;
  sections: Section[];
}

const MOST_SECTIONS = 24;

/** By the highest level of heading that occurs twice, or else by paragraphs. A code block is never cut. */
function startsIn(body: string): number[] {
  const fences = findFences(body);
  const isOutside = (offset: number): boolean => !fences.some(({ start, end }) => start < offset && offset < end);
  const headings = [...body.matchAll(/^(#{1,6})[ \t]+\S/gm)].filter(({ index }) => isOutside(index));
  const upTo = (level: number): number[] =>
    headings.filter(({ 1: marks = '' }) => marks.length <= level).map(({ index }) => index);
  const level = [1, 2, 3, 4, 5, 6].find(
    (one) => headings.filter(({ 1: marks = '' }) => marks.length === one).length > 1,
  );
  if (level) return upTo(level);
  const paragraphs = [...body.matchAll(/(?<=\n[ \t]*\r?\n)(?=\S)/g)].map(({ index }) => index).filter(isOutside);
  // A heading or a lead-in belongs with what follows it.
  return paragraphs.filter((start) => !/(?:^#.*|:)$/.test(body.slice(0, start).trimEnd().split('\n').at(-1) ?? ''));
}

export function divide({ text, frontmatter }: SkillFile): Divided {
  const body = text.slice(frontmatter.bodyStart);
  const all = unique([0, ...startsIn(body)]);
  const starts = all.filter((_, at) => at % Math.ceil(all.length / MOST_SECTIONS) === 0);
  const parts = starts.map((start, at) => body.slice(start, starts[at + 1]));
  // A title alone instructs nobody.
  const kept = parts.findIndex((part) => part.replace(/^\s*#.*/, '').trim() !== '');
  const opening = parts.splice(0, kept === -1 ? parts.length : kept).join('');
  return {
    head: text.slice(0, frontmatter.bodyStart) + opening,
    sections: parts.map((part) => ({
      heading: oneLine(
        part
          .trim()
          .split('\n', 1)[0]
          ?.replace(/^#+\s*|\s+#+\s*$/g, '') ?? '',
      ),
      tokens: estimateTokens(part),
      text: part,
    })),
  };
}
