import { formatCount } from '../../base/text.js';
import { estimateTokens } from '../../base/tokens.js';
import type { FileRule } from '../rule.js';

const MAX_LINES = 500;
const MAX_TOKENS = 5000;

export const skillSize: FileRule = {
  name: 'skill-size',
  description: 'The body is over 500 lines or about 5,000 tokens, all of which the model reads each time.',
  kinds: ['skill'],
  check({ file: { text, frontmatter } }) {
    const body = text.slice(frontmatter.bodyStart).trim();
    let lines = 1;
    for (let at = body.indexOf('\n'); at !== -1; at = body.indexOf('\n', at + 1)) lines++;
    const tokens = lines <= MAX_LINES && body.length > MAX_TOKENS ? estimateTokens(body.replaceAll('\r\n', '\n')) : 0;
    if (lines <= MAX_LINES && tokens <= MAX_TOKENS) return [];
    const size =
      lines > MAX_LINES
        ? `${formatCount(lines)} lines, over the advised ${MAX_LINES}`
        : `about ${formatCount(tokens)} tokens, over the advised ${formatCount(MAX_TOKENS)}`;
    return [
      {
        offset: frontmatter.bodyStart,
        message: `The body has ${size}, and all of it loads each time. Move detail into reference files.`,
      },
    ];
  },
};
