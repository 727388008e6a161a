import path from 'node:path';
import { statOf } from '../../base/files.js';
import { isInside } from '../../base/paths.js';
import { quote } from '../../base/text.js';
import { asList, asRecord, asStrings, type Fields, isRecord } from '../../base/values.js';
import type { DataPath } from '../../base/yaml.js';
import type { FileRule } from '../rule.js';

type Problem = [DataPath, string | undefined];

function nameProblem(name: unknown): string | undefined {
  if (typeof name !== 'string' || name === '') return 'The "name" is missing, so Claude Code rejects this. Add one.';
  return /\s/.test(name) ? `The name ${quote(name)} has spaces, so Claude Code rejects it. Use hyphens.` : undefined;
}

function pathProblem(root: string, target: string): string | undefined {
  if (!isInside(root, path.resolve(root, target)))
    return `The path ${quote(target)} leads outside, and only this folder is installed. Move it in.`;
  if (!target.startsWith('./') && target !== '.') return `The path ${quote(target)} must start with "./".`;
  return statOf(path.join(root, target))
    ? undefined
    : `The path ${quote(target)} does not exist. Paths start from the folder that holds .claude-plugin.`;
}

function pluginProblems(root: string, manifest: Fields): Problem[] {
  const parts = ['commands', 'agents', 'skills', 'hooks', 'mcpServers', 'outputStyles', 'lspServers'];
  return parts.flatMap((key) =>
    asStrings(manifest[key]).map(
      (target): Problem => [[key], target.includes('://') ? undefined : pathProblem(root, target)],
    ),
  );
}

function marketplaceProblems(root: string, { owner, plugins, metadata }: Fields): Problem[] {
  const [pluginRoot] = asStrings(asRecord(metadata).pluginRoot);
  const entries = asList(plugins).map(asRecord);
  return [
    [['owner'], asRecord(owner).name ? undefined : 'A marketplace needs an "owner" with a "name".'],
    [['plugins'], Array.isArray(plugins) ? undefined : 'A marketplace needs a "plugins" list.'],
    ...entries.flatMap(({ name, source }, at): Problem[] => {
      const isRepeat = entries.findIndex((other) => other.name === name) < at;
      const local =
        typeof source === 'string' &&
        (pluginRoot && !source.startsWith('./') ? `./${path.posix.join(pluginRoot, source)}` : source);
      return [
        [
          ['plugins', at, 'name'],
          nameProblem(name) ?? (isRepeat ? `The plugin name ${quote(String(name))} is a duplicate.` : undefined),
        ],
        [
          ['plugins', at, 'source'],
          local
            ? pathProblem(root, local)
            : isRecord(source)
              ? undefined
              : 'The plugin has no "source", so it cannot be installed.',
        ],
      ];
    }),
  ];
}

export const manifest: FileRule = {
  name: 'manifest',
  description: '`plugin.json` or `marketplace.json` lacks a required field, or names a path that does not exist.',
  kinds: ['plugin', 'marketplace'],
  about: 'plugins',
  check({ data, file, kind }) {
    const { value, offsetOf } = data();
    if (!isRecord(value)) return [];
    const root = path.dirname(file.folder);
    const problems: Problem[] = [
      [['name'], nameProblem(value.name)],
      ...(kind === 'plugin' ? pluginProblems : marketplaceProblems)(root, value),
    ];
    return problems.flatMap(([at, message]) =>
      message ? { offset: offsetOf(at), message, severity: 'error' as const } : [],
    );
  },
};
