import path from 'node:path';
import { isFile } from '../../base/files.js';
import { quote } from '../../base/text.js';
import { readSubagents, subagentFrom } from '../../context/subagents.js';
import { loadAsClaudeCode } from '../../hosts/claude-code/load.js';
import { BUILT_IN_AGENTS } from '../../hosts/claude-code/names.js';
import { pluginRootOf } from '../../hosts/claude-code/plugin.js';
import { skillsUnder } from '../../skill/find.js';
import { readSkillFile } from '../../skill/skill-file.js';
import { claudeProjectOf } from '../project.js';
import type { FileRule, Finding, Subject } from '../rule.js';

/** The folder that holds this file's `skills` and `agents`. */
function homeOf({ file }: Subject): string | undefined {
  const project = claudeProjectOf(file.path);
  return pluginRootOf(file.folder) ?? (project && path.join(project, '.claude'));
}

function checkDefinition(subject: Subject): Finding[] {
  const { fields, faults } = subject.diagnosis();
  if (!fields && !faults.has('no-frontmatter')) return [];
  const { offsetOf } = subject.file.frontmatter;
  const missing = ['name', 'description'].filter((key) => !fields?.[key]);
  const findings = missing.map((key) => ({
    offset: 0,
    message: `The subagent has no ${key}, so Claude Code does not load it. Add one.`,
  }));
  const wanted = subagentFrom(fields ?? {}, '').skills.filter((name) => !name.includes(':'));
  const home = homeOf(subject);
  if (!home || wanted.length === 0) return findings;

  const skills = skillsUnder(path.join(home, 'skills'), 1)
    .filter(isFile)
    .map(readSkillFile)
    .map((file) => loadAsClaudeCode(file, file.folderName));
  for (const name of wanted) {
    const skill = skills.find((candidate) => candidate.name === name || candidate.alias === name);
    if (skill ? skill.modelInvocable : isFile(path.join(home, 'commands', `${name}.md`))) continue;
    const why = skill ? 'has disable-model-invocation' : 'is missing from the skills folder';
    findings.push({
      offset: offsetOf(['skills']),
      message: `The preloaded skill ${quote(name)} ${why}, so it is silently skipped.`,
    });
  }
  return findings;
}

function checkFork(subject: Subject): Finding[] {
  const { agent, context } = subject.diagnosis().fields ?? {};
  if (context !== 'fork' || typeof agent !== 'string' || agent.includes(':') || BUILT_IN_AGENTS.includes(agent))
    return [];
  const home = homeOf(subject);
  if (!home || readSubagents([path.join(home, 'agents')]).some(({ name }) => name === agent)) return [];
  const message = `There is no subagent ${quote(agent)} in the agents folder, so the fork silently uses general-purpose.`;
  return [{ offset: subject.file.frontmatter.offsetOf(['agent']), message }];
}

export const subagent: FileRule = {
  name: 'subagent',
  description:
    'A subagent lacks a name or description or preloads a missing skill, or a skill forks into a missing subagent.',
  kinds: ['subagent', 'skill', 'command'],
  about: 'subagents',
  check: (subject) => (subject.kind === 'subagent' ? checkDefinition(subject) : checkFork(subject)),
};
