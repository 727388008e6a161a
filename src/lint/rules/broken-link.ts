import path from 'node:path';
import { statOf } from '../../base/files.js';
import { nodesOf, parseMarkdown, spanOf } from '../../base/markdown.js';
import type { Span } from '../../base/position.js';
import { matchesAt, quote } from '../../base/text.js';
import type { FileRule, Finding, Subject } from '../rule.js';

const LINK_SHAPED =
  /\]\([ \t]*(?:<([^<>\n]{1,500})>|((?:[^\s()]|\([^\s()]{0,100}\)){1,500}))|\]:(?<=^ {0,3}\[[^\]\n^]{1,200}\]:)[ \t]+<?([^\s>]{1,500})/my;
const PLAIN_LINK = /!?\[[^[\]]*\]\(([^\s()]+)\)/g;
const PLACEHOLDER = /[{}<>$*[\]|…]|\.\.\.|(?:^|\/)path\/to\//;
/** remark is slow on long runs of brackets, so it sees no more than this around a suspect. */
const REACH = 2000;

/** The local file that a link means, where one can tell. */
function localFile(url: string, folder: string): string | undefined {
  const written = url.replace(/^\$\{CLAUDE_SKILL_DIR\}\//, './').split(/[#?]/, 1)[0] ?? '';
  // A bare word such as (url), or a choice such as (YES/NO), belongs to a template.
  if (/^(?:[a-z][\w+.-]*:|[/~]|www\.)/i.test(written) || PLACEHOLDER.test(written) || !/\.|[a-z].*\//.test(written))
    return undefined;
  try {
    return path.join(folder, decodeURIComponent(written));
  } catch {
    return path.join(folder, written);
  }
}

function isBroken(url: string, folder: string): boolean {
  const file = localFile(url, folder);
  return file !== undefined && !statOf(file);
}

/** The paragraphs that hold a link-shaped target which does not exist. */
function suspectBlocks({ file: { text, folder, frontmatter }, fenceAt }: Subject): Span[] {
  const blocks: Span[] = [];
  for (const match of matchesAt(text, ']', LINK_SHAPED)) {
    const from = blocks.at(-1)?.end ?? frontmatter.bodyStart;
    if (match.index < from || !isBroken(match[1] ?? match[2] ?? match[3] ?? '', folder) || fenceAt(match.index))
      continue;
    const floor = Math.max(from, match.index - REACH);
    const before = text.slice(floor, match.index);
    const after = text.slice(match.index, match.index + REACH);
    const blankBefore = [...before.matchAll(/\n\r?\n|\n[ \t]*(?:```|~~~)+\r?\n/g)].at(-1);
    const blankAfter = after.search(/\n\r?\n/);
    // A comment may span paragraphs.
    const comment = before.lastIndexOf('<!--');
    if (comment > before.lastIndexOf('-->') && !before.slice(comment - 1, comment).includes('`')) continue;
    // A list item or a table row stands by itself, which saves parsing the rest of a long list.
    const lineStart = before.lastIndexOf('\n') + 1;
    const isItem = /^(?:[-*|] |\d+\. )/.test(before.slice(lineStart)) && /^.*\)/.test(after);
    const start = isItem ? lineStart : blankBefore ? blankBefore.index + blankBefore[0].length : 0;
    const length = isItem ? after.indexOf('\n') : blankAfter;
    blocks.push({ start: floor + start, end: match.index + (length === -1 ? after.length : length) });
  }
  return blocks;
}

async function linksIn(block: string): Promise<{ url: string; offset: number }[]> {
  // With no code, escape, HTML, nesting or indentation in it, a block can mean only one thing.
  const isPlain = !/^\s|[`\\<&]/.test(block) && !/[[\]]/.test(block.replace(PLAIN_LINK, ''));
  if (isPlain) return [...block.matchAll(PLAIN_LINK)].map(({ 1: url = '', index }) => ({ url, offset: index }));
  return [...nodesOf(await parseMarkdown(block))].flatMap((node) =>
    'url' in node ? { url: node.url, offset: spanOf(node).start } : [],
  );
}

export const brokenLink: FileRule = {
  name: 'broken-link',
  description: 'A Markdown link or image points at a file that does not exist.',
  kinds: ['skill'],
  async check(subject) {
    const { text, folder } = subject.file;
    const findings: Finding[] = [];
    for (const { start, end } of suspectBlocks(subject)) {
      for (const { url, offset } of await linksIn(text.slice(start, end))) {
        if (!isBroken(url, folder)) continue;
        findings.push({
          offset: start + offset,
          message: `The link to ${quote(url, 120)} is broken: there is no such file, so the model cannot read it. Mend the path, or add the file.`,
        });
      }
    }
    return findings;
  },
};
