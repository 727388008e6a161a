import path from 'node:path';
import { type Decoded, decode } from '../base/decode.js';
import { readBytes } from '../base/files.js';
import { type Frontmatter, parseFrontmatter } from './frontmatter.js';

export const SKILL_FILE = 'SKILL.md';

/** Claude Code skips a larger file, and so do we. */
export const MAX_SKILL_BYTES = 1_000_000;

/** A SKILL.md, or another Markdown file with frontmatter, decoded and parsed once. */
export interface SkillFile extends Decoded {
  path: string;
  folder: string;
  folderName: string;
  /** The text as hosts see it: they all assume UTF-8. */
  hostText: string;
  /** A second byte order mark follows the first. Neither is in the text. */
  repeatsBom: boolean;
  frontmatter: Frontmatter;
}

export function parseSkillFile(file: string, bytes: Buffer): SkillFile {
  const { text, encoding, hasBom } = decode(bytes);
  const folder = path.dirname(file);
  // Spelt out, since an object that starts with a spread slows every rule that reads it.
  return {
    text,
    encoding,
    hasBom,
    path: file,
    folder,
    folderName: path.basename(folder),
    hostText: encoding === 'UTF-8' ? text : bytes.toString(),
    repeatsBom: hasBom && bytes.toString('utf8', 3, 6) === '\ufeff',
    frontmatter: parseFrontmatter(text),
  };
}

export function readSkillFile(file: string): SkillFile {
  return parseSkillFile(file, readBytes(file, MAX_SKILL_BYTES));
}
