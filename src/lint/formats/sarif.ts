import { isAbsolute } from 'node:path';
import { pathToFileURL } from 'node:url';
import { version } from '#generated/version';
import { formatJson } from '../../base/text.js';
import type { LintResult } from '../lint.js';
import { RULES } from '../rules.js';

function uriOf(path: string): string {
  return isAbsolute(path) ? pathToFileURL(path).href : path.split('/').map(encodeURIComponent).join('/');
}

export function formatSarif({ files }: LintResult): string {
  const rules = RULES.map(({ name, description, fixable }) => ({
    id: name,
    shortDescription: { text: description },
    fullDescription: { text: description },
    help: {
      text: `${description} The finding says what to change${fixable ? ', and skillkit lint --fix may do it' : ''}. To turn the rule off, set "${name}" to "off" under "rules" in skillkit.config.json.`,
    },
  }));
  const results = files.flatMap(({ path, messages }) =>
    messages.map(({ rule, severity, message, line, column }) => ({
      ruleId: rule,
      ruleIndex: rules.findIndex(({ id }) => id === rule),
      level: severity,
      message: { text: message },
      locations: [
        {
          physicalLocation: {
            artifactLocation: { uri: uriOf(path) },
            region: { startLine: line, startColumn: column },
          },
        },
      ],
    })),
  );
  const run = { tool: { driver: { name: 'skillkit', version, rules } }, columnKind: 'utf16CodeUnits', results };
  return formatJson({ $schema: 'https://json.schemastore.org/sarif-2.1.0.json', version: '2.1.0', runs: [run] });
}
