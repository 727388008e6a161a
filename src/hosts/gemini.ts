import { effect, GARBLES_CODE_PAGE, type Host, UNREADABLE } from './host.js';

export const gemini: Host = {
  id: 'gemini',
  title: 'Gemini CLI',
  projectFolders: ['.gemini/skills', '.agents/skills'],
  userFolders: ['.gemini/skills', '.agents/skills'],
  depth: 1,
  keys: ['name', 'description'],
  memoryFile: 'GEMINI.md',
  delivers: 'body',
  effects: {
    ...GARBLES_CODE_PAGE,
    ...effect('skips', 'silently skips the skill', [...UNREADABLE, 'bom', 'fence-space', 'no-name', 'no-description']),
    ...effect('risks', 'falls back to reading it line by line', ['invalid-yaml', 'repairable-yaml', 'duplicate-key']),
    ...effect('risks', 'turns colons and slashes in a name into hyphens', ['name-format']),
  },
};
