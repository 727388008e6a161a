import { effect, GARBLES_CODE_PAGE, type Host, UNREADABLE } from './host.js';

export const codex: Host = {
  id: 'codex',
  title: 'Codex',
  projectFolders: ['.agents/skills', '.codex/skills'],
  userFolders: ['.agents/skills', '.codex/skills'],
  depth: 6,
  keys: ['name', 'description', 'metadata'],
  memoryFile: 'AGENTS.md',
  descriptionCap: 1024,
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
