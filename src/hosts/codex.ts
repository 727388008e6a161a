import path from 'node:path';
import { isFile, readText } from '../base/files.js';
import { asRecord } from '../base/values.js';
import { parseYaml } from '../base/yaml.js';
import { effect, GARBLES_CODE_PAGE, type Host, UNREADABLE } from './host.js';

function allowsImplicitUse(folder: string): boolean {
  const file = path.join(folder, 'agents', 'openai.yaml');
  return (
    !isFile(file) || asRecord(asRecord(parseYaml(readText(file)).value).policy).allow_implicit_invocation !== false
  );
}

export const codex: Host = {
  id: 'codex',
  title: 'Codex',
  projectFolders: ['.agents/skills', '.codex/skills'],
  userFolders: ['.agents/skills', '.codex/skills'],
  depth: 6,
  keys: ['name', 'description', 'metadata'],
  memoryFile: 'AGENTS.md',
  descriptionCap: 1024,
  listing: { strategy: 'names', budget: () => 22_000 },
  listsNamesakes: true,
  offersToModel: allowsImplicitUse,
  loadsBy: 'reading-file',
  invocationMark: '$',
  delivers: 'whole-file',
  effects: {
    ...GARBLES_CODE_PAGE,
    ...effect('skips', 'skips the skill', [
      ...UNREADABLE,
      'bom',
      'invalid-yaml',
      'duplicate-key',
      'name-length',
      'no-description',
    ]),
    ...effect('risks', 'repairs this line, but older releases skip the skill', ['repairable-yaml']),
    ...effect('risks', 'cuts it in the listing, and older releases skip the skill', ['description-length']),
  },
};
