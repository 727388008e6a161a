import fs from 'node:fs';
import path from 'node:path';
import { statOf } from '../../../base/files.js';
import { failure, type Tool, textParameter } from '../session.js';

export const write: Tool = {
  name: 'Write',
  description: 'Create a file, or replace all of its content.',
  schema: {
    type: 'object',
    properties: { file_path: textParameter('The file to write'), content: textParameter('Its whole content') },
    required: ['file_path', 'content'],
  },
  run({ file_path, content }, { session }) {
    const file = session.task.workspace.resolve(String(file_path), 'write');
    if (statOf(file)?.isFile() === false) return failure('It is not a regular file.');
    fs.mkdirSync(path.dirname(file), { recursive: true });
    fs.writeFileSync(file, String(content));
    return { output: `Wrote ${String(file_path)}` };
  },
};
