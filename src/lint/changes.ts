import path from 'node:path';
import { escapeRegExp } from '../base/text.js';
import { touchedSince } from '../base/touched.js';
import { unique } from '../base/values.js';
import type { LintMessage } from './lint-file.js';
import { claudeProjectOf } from './project.js';
import type { Target } from './targets.js';

/** What `--changed` takes. */
export interface Changes {
  has(target: Target): boolean;
  hasRemoved: boolean;
  /** Whether a finding in a file that has not changed is about one that has. */
  caused(message: LintMessage, target: Target): boolean;
}

const ABOUT_OTHER_FILES = ['broken-link', 'missing-script', 'memory-import', 'subagent', 'hooks', 'mcp-server'];

/** A manifest, hooks and settings name other files, so they go with the folder that those are in. */
function reachOf({ path: file, kind, skillFolder, plugin }: Target): string {
  if (kind === 'marketplace') return path.join(file, '..', '..');
  if (kind === 'settings') return path.dirname(file);
  return (['plugin', 'hooks', 'mcp'].includes(kind) ? plugin?.root : undefined) ?? skillFolder ?? file;
}

export function changesSince(cwd: string, ref: string): Changes {
  const { isTouched, removed } = touchedSince(cwd, ref);
  const names = unique(removed.flatMap((file) => [path.basename(file), path.basename(file, '.md')])).filter(
    (name) => !/^SKILL\b/.test(name),
  );
  const gone = new RegExp(`[\\s"/@](?:${names.map(escapeRegExp).join('|')})(?:/SKILL\\.md)?(?:["#,]|\\.?\\s)`);
  const isAboutChanged = (message: string, { path: file, plugin }: Target): boolean => {
    const home = plugin?.root ?? path.join(claudeProjectOf(file) ?? file, '.claude');
    const [, preloaded] = / preloads "([^"]+)"/.exec(message) ?? [];
    if (preloaded) return isTouched(path.join(home, 'skills', preloaded));
    return message.startsWith('There is no subagent') && isTouched(path.join(home, 'agents'));
  };
  return {
    has: (target) => isTouched(reachOf(target)),
    hasRemoved: names.length > 0,
    caused: ({ rule, message }, target) =>
      ABOUT_OTHER_FILES.includes(rule) && ((names.length > 0 && gone.test(message)) || isAboutChanged(message, target)),
  };
}
