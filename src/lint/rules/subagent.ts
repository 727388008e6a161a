import path from 'node:path';
import { keys } from '#generated/validate-subagent';
import { isFile, isFolder } from '../../base/files.js';
import { isInside } from '../../base/paths.js';
import { suggest } from '../../base/suggest.js';
import { quote } from '../../base/text.js';
import type { Fields } from '../../base/values.js';
import { asStrings } from '../../base/values.js';
import { readSubagents, subagentFrom } from '../../context/subagents.js';
import { subagentFlaws } from '../../hosts/claude-code/config-flaws.js';
import type { Flaw } from '../../hosts/claude-code/flaws.js';
import { flaw, IGNORED, little } from '../../hosts/claude-code/flaws.js';
import { loadAsClaudeCode } from '../../hosts/claude-code/load.js';
import { BUILT_IN_AGENTS, BUILT_IN_COMMANDS, isModelName } from '../../hosts/claude-code/names.js';
import { skillsUnder } from '../../skill/find.js';
import { readSkillFile } from '../../skill/skill-file.js';
import { claudeProjectOf } from '../project.js';
import { reportFlaws } from '../report-flaws.js';
import type { FileRule, Finding, Subject } from '../rule.js';

const KEYS = keys.root ?? [];
/** Other hosts' keys, and guesses, for limiting a subagent's tools. */
const MEANT: [RegExp, string][] = [
  [
    /^(?:(?:allow(?:ed)?|available|permitted|enabled).?tools|tools?.?(?:allowed|access)|read.?only|permissions?)$/i,
    'tools',
  ],
  [/^(?:den(?:y|ied)|blocked|forbidden|disabled|excluded?|restricted).?tools$/i, 'disallowedTools'],
];
const NOT_IN_PLUGINS = ['hooks', 'mcpServers', 'permissionMode'];

function agentsFolderOf({ file }: Subject): string | undefined {
  const project = claudeProjectOf(file.path);
  return project && path.join(project, '.claude', 'agents');
}

function keyFlaws({ plugin }: Subject, fields: Fields): Flaw[] {
  const everyTool = little('The subagent gets every tool.');
  return Object.entries(fields).flatMap(([key, value]): Flaw | [] => {
    if (plugin && NOT_IN_PLUGINS.includes(key) && value && value !== 'default')
      return flaw([key], "is ignored in a plugin's subagent.", little('Move it to the plugin, or to the settings.'));
    if (key === 'tools' && (value === null || value === '' || (Array.isArray(value) && value.length === 0)))
      return flaw([key], 'is empty, which is the same as leaving it out.', everyTool);
    if (key === 'model' && typeof value === 'string' && !isModelName(value))
      return flaw(
        [key],
        `is ${quote(value)}, which is neither an alias such as sonnet nor a Claude model id.`,
        little('It is sent to the API as it is.'),
      );
    if (KEYS.includes(key)) return [];
    const meant = MEANT.find(([pattern]) => value !== false && pattern.test(key))?.[1] ?? suggest(key, KEYS);
    const isAboutTools = meant === 'tools' || meant === 'disallowedTools';
    const isLimited = 'tools' in fields || 'disallowedTools' in fields;
    if (!meant || meant in fields || (isLimited && /^(?:read.?only|permissions?)$/i.test(key))) return [];
    return flaw(
      [key],
      `is not a key of a subagent. Did you mean "${meant}"?`,
      isAboutTools && !isLimited ? everyTool : IGNORED,
    );
  });
}

function preloadFlaws(subject: Subject, fields: Fields): Flaw[] {
  const wanted = subagentFrom(fields, '').skills.filter(
    (name) => !name.includes(':') && !BUILT_IN_COMMANDS.includes(name),
  );
  const { plugin } = subject;
  const home = plugin?.root ?? path.dirname(agentsFolderOf(subject) ?? '');
  if (wanted.length === 0 || home === '.') return [];
  const files = plugin
    ? [...plugin.loaded].flatMap(([file, kind]) => (kind === 'skill' ? file : []))
    : skillsUnder(path.join(home, 'skills'), 1);
  const skills = files
    .filter(isFile)
    .map(readSkillFile)
    .map((file) => loadAsClaudeCode(file, file.folderName));
  return wanted.flatMap((name): Flaw | [] => {
    const skill = skills.find((candidate) => candidate.name === name || candidate.alias === name);
    if (skill ? skill.modelInvocable : isFile(path.join(home, 'commands', `${name}.md`))) return [];
    // A plugin that is installed beside it may well have the skill.
    if (
      !skill &&
      plugin &&
      isFolder(path.join(home, '..')) &&
      skillsUnder(path.join(home, '..'), 3).some(
        (file) => path.basename(path.dirname(file)) === name && !isInside(home, file),
      )
    )
      return [];
    const why = skill ? 'has disable-model-invocation' : 'is missing from the skills folder';
    return flaw(['skills'], `preloads ${quote(name)}, which ${why}.`, little('It is silently skipped.'));
  });
}

function checkDefinition(subject: Subject): Finding[] {
  const { fields, faults } = subject.diagnosis();
  if (fields)
    return reportFlaws(subject, [
      ...subagentFlaws(fields, subject.plugin !== undefined),
      ...keyFlaws(subject, fields),
      ...preloadFlaws(subject, fields),
    ]);
  // It may be a page of notes, and so is no error.
  const does = subject.plugin
    ? 'lists it as a subagent with no description and every tool'
    : 'does not load it as a subagent';
  return faults.has('no-frontmatter')
    ? [{ offset: 0, message: `The file has no name and description in frontmatter, so Claude Code ${does}.` }]
    : [];
}

function checkFork(subject: Subject): Finding[] {
  const { agent, context } = subject.diagnosis().fields ?? {};
  if (context !== 'fork' || typeof agent !== 'string' || agent.includes(':') || BUILT_IN_AGENTS.includes(agent))
    return [];
  const [folder, root] = [agentsFolderOf(subject), subject.plugin?.root];
  if (!(folder ?? root) || readSubagents(asStrings(folder), root).some(({ name }) => name === agent)) return [];
  const message = `There is no subagent ${quote(agent)} in the agents folder, so the fork silently uses general-purpose.`;
  return [{ offset: subject.file.frontmatter.offsetOf(['agent']), message }];
}

export const subagent: FileRule = {
  name: 'subagent',
  description:
    'A subagent does not load, has a key that is ignored or leaves it every tool, or preloads a missing skill. Or a skill forks into a missing subagent.',
  kinds: ['subagent', 'skill', 'command'],
  about: 'subagents',
  check: (subject) => (subject.kind === 'subagent' ? checkDefinition(subject) : checkFork(subject)),
};
