import path from 'node:path';
import { unique } from '../../base/values.js';
import type { TrialInputs } from './inputs.js';

const EXTENSIONS =
  `md txt csv tsv json jsonl yaml yml toml xml html css pdf doc docx xls xlsx xlsm ppt pptx odt rtf png jpg jpeg gif svg webp
  mp3 mp4 wav mov zip log sql db sqlite ini cfg conf lock ipynb parquet tex bib eml ics py js jsx mjs cjs ts tsx go rs rb java kt
  swift c h cpp cs php sh tf vue diff patch`.split(/\s+/);
const ENDING = `\\.(?:${EXTENSIONS.join('|')})`;
const WORD = '[\\p{L}\\p{N}_]';
const FILE = new RegExp(
  [
    `(?<=["“\`])${WORD}+(?:[ .-]${WORD}+){1,3}${ENDING}(?=["”\`])`,
    `(?<!${WORD}|[./:*~-]|\\w@)(?:~?[\\w./-]*/)?${WORD}(?:${WORD}|[.-])*${ENDING}(?![\\w/-]|\\.\\w)`,
    '(?<![\\w./:-])(?:(?:\\./)?(?:[\\w-]+/)+(?![\\w-])|(?:Docker|Make|Gem|Jenkins)file\\b)',
  ].join('|'),
  'giu',
);
/** What comes before the name of a file that is to be made. */
const TO_BE_MADE =
  /\b(?:(?:save|write|export|output|convert|put|turn)\b.*\b(?:to|as|into|in)|named|called|(?:create|generate|make|write|add|draft|produce|need|want)(?: me)?(?: an?| the)?(?: new)?) ["'`]?$/i;

/** The files that a request takes to be there. */
export function filesNamedIn(request: string): string[] {
  const found = [...request.matchAll(FILE)].filter(
    ({ 0: name, index }) =>
      !/^[A-Z]\w*\.js$|^(?:node|next|nuxt|vue|d3|three|chart|express)\.js$/.test(name) &&
      !TO_BE_MADE.test(request.slice(Math.max(0, index - 60), index)),
  );
  return unique(found.map(([name]) => name));
}

export function filesLackedBy({ prompt, history, files, projectFiles, setup = '' }: TrialInputs): string[] {
  const given = [...files, ...projectFiles].flatMap((file) => file.path.split('/'));
  const requests = [...history.flatMap(({ role, content }) => (role === 'user' ? content : [])), prompt];
  return unique(requests.flatMap(filesNamedIn)).filter((name) => {
    const own = path.posix.basename(name);
    return !given.includes(own) && !setup.includes(own);
  });
}
