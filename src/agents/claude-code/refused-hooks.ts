import fs from 'node:fs';
import path from 'node:path';
import { isFile } from '../../base/files.js';
import { displayPath, toPosix } from '../../base/paths.js';
import { asStrings, isRecord, unique } from '../../base/values.js';
import { MANIFEST, readManifest } from '../../hosts/claude-code/plugin.js';
import type { PinnedFile } from '../../sandbox/file-set.js';
import { contentOf } from '../../sandbox/file-set.js';
import type { Installation } from '../agent.js';
import {
  confinerFor,
  hooksOfSettings,
  jsonFields,
  PLUGIN_HOOKS_FILE,
  refusal,
  SETTINGS_FILES,
} from './config-files.js';
import { confineSubagent } from './frontmatter.js';
import { confineHooks, type Refuse } from './hook-forms.js';
import { isPluginPart } from './plugin.js';

type RefuseAt = (place: string) => Refuse;

/** One message for each hook that Claude Code could not run in the sandbox. Empty if the trials may start. */
export function refusedHooks({ cwd, skills, subagents, pluginRoot, projectFiles, caseFiles }: Installation): string[] {
  const messages: string[] = [];
  const at: RefuseAt = (place) => (problem) => messages.push(refusal(place, problem));
  const placeOf = ({ source: own, origin: source = own, path: name }: PinnedFile, owner: string): string =>
    source === undefined ? `${name} (${owner})` : displayPath(cwd, source);
  const check = (home: 'project' | 'plugin', folder: string, files: PinnedFile[], owner: string): void => {
    for (const file of files)
      confinerFor(home, path.posix.join(folder, file.path))?.(contentOf(file), at(placeOf(file, owner)));
  };

  for (const { skill, files, pluginFiles = [] } of skills) {
    const folder = skill.isCommand ? 'commands' : 'skills/one';
    const owner = `from the baseline or a rival, ${skill.name}`;
    if (!skill.pluginRoot) check('project', `.claude/${folder}`, files, owner);
    else {
      const isAtRoot = files.some((file) => file.path === toPosix(MANIFEST));
      const parts = (isAtRoot ? files : pluginFiles).filter((file) => isPluginPart(file.path));
      check('plugin', folder, files, owner);
      check('plugin', '', parts, owner);
    }
  }
  if (pluginRoot) checkPluginHooks(pluginRoot, (file) => at(displayPath(cwd, file)));
  for (const { name, fields } of subagents) confineSubagent(fields, at(`The subagent ${name}`));

  check('project', '', [...projectFiles, ...caseFiles.flat()], 'from the suite');
  const ofProject = projectFiles.filter((file) => SETTINGS_FILES.includes(file.path));
  for (const files of caseFiles) {
    // A later file of a name takes the place of an earlier one.
    const layers = SETTINGS_FILES.flatMap(
      (name) => [...ofProject, ...files].findLast((one) => one.path === name) ?? [],
    );
    const maps = hooksOfSettings(layers.map((file) => jsonFields(contentOf(file))));
    for (const [index, file] of layers.entries())
      confineHooks(maps[index], at(placeOf(file, "from the suite's settings or files")));
  }
  return unique(messages);
}

/** These reach a trial even where the plugin's files do not. */
function checkPluginHooks(root: string, at: RefuseAt): void {
  const declared = readManifest(root).hooks;
  const standard = path.resolve(root, PLUGIN_HOOKS_FILE);
  const files = unique([standard, ...asStrings(declared).map((file) => path.resolve(root, file))]);
  for (const file of files.filter(isFile)) confinerFor('plugin', PLUGIN_HOOKS_FILE)?.(fs.readFileSync(file), at(file));
  const refuse = at(path.join(root, MANIFEST));
  if (Array.isArray(declared) && declared.some(isRecord))
    refuse(`hooks in a list do not reach a trial. Move them to ${PLUGIN_HOOKS_FILE}.`);
  if (!isRecord(declared)) return;
  confineHooks(declared.hooks ?? declared, refuse);
}
