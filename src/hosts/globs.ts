import { matching } from '../base/glob.js';

/** Whether a path from the project, with forward slashes, matches. As in .gitignore, a glob with no slash matches at any depth. */
export function matchesPaths(globs: string[], file: string): boolean {
  return globs.some((written) => {
    const bare = written.replace(/\/$/, '');
    const glob = bare.includes('/') ? bare.replace(/^\.?\//, '') : `**/${bare}`;
    return glob !== '' && matching([glob, `${glob}/**`], [file]).length > 0;
  });
}
