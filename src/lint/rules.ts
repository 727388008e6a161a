import type { FileRule, SetRule } from './rule.js';
import { accidentalArgument } from './rules/accidental-argument.js';
import { badGlob } from './rules/bad-glob.js';
import { bom } from './rules/bom.js';
import { brokenLink } from './rules/broken-link.js';
import { competingDescriptions } from './rules/competing-descriptions.js';
import { credential } from './rules/credential.js';
import { dashesInValue } from './rules/dashes-in-value.js';
import { description } from './rules/description.js';
import { descriptionCut } from './rules/description-cut.js';
import { duplicateName } from './rules/duplicate-name.js';
import { encoding } from './rules/encoding.js';
import { exampleCommand } from './rules/example-command.js';
import { fieldValue } from './rules/field-value.js';
import { fileMention } from './rules/file-mention.js';
import { fileName } from './rules/file-name.js';
import { firstArgument } from './rules/first-argument.js';
import { frontmatter } from './rules/frontmatter.js';
import { hiddenUnicode } from './rules/hidden-unicode.js';
import { hooks } from './rules/hooks.js';
import { inertSyntax } from './rules/inert-syntax.js';
import { invalidJson } from './rules/invalid-json.js';
import { invalidYaml } from './rules/invalid-yaml.js';
import { location } from './rules/location.js';
import { manifest } from './rules/manifest.js';
import { mcpServer } from './rules/mcp-server.js';
import { memoryImport } from './rules/memory-import.js';
import { memorySize } from './rules/memory-size.js';
import { missingScript } from './rules/missing-script.js';
import { name } from './rules/name.js';
import { nameFolder } from './rules/name-folder.js';
import { namedArgument } from './rules/named-argument.js';
import { notLoaded } from './rules/not-loaded.js';
import { settings } from './rules/settings.js';
import { skillSize } from './rules/skill-size.js';
import { subagent } from './rules/subagent.js';
import { toolRule } from './rules/tool-rule.js';
import { ungrantedCommand } from './rules/ungranted-command.js';
import { unknownKey } from './rules/unknown-key.js';
import { unpackedLink } from './rules/unpacked-link.js';
import { unquotedArgument } from './rules/unquoted-argument.js';
import { unreadable } from './rules/unreadable.js';
import { uploadLimits } from './rules/upload-limits.js';

export const FILE_RULES: FileRule[] = [
  unreadable,
  fileName,
  location,
  encoding,
  bom,
  frontmatter,
  invalidYaml,
  dashesInValue,
  name,
  nameFolder,
  description,
  descriptionCut,
  fieldValue,
  notLoaded,
  unknownKey,
  uploadLimits,
  toolRule,
  badGlob,
  accidentalArgument,
  firstArgument,
  namedArgument,
  exampleCommand,
  inertSyntax,
  unquotedArgument,
  ungrantedCommand,
  fileMention,
  brokenLink,
  unpackedLink,
  missingScript,
  skillSize,
  hiddenUnicode,
  credential,
  invalidJson,
  settings,
  hooks,
  mcpServer,
  subagent,
  manifest,
  memoryImport,
  memorySize,
];

export const SET_RULES: SetRule[] = [duplicateName, competingDescriptions];

export const RULES: (FileRule | SetRule)[] = [...FILE_RULES, ...SET_RULES];
