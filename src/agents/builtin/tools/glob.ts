import path from 'node:path';
import picomatch from 'picomatch';
import { isFile, isFolder } from '../../../base/files.js';
import { matching } from '../../../base/glob.js';
import { toPosix } from '../../../base/paths.js';
import { walkFiles } from '../../../base/walk.js';
import type { Workspace } from '../../../sandbox/workspace.js';
import { failure, locate, shownPath, type Tool, textParameter } from '../session.js';

const MAX_FILES = 200;

/** The files below a path that match a glob. Links are not followed: one could lead out of bounds. */
export function filesMatching(workspace: Workspace, from: string, pattern: string): string[] {
  const { base, glob } = picomatch.scan(pattern);
  const start = workspace.resolve(base.startsWith('~') ? base : path.resolve(from, base), 'read');
  if (!isFolder(start)) return isFile(start) ? [start] : [];
  const names = walkFiles(start, { followLink: () => false }).map((file) => toPosix(path.relative(start, file)));
  return matching([glob || '**'], names).map((name) => path.join(start, name));
}

export const glob: Tool = {
  name: 'Glob',
  description: 'List the files whose paths match a pattern such as "src/**/*.ts".',
  schema: {
    type: 'object',
    properties: {
      pattern: textParameter('A glob'),
      path: textParameter('The folder to search; by default the project'),
    },
    required: ['pattern'],
  },
  run({ pattern, path: from }, conversation) {
    if (pattern === '') return failure('The pattern is empty.');
    const files = filesMatching(
      conversation.session.task.workspace,
      locate(conversation, from, 'read'),
      String(pattern),
    );
    const shown = files.slice(0, MAX_FILES).map((file) => shownPath(conversation, file));
    return {
      output:
        [...shown, ...(files.length > MAX_FILES ? [`[${files.length - MAX_FILES} more]`] : [])].join('\n') ||
        'No files found',
    };
  },
};
