import type { Colors } from 'picocolors/types.js';
import { formatJson } from '../base/text.js';
import { formatGithub } from './formats/github.js';
import { formatPretty } from './formats/pretty.js';
import { formatSarif } from './formats/sarif.js';
import type { LintResult } from './lint.js';

export const LINT_FORMATS = {
  pretty: formatPretty,
  json: (result: LintResult): string => formatJson(result),
  sarif: formatSarif,
  github: formatGithub,
} satisfies Record<string, (result: LintResult, colors: Colors) => string>;
