import path from 'node:path';
import validateMarketplace from '#generated/validate-marketplace';
import validatePlugin from '#generated/validate-plugin';
import { isFile, isFolder, readText, statOf } from '../../base/files.js';
import { displayPath, isInside, toPosix } from '../../base/paths.js';
import { quote } from '../../base/text.js';
import type { Fields } from '../../base/values.js';
import { asList, asRecord, isRecord, tryJson } from '../../base/values.js';
import type { DataPath } from '../../base/yaml.js';
import { withServerAdvice } from './config-flaws.js';
import type { Flaw } from './flaws.js';
import { ALL, fatalIn, flaw, flawsBy, little, part } from './flaws.js';
import { hookFlaws, hooksFileFlaws } from './hook-flaws.js';
import { MANIFEST, sourceOf } from './plugin.js';
import { pluginParts } from './plugin-parts.js';

const PATH_KEYS = [
  'skills',
  'commands',
  'agents',
  'hooks',
  'mcpServers',
  'lspServers',
  'outputStyles',
  'themes',
  'workflows',
];
const NOT_LOADED = part('That part of the plugin does not load.');
const NOT_INSTALLED = part('The plugin cannot be installed.');
const FAILS_VALIDATION = 'It loads, but claude plugin validate fails.';

/** Names that only Anthropic's own repositories may give a marketplace. */
const ANTHROPICS = `agent-skills anthropic-agent-skills anthropic-marketplace anthropic-plugins claude-code-marketplace
  claude-code-plugins claude-community claude-for-financial-services claude-for-legal claude-plugins-community
  claude-plugins-official financial-services-plugins first-party-plugins healthcare knowledge-work-plugins life-sciences`.split(
  /\s+/,
);
const BRAND = '(?:claude|anthropic)';
const REFUSED_NAME = new RegExp(
  `^(?:inline|builtin|synced|skills-dir)$|^${BRAND}[\\W_]*(?:plugins|marketplace)|${BRAND}[\\W_]*official|official[\\W_]*${BRAND}`,
  'i',
);

function pathFlaws(root: string, manifest: Fields, at: DataPath): Flaw[] {
  const given = PATH_KEYS.flatMap((key): [DataPath, unknown][] => {
    const value = manifest[key];
    if (Array.isArray(value)) return value.map((one, index) => [[key, index], one]);
    if (key !== 'commands' || !isRecord(value)) return [[[key], value]];
    return Object.entries(value).map(([name, one]) => [[key, name, 'source'], asRecord(one).source]);
  });
  return given.flatMap(([inner, target]): Flaw | [] => {
    if (typeof target !== 'string' || !target.startsWith('./')) return [];
    const names = (says: string, loss = NOT_LOADED): Flaw =>
      flaw([...at, ...inner], `names ${quote(target, 120)}, ${says}`, loss);
    const found = statOf(path.join(root, target));
    if (!isInside(root, path.resolve(root, target))) return names('which leads outside the plugin.');
    if (!found)
      return names(
        `which does not exist. ${target.includes('*') ? 'It takes no globs.' : "Paths start from the plugin's root."}`,
      );
    if (inner[0] === 'skills' && found.isFile()) return names('which is a file. Name its folder.');
    if (inner[0] === 'commands' && found.isFile() && !target.endsWith('.md')) return names('which is no .md file.');
    return target.split('/').includes('..') ? names('which has ".." in it.', little(FAILS_VALIDATION)) : [];
  });
}

function nameFlaws({ name }: Fields, at: DataPath): Flaw[] {
  return typeof name === 'string' && new RegExp(`^${BRAND}(?:-|$)`, 'i').test(name)
    ? [
        flaw(
          [...at, 'name'],
          `${quote(name)} is reserved: only Anthropic's own plugins may start so.`,
          little(FAILS_VALIDATION),
        ),
      ]
    : [];
}

function inlineHookFlaws({ hooks }: Fields, at: DataPath): Flaw[] {
  return asList(hooks).flatMap((one, index) =>
    isRecord(one) ? hookFlaws(one, [...at, 'hooks', ...(Array.isArray(hooks) ? [index] : [])]) : [],
  );
}

export function manifestFlaws(root: string, manifest: Fields): Flaw[] {
  const lenient = little(
    'Claude Code ignores the value, but claude plugin validate may fail, and older releases refuse the plugin.',
  );
  return [
    ...flawsBy(validatePlugin, manifest, (_, isMarked) => (isMarked ? lenient : ALL)).map((found) =>
      withServerAdvice(found, manifest),
    ),
    ...nameFlaws(manifest, []),
    ...inlineHookFlaws(manifest, []),
    ...pathFlaws(root, manifest, []),
  ];
}

/** Of a file of language servers, which is a map, or of monitors, which is a list. */
export function apartFlaws(file: string, value: unknown): Flaw[] {
  const key = /monitor/i.test(path.basename(file)) || Array.isArray(value) ? 'monitors' : 'lspServers';
  return flawsBy(validatePlugin, { name: 'plugin', [key]: value }, () => NOT_LOADED).map((found) => ({
    ...found,
    path: found.path.slice(1),
  }));
}

function entryFlaws(folder: string, marketplace: Fields, entry: Fields, at: DataPath): Flaw[] {
  const source = sourceOf(entry, marketplace);
  const root = path.resolve(folder, source ?? '');
  const own = [...nameFlaws(entry, at), ...inlineHookFlaws(entry, at).map((one) => ({ ...one, ...NOT_INSTALLED }))];
  if (typeof entry.hooks === 'string' || Array.isArray(entry.hooks))
    own.push(
      flaw(
        [...at, 'hooks'],
        'must be a map of events here, and cannot name a file.',
        part('Claude Code reports that they failed to load.'),
      ),
    );
  if (source === undefined) return own;
  const problem = [
    !/^\.(?:\/|$)/.test(source) && 'must start with "./".',
    source.split('/').includes('..') && 'must not have ".." in it.',
    !isFolder(root) && 'does not exist. Paths start from the folder that holds .claude-plugin.',
  ].find((one) => one !== false);
  if (problem) return [...own, flaw([...at, 'source'], `${quote(source, 120)} ${problem}`, NOT_INSTALLED)];
  const clash =
    entry.strict === false &&
    isFile(path.join(root, MANIFEST)) &&
    ['skills', 'commands', 'agents', 'hooks', 'outputStyles', 'themes'].find((key) => key in entry);
  if (clash)
    own.push(
      flaw(
        [...at, 'strict'],
        `is false, and the entry lists ${clash}, but the plugin has a plugin.json too. Keep one of them.`,
        part('The whole plugin fails to load.'),
      ),
    );
  return [...own, ...pathFlaws(root, entry, at)];
}

export function marketplaceFlaws(folder: string, marketplace: Fields): Flaw[] {
  const name = String(marketplace.name);
  const entries = asList(marketplace.plugins).map(asRecord);
  const isEntrys = (at: DataPath): boolean => at[0] === 'plugins' && at.length > 1;
  const ofName = ANTHROPICS.includes(name.toLowerCase())
    ? asRecord(marketplace.owner).name !== 'Anthropic' &&
      flaw(
        ['name'],
        `${quote(name)} is reserved.`,
        little("Claude Code adds it only from Anthropic's own repositories."),
      )
    : REFUSED_NAME.test(name) && flaw(['name'], `${quote(name)} is reserved, or passes for one of Anthropic's.`, ALL);
  return [
    ...flawsBy(validateMarketplace, marketplace, (at) => (isEntrys(at) ? NOT_INSTALLED : ALL)).map((found) =>
      withServerAdvice(found, marketplace),
    ),
    ...(ofName ? [ofName] : []),
    ...entries.flatMap((entry, index) => [
      ...entryFlaws(folder, marketplace, entry, ['plugins', index]),
      ...(typeof entry.name === 'string' && entries.findIndex((other) => other.name === entry.name) < index
        ? [
            flaw(
              ['plugins', index, 'name'],
              `${quote(entry.name)} is a duplicate.`,
              part('Only the first can be installed.'),
            ),
          ]
        : []),
    ]),
  ];
}

/** Why Claude Code loads nothing of a plugin, if it does not. */
export function whyPluginFails(root: string): string | undefined {
  const inFile = (file: string, flawsOf: (fields: Fields) => Flaw[]): string | undefined => {
    const problem = fatalIn(flawsOf(asRecord(tryJson(readText(file)))))?.problem;
    return problem && `in ${displayPath(root, file)}, ${problem.replace(/\.$/, '')}`;
  };
  const manifest = path.join(root, MANIFEST);
  if (isFile(manifest) && !isRecord(tryJson(readText(manifest)))) return `${toPosix(MANIFEST)} is not a JSON object`;
  return [
    isFile(manifest) && inFile(manifest, (fields) => manifestFlaws(root, fields)),
    ...pluginParts(root).hooks.map((file) => inFile(file, hooksFileFlaws)),
  ].find((why) => typeof why === 'string');
}
