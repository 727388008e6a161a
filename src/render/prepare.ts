import { readArgumentNames, readEffort, readToolList } from '../hosts/claude-code/fields.js';
import { type Grants, type PermissionRule, parseRules } from '../hosts/claude-code/permissions.js';
import type { Skill } from '../hosts/skill.js';
import { type Substitution, substituteArguments } from './arguments.js';
import { findInjectedCommands, type InjectedCommand } from './injected.js';
import { substituteVariables, type Variables } from './variables.js';

/** Where a skill is being loaded. */
export interface LoadingPlace {
  projectFolder: string;
  sessionId: string;
  pluginData?: string;
  effort?: string;
  /** Rules from settings, on top of the skill's own `allowed-tools`. */
  allow?: PermissionRule[];
  deny?: PermissionRule[];
}

/** A body with its arguments and variables filled in, and its commands not yet run. */
export interface Prepared {
  text: string;
  substitutions: Substitution[];
  commands: InjectedCommand[];
  grants: Grants;
}

function variablesFor(skill: Skill, place: LoadingPlace): Variables {
  return {
    CLAUDE_SKILL_DIR: skill.isCommand ? undefined : skill.folder,
    CLAUDE_PROJECT_DIR: place.projectFolder,
    CLAUDE_SESSION_ID: place.sessionId,
    CLAUDE_EFFORT: readEffort(skill.fields) ?? place.effort ?? 'high',
    CLAUDE_PLUGIN_ROOT: skill.pluginRoot,
    CLAUDE_PLUGIN_DATA: skill.pluginRoot && place.pluginData,
  };
}

export function prepareBody(skill: Skill, args: string, place: LoadingPlace): Prepared {
  const variables = variablesFor(skill, place);
  const withArguments = substituteArguments(skill.body, readArgumentNames(skill.fields), args);
  const { text, substitutions } = substituteVariables(withArguments.text, variables);
  const ownRules = readToolList(skill.fields['allowed-tools']).map((rule) => substituteVariables(rule, variables).text);
  return {
    text,
    substitutions: [...withArguments.substitutions, ...substitutions],
    commands: findInjectedCommands(text),
    grants: {
      allow: [...parseRules(ownRules), ...(place.allow ?? [])],
      deny: place.deny ?? [],
      // A plugin is installed outside the project, and its own files get no exception.
      folders: skill.pluginRoot ? [place.projectFolder] : [place.projectFolder, skill.folder],
    },
  };
}
