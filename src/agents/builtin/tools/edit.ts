import { textOrProblem, writeWithoutLinks } from '../../../base/no-links.js';
import { failure, locate, type Tool, textParameter } from '../session.js';

export const edit: Tool = {
  name: 'Edit',
  description: 'Replace exact text in a file. The text must occur once, unless replace_all is set.',
  schema: {
    type: 'object',
    properties: {
      file_path: textParameter('The file to change'),
      old_string: textParameter('The text to replace'),
      new_string: textParameter('What to put in its place'),
      replace_all: { type: 'boolean' },
    },
    required: ['file_path', 'old_string', 'new_string'],
  },
  run({ file_path, old_string, new_string, replace_all }, conversation) {
    const file = locate(conversation, file_path, 'write');
    const content = textOrProblem(file);
    if (content.problem !== undefined) return failure(`Cannot edit ${String(file_path)}. ${content.problem}`);
    const parts = old_string === '' ? [] : content.text.split(String(old_string));
    if (parts.length < 2) return failure('old_string is not in the file.');
    if (parts.length > 2 && !replace_all)
      return failure(`old_string occurs ${parts.length - 1} times. Give more of it, or set replace_all.`);
    writeWithoutLinks(file, parts.join(String(new_string)));
    return { output: `Edited ${String(file_path)}` };
  },
};
