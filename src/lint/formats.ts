import path from 'node:path';
import type { Colors } from 'picocolors/types.js';
import { displayPath, gitRootOf } from '../base/paths.js';
import { formatJson } from '../base/text.js';
import { formatGithub } from './formats/github.js';
import { formatPretty } from './formats/pretty.js';
import { formatSarif } from './formats/sarif.js';
import type { LintResult } from './lint.js';

/** GitHub places a finding by its path in the repository, wherever the step ran. */
function fromRepository(result: LintResult, cwd: string): LintResult {
  const root = gitRootOf(cwd) ?? cwd;
  return {
    ...result,
    files: result.files.map((file) => ({ ...file, path: displayPath(root, path.resolve(cwd, file.path)) })),
  };
}

export const LINT_FORMATS = {
  pretty: formatPretty,
  json: (result: LintResult): string => formatJson(result),
  sarif: (result: LintResult, _: Colors, cwd: string): string => formatSarif(fromRepository(result, cwd)),
  github: (result: LintResult, _: Colors, cwd: string): string => formatGithub(fromRepository(result, cwd)),
} satisfies Record<string, (result: LintResult, colors: Colors, cwd: string) => string>;
