import { showControls } from '../../base/text.js';
import type { LintResult } from '../lint.js';

const encode = (text: string, special: RegExp): string => showControls(text).replace(special, encodeURIComponent);

/** Workflow commands, which GitHub Actions shows on the lines of a pull request. */
export function formatGithub({ files }: LintResult): string {
  return files
    .flatMap(({ path, messages }) =>
      messages.map(
        ({ severity, line, column, rule, message }) =>
          `::${severity} file=${encode(path, /[%\n:,]/g)},line=${line},col=${column},title=${rule}::${encode(message, /[%\n]/g)}\n`,
      ),
    )
    .join('');
}
