import { messageOf } from '../../../base/errors.js';
import { isFile } from '../../../base/files.js';
import { textOrProblem } from '../../../base/no-links.js';
import { compileRegex } from '../../../base/regex.js';
import { clip } from '../../../base/text.js';
import { withTimeLimit } from '../../../base/time-limit.js';
import { scalarText } from '../../../base/values.js';
import { failure, locate, shownPath, type Tool, textParameter } from '../session.js';
import { filesMatching } from './glob.js';

export const grep: Tool = {
  name: 'Grep',
  description: 'Search the content of files for a regular expression.',
  schema: {
    type: 'object',
    properties: {
      pattern: textParameter('A regular expression'),
      path: textParameter('A file or folder; by default the project'),
      glob: textParameter('Search only files that match, such as "*.md"'),
      output_mode: { type: 'string', enum: ['files_with_matches', 'content', 'count'] },
      '-i': { type: 'boolean', description: 'Ignore case' },
    },
    required: ['pattern'],
  },
  run(input, conversation) {
    const { workspace, deadline } = conversation.session.task;
    const from = locate(conversation, input.path, 'read');
    const only = scalarText(input.glob) || '*';
    const files = isFile(from) ? [from] : filesMatching(workspace, from, only.includes('/') ? only : `**/${only}`);
    const search = (pattern: RegExp, file: string): string[] => {
      const content = textOrProblem(file);
      const name = shownPath(conversation, file);
      const lines = content.problem === undefined ? content.text.split('\n') : [];
      const hits = lines.flatMap((line, at) => (pattern.test(line) ? `${name}:${at + 1}:${clip(line, 500)}` : []));
      if (hits.length === 0 || input.output_mode === 'content') return hits;
      return [input.output_mode === 'count' ? `${name}:${hits.length}` : name];
    };
    try {
      const pattern = compileRegex(String(input.pattern), input['-i'] ? 'i' : '');
      const hits = withTimeLimit(() => files.flatMap((file) => search(pattern, file)), deadline - performance.now());
      return {
        output: hits.join('\n') || 'No matches found',
      };
    } catch (error) {
      return failure(messageOf(error));
    }
  },
};
