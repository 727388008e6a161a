import { quote } from '../../base/text.js';
import { readArgumentNames } from '../../hosts/claude-code/fields.js';
import { whyRefused } from '../../hosts/claude-code/permissions.js';
import { substituteArguments } from '../../render/arguments.js';
import { prepareBody } from '../../render/prepare.js';
import { commandsOf } from '../body.js';
import { projectOf, sharedAllowRules } from '../project.js';
import type { FileRule } from '../rule.js';

const USERS_PROJECT = '/project';

export const ungrantedCommand: FileRule = {
  name: 'ungranted-command',
  description: 'An injected command is not read-only and nothing grants it, so loading the skill fails.',
  kinds: ['skill', 'command'],
  about: 'body-syntax',
  check(subject) {
    const commands = commandsOf(subject);
    if (commands.length === 0) return [];
    const { skill } = subject.claude();
    const home = projectOf(subject.file.path);
    const projectFolder = subject.plugin ? USERS_PROJECT : home;
    const scene = {
      projectFolder,
      sessionId: 'session',
      pluginData: projectFolder,
      allow: sharedAllowRules(subject.file.path),
    };
    const sampleArguments = Array.from({ length: 10 }, (_, at) => `ARG${at}`).join(' ');
    return commands.flatMap(({ source, start, command }) => {
      const body = substituteArguments(source, readArgumentNames(skill.fields), sampleArguments).text;
      const prepared = prepareBody({ ...skill, body, pluginRoot: home }, '', scene);
      const reason = whyRefused(prepared.commands[0]?.command ?? command, prepared.grants);
      return reason ? { offset: start, message: `Claude Code aborts the skill at ${quote(command)}: ${reason}.` } : [];
    });
  },
};
