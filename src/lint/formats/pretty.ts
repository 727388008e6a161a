import type { Colors } from 'picocolors/types.js';
import { plural, showInline } from '../../base/text.js';
import type { LintResult } from '../lint.js';

export function formatPretty({ files, errorCount, warningCount, fixedCount }: LintResult, colors: Colors): string {
  const lines = files.flatMap(({ path, messages }) =>
    messages.map(({ line, column, severity, message, rule }) => {
      const level = severity === 'error' ? colors.red(severity) : colors.yellow(severity);
      return `${showInline(path)}:${line}:${column}  ${level}  ${showInline(message)}  ${colors.dim(rule)}`;
    }),
  );
  const fixable = files.flatMap(({ messages }) => messages).filter((message) => message.fixable).length;
  const found =
    lines.length === 0
      ? colors.green('No problems')
      : `${plural(errorCount, 'error')} and ${plural(warningCount, 'warning')}`;
  const summary = [
    `${found} in ${plural(files.length, 'file')}.`,
    fixedCount > 0 && `Fixed ${fixedCount}.`,
    fixable > 0 && `--fix can mend ${fixable}.`,
  ];
  return `${[...lines, ...(lines.length > 0 ? [''] : []), summary.filter(Boolean).join(' ')].join('\n')}\n`;
}
