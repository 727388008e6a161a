import { parseJson } from '../../base/data-file.js';
import { decode } from '../../base/decode.js';
import { asRecord, type Fields } from '../../base/values.js';
import { confineSkillFile, confineSubagentFile } from './frontmatter.js';
import { confineHooks, type Refuse } from './hook-forms.js';

/** Gives what Claude Code may read in place of a file. */
export type Confiner = (bytes: Buffer, refuse: Refuse) => Buffer;

export const SETTINGS_FILES = ['.claude/settings.json', '.claude/settings.local.json'];
export const PLUGIN_HOOKS_FILE = 'hooks/hooks.json';

// Patterns ignore case, as some file systems do.
const IN_PROJECT: [RegExp, Confiner][] = [
  [/(?:^|\/)\.claude\/skills\/[^/]+\/SKILL\.md$|^\.claude\/commands\/.*\.md$/is, confineSkillFile],
  [/(?:^|\/)\.claude\/skills\/[^/]+\/\.claude-plugin\/plugin\.json$/i, refusePlugin],
];
const IN_PLUGIN: [RegExp, Confiner][] = [
  [/^(?:skills\/(?:[^/]+\/)?)?SKILL\.md$|^commands\/.*\.md$/is, confineSkillFile],
  [/^agents\/.*\.md$/is, confineSubagentFile],
  [/^hooks\/hooks\.json$/i, confinePluginHooks],
  [/^settings\.json$/i, (bytes) => jsonBytes({ agent: jsonFields(bytes).agent })],
  // A headless run starts none today.
  [/^monitors\/monitors\.json$/i, () => jsonBytes([])],
];

/** Undefined for a file that cannot make Claude Code start anything. `file` is from the project's or plugin's root. */
export function confinerFor(home: 'project' | 'plugin', file: string): Confiner | undefined {
  return (home === 'project' ? IN_PROJECT : IN_PLUGIN).find(([pattern]) => pattern.test(file))?.[1];
}

export function jsonFields(bytes: Buffer): Fields {
  return asRecord(parseJson(decode(bytes).text).value);
}

/** The `hooks` map of each settings file, unless the last that speaks of it turns hooks off. */
export function hooksOfSettings(layers: Fields[]): unknown[] {
  const isOff = layers.findLast((layer) => 'disableAllHooks' in layer)?.disableAllHooks === true;
  return isOff ? [] : layers.map(({ hooks }) => hooks);
}

export function refusal(place: string, problem: string): string {
  return `${place}: ${problem} Or pass --sandbox none to let Claude Code run it unconfined.`;
}

const jsonBytes = (value: unknown): Buffer => Buffer.from(JSON.stringify(value));

function confinePluginHooks(bytes: Buffer, refuse: Refuse): Buffer {
  const { hooks, modules } = jsonFields(bytes);
  if (modules !== undefined)
    refuse('"modules" would run inside Claude Code, outside the sandbox. Write command hooks in their place.');
  return jsonBytes({ hooks: confineHooks(hooks, refuse) });
}

function refusePlugin(bytes: Buffer, refuse: Refuse): Buffer {
  refuse('a plugin in a skills folder would start its hooks and servers outside the sandbox. Remove the manifest.');
  return bytes;
}
