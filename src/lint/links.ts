import path from 'node:path';
import { isFile } from '../base/files.js';
import { nodesOf, parseMarkdown, spanOf } from '../base/markdown.js';
import { ancestorsOf, toPosix } from '../base/paths.js';
import type { Span } from '../base/position.js';
import { matchesAt } from '../base/text.js';
import { SKILL_FILE } from '../skill/skill-file.js';
import type { Subject } from './rule.js';

const LINK_SHAPED =
  /\]\([ \t]*(?:<([^<>\n]{1,500})>|((?:[^\s()]|\([^\s()]{0,100}\)){1,500}))|\]:(?<=^ {0,3}\[[^\]\n^]{1,200}\]:)[ \t]+<?([^\s>]{1,500})/my;
const PLAIN_LINK = /!?\[[^[\]]*\]\(([^\s()]+)\)/g;
const PLACEHOLDER = /[{}<>$*[\]|…]|\.\.\.|(?:^|\/)path\/to\//;
/** remark is slow on long runs of brackets, so it sees no more than this around a suspect. */
const REACH = 2000;

/** The local file that a link means, where one can tell. */
function localFile(url: string, { file, plugin, kind }: Subject): string | undefined {
  const [lead = '', variable] = /^\$\{CLAUDE_(SKILL_DIR|PLUGIN_ROOT)\}\//.exec(url) ?? [];
  const folder = variable === 'PLUGIN_ROOT' ? plugin?.root : file.folder;
  // A command's or subagent's own folder is not told to the model, so its plain links are about the project.
  if (!folder || (kind === 'bundled' ? variable : kind !== 'skill' && variable !== 'PLUGIN_ROOT')) return undefined;
  const written = (lead && './').concat(url.slice(lead.length)).split(/[#?]/, 1)[0] ?? '';
  // A bare word such as (url), or a choice such as (YES/NO), belongs to a template.
  if (/^(?:[a-z][\w+.-]*:|[/~]|www\.)/i.test(written) || PLACEHOLDER.test(written) || !/\.|[a-z].*\//.test(written))
    return undefined;
  try {
    return path.join(folder, decodeURIComponent(written));
  } catch {
    return path.join(folder, written);
  }
}

/** The paragraphs that hold a link-shaped target which is suspect. */
function suspectBlocks({ file: { text, frontmatter }, fenceAt }: Subject, isSuspect: (url: string) => boolean): Span[] {
  const blocks: Span[] = [];
  for (const match of matchesAt(text, ']', LINK_SHAPED)) {
    const from = blocks.at(-1)?.end ?? frontmatter.bodyStart;
    if (match.index < from || !isSuspect(match[1] ?? match[2] ?? match[3] ?? '') || fenceAt(match.index)) continue;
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

/** The links to local files for which `isAtFault` holds. */
export async function linksTo(
  subject: Subject,
  isAtFault: (file: string, url: string) => boolean,
): Promise<{ url: string; offset: number }[]> {
  const isSuspect = (url: string): boolean => {
    const file = localFile(url, subject);
    return file !== undefined && isAtFault(file, url);
  };
  const links: { url: string; offset: number }[] = [];
  for (const { start, end } of suspectBlocks(subject, isSuspect))
    for (const { url, offset } of await linksIn(subject.file.text.slice(start, end)))
      if (isSuspect(url)) links.push({ url, offset: start + offset });
  return links;
}

/** The folder of the skill, for its SKILL.md and for a page that it keeps for the model. A template's links are for its copies. */
export function skillFolderOf({ kind, file }: Subject): string | undefined {
  if (kind === 'skill') return file.folder;
  if (kind !== 'bundled' || !file.path.endsWith('.md')) return undefined;
  const folder = ancestorsOf(file.folder).find((one) => isFile(path.join(one, SKILL_FILE)));
  const name = folder && toPosix(path.relative(folder, file.path));
  return name && /^(?:references?\/|[^/]+$)/.test(name) && !/template|example|sample|readme|changelog/i.test(name)
    ? folder
    : undefined;
}
