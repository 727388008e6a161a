import { statOf } from '../../../base/files.js';
import { writeWithoutLinks } from '../../../base/no-links.js';
import { failure, locate, type Tool, textParameter } from '../session.js';

export const write: Tool = {
  name: 'Write',
  description: 'Create a file, or replace all of its content.',
  schema: {
    type: 'object',
    properties: { file_path: textParameter('The file to write'), content: textParameter('Its whole content') },
    required: ['file_path', 'content'],
  },
  run({ file_path, content }, conversation) {
    const file = locate(conversation, file_path, 'write');
    if (statOf(file)?.isFile() === false) return failure(`${String(file_path)} is not a regular file.`);
    writeWithoutLinks(file, String(content));
    return { output: `Wrote ${String(file_path)}` };
  },
};
