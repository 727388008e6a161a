import path from 'node:path';
import { MAX_DATA_BYTES, readBytes } from '../base/files.js';
import { nodesOf, parseMarkdown, spanOf } from '../base/markdown.js';
import { applyEdits, type Edit } from '../base/position.js';
import { readPaths } from '../hosts/claude-code/fields.js';
import { readLoosely } from '../hosts/claude-code/frontmatter.js';
import { parseSkillFile } from '../skill/skill-file.js';
import { findMentions, type Mention } from './mentions.js';

export const MAX_IMPORT_HOPS = 4;

export interface MemoryFile {
  /** Without frontmatter and comments. */
  text: string;
  paths: string[];
  /** With offsets in the whole file. */
  imports: Mention[];
}

export async function readMemoryFile(file: string, bytes = readBytes(file, MAX_DATA_BYTES)): Promise<MemoryFile> {
  const { fields, body, bodyStart } = readLoosely(parseSkillFile(file, bytes));
  const paths = readPaths(fields.paths);
  if (!body.includes('<!--') && findMentions(body).length === 0) return { text: body.trim(), paths, imports: [] };

  const root = await parseMarkdown(body);
  const comments = root.children.flatMap((node): Edit | [] => {
    if (node.type !== 'html' || !node.value.trimStart().startsWith('<!--')) return [];
    const { start, end } = spanOf(node);
    const rest = node.value.replace(/<!--.*?-->/gs, '');
    const lineEnd = /^\r?\n/.exec(body.slice(end, end + 2))?.[0].length ?? 0;
    return rest.trim() ? { start, end, text: rest } : { start, end: end + lineEnd, text: '' };
  });
  const imports = [...nodesOf(root)]
    .filter((node) => node.type === 'text')
    .map(spanOf)
    .flatMap(({ start, end }) => findMentions(body.slice(start, end), bodyStart + start));
  return { text: applyEdits(body, comments).trim(), paths, imports };
}

/** Undefined for a path from a home that is not being read. */
export function resolveImport(importer: string, target: string, home?: string): string | undefined {
  if (target.startsWith('~/')) return home && path.join(home, target.slice(2));
  return path.resolve(path.dirname(importer), target);
}

/** Of some 180 endings that were tried. Claude Code passes over the others, such as .mdc, .mdx, .jsonc and .tf. */
const IMPORTED_ENDINGS = new Set(
  `md txt text json yaml yml toml xml csv html htm css scss sass less js ts tsx jsx mjs cjs mts cts py pyi pyw rb erb rake
  go rs java kt kts scala c cpp cc cxx h hpp hxx cs swift sh bash zsh fish ps1 bat cmd env ini cfg conf config properties sql
  graphql gql proto vue svelte astro ejs hbs pug jade php pl pm lua r dart ex exs erl hrl clj cljs cljc edn hs lhs elm ml mli
  f f90 f95 for cmake make makefile gradle sbt rst adoc asciidoc org tex latex lock log diff patch`.split(/\s+/),
);

export function isImportable(file: string): boolean {
  const ending = path.extname(file).slice(1).toLowerCase();
  return ending === '' || IMPORTED_ENDINGS.has(ending);
}
