import type { FileRule } from '../rule.js';

// Joiners and direction marks are left out: emoji and many scripts need them.
const HIDDEN = /(?:[\u200b\u2060-\u2064\u202a-\u202e\u2066-\u2069\ufeff]|\udb40[\udc00-\udc7f])+/g;
const BLACK_FLAG = '\u{1f3f4}';
const FLAG_TAGS = /^[\u{e0061}-\u{e007a}]{4,6}\u{e007f}$/u;

export const hiddenUnicode: FileRule = {
  name: 'hidden-unicode',
  description: 'Invisible or direction-changing characters make the model read something that a reviewer does not see.',
  kinds: ['skill', 'command', 'subagent', 'memory', 'bundled'],
  check({ file: { text } }) {
    return [...text.matchAll(HIDDEN)].flatMap(({ 0: run, index }) => {
      if (text.slice(index - 2, index) === BLACK_FLAG && FLAG_TAGS.test(run)) return [];
      // Alone between quotes, it is code that strips a byte order mark.
      if (/^(["'])\ufeff\1$/.test(text.slice(index - 1, index + 2))) return [];
      // Pages that were saved from the web have one as the text of each heading's link.
      if (
        run === '\u200b' &&
        /\[\s*$/.test(text.slice(Math.max(0, index - 3), index)) &&
        /^\s*\]/.test(text.slice(index + 1, index + 4))
      )
        return [];
      const code = (run.codePointAt(0) ?? 0).toString(16).toUpperCase();
      const more = [...run].length - 1;
      return {
        offset: index,
        message: `A hidden Unicode character, U+${code}${more > 0 ? ` and ${more} more` : ''}, reaches the model but not a reader. Remove it.`,
      };
    });
  },
};
