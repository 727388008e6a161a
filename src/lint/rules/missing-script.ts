import path from 'node:path';
import { isFile, isFolder, statOf } from '../../base/files.js';
import { ancestorsOf, gitRootOf, isInside } from '../../base/paths.js';
import { escapeRegExp, matchesAt, quote } from '../../base/text.js';
import { around, commandsOf, readsBodySyntax } from '../body.js';
import { projectOf } from '../project.js';
import type { FileRule, Finding, Subject } from '../rule.js';
import { whyCannotRun } from '../script-problem.js';

const OWN_PATH = /(?<=(\$\{CLAUDE_SKILL_DIR\}|scripts|references))\/[\w./-]{1,200}\.[a-z]\w{0,4}(?![\w/*{<-])/y;
/** A path that is only mentioned is often an example, or another skill's. One that follows these words is meant. */
const RUNS = /\b(?:python3?|node|bash|sh|pwsh|ruby|run|execute|tsx)[ \t]+["'`]?$/i;
const READS = /\b(?:read|load|see)[ \t]+`$/i;
const PLUGIN_PATH =
  /(?:\$\{CLAUDE_PLUGIN_ROOT\}"?|(?:(?<![\w/~.])(?:~\/|\.\/)?|\$\{?HOME\}?\/)\.claude\/skills\/([\w-]+))\/([\w./-]{1,200}\.[a-z]\w{0,4})(?![\w/*{<-])/g;
const USES = /(?:\b(?:python3?|node|bash|sh|run|execute|read|load|see|cat|source)[ \t]+["'`]?|@|!`"?)$/i;
const PLACEHOLDER = /\.\.\.|\b(?:path\/to|foo|bar|xxx|my|your|example|name|script|file)\b/i;
const ILLUSTRATION = /\b(?:e\.g\.|examples?\b|such as)/i;

function isInProject(file: string, target: string): boolean {
  const holder = ancestorsOf(path.dirname(file)).find((parent) => statOf(path.join(parent, target)));
  return holder !== undefined && isInside(gitRootOf(path.dirname(file)) ?? projectOf(file), holder);
}

/** After a clone or a change of folder, a path is about somewhere else. So is one in a sample of configuration, or of a file that the text itself gives. */
function isElsewhere({ file: { text, folder }, fenceAt }: Subject, start: number, target: string): boolean {
  const name = escapeRegExp(target);
  return (
    /^(?:ya?ml|json|toml|dockerfile|makefile)$/.test(fenceAt(start)?.language ?? '') ||
    (isFolder(path.join(folder, 'scripts')) ? /\bgit clone\b/ : /\bclone[sd]?\b/i).test(text.slice(0, start)) ||
    /(?:^|[\n;&] *)cd +(?!["']?\$\{?CLAUDE_SKILL_DIR)/.test(
      text.slice(fenceAt(start)?.start ?? text.lastIndexOf('\n', start), start),
    ) ||
    new RegExp(`^(?:#|//) ${name}\\s*$|(?:\\b(?:create|write|save|generate)\\b[^\\n.]{0,30}|> ?)${name}`, 'im').test(
      text,
    )
  );
}

/** Paths that can only be meant as the plugin's own. */
function checkPluginPaths({ file: { text, frontmatter, folder, folderName }, plugin, kind }: Subject): Finding[] {
  if (!plugin || !/PLUGIN_ROOT|\.claude\/skills/.test(text)) return [];
  const isAboutPlugins = /(?:plugin|hooks|marketplace|\.mcp)\.json/.test(text);
  const byPath = new Map([...text.matchAll(PLUGIN_PATH)].toReversed().map((match) => [match[0], match]));
  return [...byPath.values()].flatMap(({ 0: whole, 1: skill, 2: rest = '', index: start }): Finding | [] => {
    const { before } = around(text, { start, end: start });
    if (start < frontmatter.bodyStart || before.endsWith('](') || ILLUSTRATION.test(before) || PLACEHOLDER.test(rest))
      return [];
    if (skill)
      return kind === 'skill' &&
        skill === folderName &&
        isFile(path.join(folder, rest)) &&
        !isFile(path.join(plugin.root, '.claude/skills', skill, rest))
        ? {
            offset: start,
            message: `A plugin's skill is not installed in .claude/skills, so ${quote(whole, 120)} leads nowhere. Write \${CLAUDE_SKILL_DIR}/${rest}.`,
          }
        : [];
    // A skill about writing plugins shows such paths by the dozen, in folders that its own plugin lacks.
    const hasFolder = statOf(path.join(plugin.root, rest.split('/', 1)[0] ?? '')) !== undefined;
    const isMeant = USES.test(before) && !isAboutPlugins;
    const isOwn =
      (kind === 'bundled' ? hasFolder && isMeant : hasFolder || isMeant) && !/"command":|\bcommand: /.test(before);
    return isOwn && !statOf(path.join(plugin.root, rest)) && !/> ?["']?$/.test(before)
      ? {
          offset: start,
          message: `The plugin has no file ${rest}, so the model cannot run or read it. Mend the path, or add the file.`,
        }
      : [];
  });
}

/** A script that an injected command starts by itself. */
function checkInjected(subject: Subject): Finding[] {
  const { kind, file, plugin } = subject;
  if ((kind !== 'skill' && kind !== 'command') || !readsBodySyntax(subject)) return [];
  return commandsOf(subject).flatMap(({ command, start }): Finding | [] => {
    const [, variable, rest = ''] = /^"?\$\{CLAUDE_(SKILL_DIR|PLUGIN_ROOT)\}"?\/([\w./-]+)/.exec(command) ?? [];
    const root = variable === 'SKILL_DIR' ? file.folder : variable && plugin?.root;
    const why = root && whyCannotRun(path.join(root, rest));
    return why ? { offset: start, message: `Loading the skill fails at the script ${rest}, ${why}` } : [];
  });
}

export const missingScript: FileRule = {
  name: 'missing-script',
  description:
    'The body tells the model to run a script or read a file that neither the skill nor its plugin has there, or injects a script that cannot start.',
  kinds: ['skill', 'command', 'subagent', 'bundled'],
  check: (subject) => [
    ...(subject.kind === 'skill' ? checkOwnPaths(subject) : []),
    ...(subject.file.path.endsWith('.md') ? checkPluginPaths(subject) : []),
    ...checkInjected(subject),
  ],
};

function checkOwnPaths(subject: Subject): Finding[] {
  const { text, folder, path: file, frontmatter } = subject.file;
  const seen = new Set<string>();
  return matchesAt(text, '/', OWN_PATH).flatMap(({ 0: rest, 1: head = '', index: slash }) => {
    const whole = head + rest;
    const index = slash - head.length;
    const isDotted = text.startsWith('./', index - 2);
    const start = isDotted ? index - 2 : index;
    const isAnchored = whole.startsWith('$');
    const target = isAnchored ? whole.slice(whole.indexOf('/') + 1) : whole;
    if (start < frontmatter.bodyStart || seen.has(target)) return [];
    const { before } = around(text, { start, end: start + whole.length });

    const isRun = target.startsWith('scripts/') && (RUNS.test(before) || (before.trim() === '' && isDotted));
    // A link is the business of broken-link.
    if (before.endsWith('](') || !(isAnchored || ((isRun || READS.test(before)) && !ILLUSTRATION.test(before))))
      return [];
    seen.add(target);
    if (statOf(path.join(folder, target))) return [];
    const mayBeUsers = !isRun && !isFolder(path.join(folder, target.split('/', 1)[0] ?? ''));
    if (!isAnchored && (mayBeUsers || isInProject(file, target) || (isRun && isElsewhere(subject, start, target))))
      return [];
    return {
      offset: start,
      message: `The skill has no file ${target}, so the model cannot run or read it. Mend the path, or add the file.`,
    };
  });
}
