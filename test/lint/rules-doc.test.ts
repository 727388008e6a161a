import { expect, test } from 'vitest';
import { unique } from '../../src/base/values.js';
import { HOSTS, hostsReading } from '../../src/hosts/hosts.js';
import { profileFor, weigh } from '../../src/lint/profile.js';
import { RULES } from '../../src/lint/rules.js';
import { ROOT, read } from '../support/cli.js';

const MARKER = '<!-- The rest is generated from the rules by `npm run docs`. -->';

const table = (head, rows) => [head, head.map(() => '---'), ...rows].map((row) => `| ${row.join(' | ')} |`).join('\n');

function generated() {
  const rules = RULES.map(({ name, description, kinds = ['skills of one folder'], fixable, about }) => [
    `\`${name}\``,
    description,
    kinds.join(', '),
    [
      fixable && '`--fix`',
      about &&
        `${hostsReading(about)
          .map(({ title }) => title)
          .join(', ')} only`,
    ]
      .filter(Boolean)
      .join(', '),
  ]);
  const profiles = [[], ...HOSTS.map(({ id }) => [id])];
  const faults = unique(HOSTS.flatMap(({ effects }) => Object.keys(effects))).sort();
  const levels = faults.map((fault) => [
    fault,
    ...profiles.map((ids) => ({ error: 'E', warning: 'w' })[weigh(profileFor(ids), fault)?.severity] ?? ''),
  ]);
  return [
    '## The rules',
    table(['Rule', 'Fires when', 'Files', 'Notes'], rules),
    '## Loading faults, by profile',
    'E is an error and w a warning, at the worst: where a host that has [its own reader](hosts.md#codex-gemini-cli-opencode-copilot-and-pi) still loads the file, there is a warning or nothing. Other findings are warnings, except those of `unreadable`, `invalid-json`, `manifest` and `upload-limits`, a bad `compatibility`, and `location` for a named host.',
    table(['Fault', ...profiles.map(([id = 'default']) => id)], levels),
  ].join('\n\n');
}

test('docs/rules.md is up to date', async () => {
  const [introduction] = read(ROOT, 'docs/rules.md').split(MARKER);
  await expect(`${introduction}${MARKER}\n\n${generated()}\n`).toMatchFileSnapshot('../../docs/rules.md');
});
