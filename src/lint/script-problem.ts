import path from 'node:path';
import { isFile, MAX_DATA_BYTES, readBytes, statOf } from '../base/files.js';
import { displayPath } from '../base/paths.js';
import { quote } from '../base/text.js';
import { claudeProjectOf } from './project.js';
import type { Subject } from './rule.js';

const SHELLS = /^(?:bash|sh|zsh|dash|source|\.)$/;
const RUNNERS =
  /^(?:node|python[\d.]*|ruby|perl|php|pwsh|bun|deno|tsx|ts-node|uv|uvx|npx|bunx|pnpm|poetry|env|exec|run|nohup)$/;
const VARIABLE = /^\$\{?(CLAUDE_\w+)(?::-[^}]*)?\}?\//;

/** The file that a command starts, and the word that starts it unless it is run by itself. */
function scriptIn(words: string[]): { script: string; runner?: string } | undefined {
  let runner: string | undefined;
  for (const [at, word] of words.entries()) {
    const name = word.replace(/^\/(?:usr\/)?(?:local\/)?bin\//, '');
    if (SHELLS.test(name) || RUNNERS.test(name)) runner = /^(?:env|exec|nohup)$/.test(name) ? undefined : name;
    else if (runner && /^(?:-\w*[cemp]|--eval)$/.test(word)) return undefined;
    else if (/^--(?:directory|cwd|prefix)\b/.test(word) && !words.at(-1)?.startsWith('$')) return undefined;
    else if (
      /^\w+=|^-|^(?:timeout|nice|time|\d[\d.]*[sm]?)$/.test(word) ||
      /^--(?:with|python|project|directory|env-file)$/.test(words[at - 1] ?? '')
    )
      continue;
    else return word.includes('/') ? { script: word, runner } : undefined;
  }
  return undefined;
}

/** Reads on from the script's name. */
export function whyCannotRun(file: string, runner?: string): string | undefined {
  const { mode = 0, size = 0 } = statOf(file) ?? {};
  if (!isFile(file)) return undefined;
  if (!runner && process.platform !== 'win32' && !(mode & 0o111))
    return 'which is not executable. Run chmod +x on it, and commit that.';
  if (size >= MAX_DATA_BYTES || (runner && !SHELLS.test(runner))) return undefined;
  const text = readBytes(file, MAX_DATA_BYTES).toString();
  if (!runner && text.startsWith('\ufeff#!')) return 'where a byte order mark hides the #! line. Save it without one.';
  if (!runner && !text.startsWith('#!') && /\.(?:py|[cm]?[jt]s|rb|pl|php)$/.test(file))
    return 'which has no #! line, and so is read as a shell script. Add one, or name the program that runs it.';
  return (runner ? text.includes('\r\n') : /^#![^\n]*\r\n/.test(text))
    ? 'which is saved with CRLF line ends, and so fails outside Windows. Save it with LF.'
    : undefined;
}

/** Why the script of a hook or a server cannot start, reading on from "The hook". It runs in the user's project, unless it has moved. */
export function scriptProblem({ file, kind, plugin }: Subject, words: string[], movedTo?: string): string | undefined {
  const { script, runner } = scriptIn(words) ?? {};
  if (!script) return undefined;
  const whole = movedTo === undefined || /^[/~@$]/.test(script) ? script : `${movedTo}/${script}`;
  const [lead = '', variable] = VARIABLE.exec(whole) ?? [];
  const rest = whole.slice(lead.length);
  if (/^\/(?:Users|home)\/[^/]+\//.test(script) && plugin)
    return `runs the script ${quote(script, 120)}, which is in one person's home. Start it with \${CLAUDE_PLUGIN_ROOT}.`;
  if (/^[/~@]|[$*?:]/.test(rest) || (!variable && movedTo !== undefined)) return undefined;
  const own = plugin?.root ?? (kind === 'skill' ? file.folder : undefined);
  const project = plugin ? undefined : kind === 'mcp' ? file.folder : claudeProjectOf(file.path);
  const root =
    variable === 'CLAUDE_PLUGIN_ROOT' ? own : !variable || variable === 'CLAUDE_PROJECT_DIR' ? project : undefined;
  const runs = `runs the script ${quote(script, 120)},`;
  if (variable === 'CLAUDE_PLUGIN_ROOT' && !own && !lead.includes(':-'))
    return `${runs} but CLAUDE_PLUGIN_ROOT is set only in a plugin. Use \${CLAUDE_PROJECT_DIR}.`;
  if (root && statOf(path.join(root, rest))) {
    const why = whyCannotRun(path.join(root, rest), runner);
    return why && `${runs} ${why}`;
  }
  if (root && runner && !SHELLS.test(runner) && ['.js', '.ts'].some((end) => isFile(path.join(root, rest + end))))
    return undefined;
  const home =
    variable !== 'CLAUDE_PLUGIN_ROOT' && [own, file.folder].find((one) => own && one && isFile(path.join(one, rest)));
  if (own && home && (!variable || variable === 'CLAUDE_PROJECT_DIR'))
    return `${runs} which is looked for in the user's project. Write "\${CLAUDE_PLUGIN_ROOT}/${displayPath(own, path.join(home, rest))}".`;
  const isBuilt = !plugin && /(?:^|\/)(?:node_modules|\.?venv|dist|build|target|vendor|bin)\//.test(rest);
  return root && !isBuilt && (script.startsWith('$') || /^\.|\.\w+$/.test(script))
    ? `${runs} which does not exist. Mend the path, or add the file.`
    : undefined;
}
