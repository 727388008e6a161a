import path from 'node:path';
import { readDataFile } from '../base/data-file.js';
import { isFile } from '../base/files.js';
import { displayPath } from '../base/paths.js';
import { asNumber, asRecord, asStrings, type Fields, ownValue } from '../base/values.js';
import { settingsHookFlaws, settingValueFlaws } from '../hosts/claude-code/config-flaws.js';
import { fatalIn } from '../hosts/claude-code/flaws.js';
import { type Hook, readHooks } from '../hosts/claude-code/hooks.js';
import { type PermissionRule, parseRules } from '../hosts/claude-code/permissions.js';
import type { Host, HostSettings, ListingOptions } from '../hosts/host.js';
import { reads } from '../hosts/host.js';
import type { Skill } from '../hosts/skill.js';
import type { Places } from './places.js';
import { startOf } from './places.js';

export interface Settings extends HostSettings {
  allow: PermissionRule[];
  deny: PermissionRule[];
  hooks: Hook[];
  claudeMdExcludes: string[];
  enabledPlugins: Fields;
  skillOverrides: Fields;
  listing: ListingOptions;
  /** Every key, with the strongest file's value. */
  merged: Fields;
}

/** Lists add up across files. For anything else, local beats project, which beats user, and managed beats all. */
export function readSettings({ project, userFolder, managedFolder }: Places, extra: Fields = {}): Settings {
  const files = [
    userFolder && path.join(userFolder, 'settings.json'),
    path.join(project, '.claude', 'settings.json'),
    path.join(project, '.claude', 'settings.local.json'),
    managedFolder && path.join(managedFolder, 'managed-settings.json'),
  ];
  const layers = asStrings(files)
    .filter(isFile)
    .map((file) => {
      const fields = asRecord(readDataFile(file).value);
      return { file, fields, fatal: fatalIn([...settingValueFlaws(fields), ...settingsHookFlaws(fields)]) };
    });
  const notes = layers.flatMap(({ file, fatal }) =>
    fatal ? `Claude Code ignores all of ${displayPath(project, file)}: ${fatal.problem}` : [],
  );
  const kept = layers.filter(({ fatal }) => !fatal).map(({ fields }) => fields);
  return { ...settingsFrom([...kept, extra]), ...(notes.length > 0 && { notes }) };
}

/** What a host's own settings say. `extra` is in Claude Code's form. */
export function settingsOf(host: Host, places: Places, extra?: Fields): Settings {
  return reads(host, 'settings')
    ? readSettings(places, extra)
    : { ...NO_SETTINGS, ...host.settings?.(startOf(places)) };
}

export const NO_SETTINGS: Settings = settingsFrom([]);

function settingsFrom(layers: Fields[]): Settings {
  const merged: Fields = Object.assign({}, ...layers);
  const rules = (kind: string): PermissionRule[] =>
    parseRules(layers.flatMap((layer) => asStrings(asRecord(layer.permissions)[kind])));
  return {
    allow: rules('allow'),
    deny: rules('deny'),
    hooks: merged.disableAllHooks === true ? [] : layers.flatMap((layer) => readHooks(layer.hooks)),
    claudeMdExcludes: layers.flatMap((layer) => asStrings(layer.claudeMdExcludes)),
    enabledPlugins: Object.assign({}, ...layers.map((layer) => asRecord(layer.enabledPlugins))),
    skillOverrides: Object.assign({}, ...layers.map((layer) => asRecord(layer.skillOverrides))),
    listing: {
      budgetFraction: asNumber(merged.skillListingBudgetFraction),
      descriptionCap: asNumber(merged.skillListingMaxDescChars),
      bundled: merged.disableBundledSkills !== true,
    },
    merged,
  };
}

/** A skill as `skillOverrides` leaves it. The setting does not reach a plugin's skills. */
export function withOverride(skill: Skill, { skillOverrides }: Settings): Skill {
  const how = !skill.pluginRoot && ownValue(skillOverrides, skill.name);
  if (!how) return skill;
  return {
    ...skill,
    hiddenBy: how === 'off' ? 'skillOverrides in the settings' : undefined,
    isNameOnly: how === 'name-only',
    modelInvocable: skill.modelInvocable && how !== 'user-invocable-only',
  };
}
