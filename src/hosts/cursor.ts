import { effect, GARBLES_CODE_PAGE, type Host, UNREADABLE } from './host.js';

const folders = ['.cursor/skills', '.agents/skills', '.claude/skills', '.codex/skills'];

export const cursor: Host = {
  id: 'cursor',
  title: 'Cursor',
  projectFolders: folders,
  userFolders: folders,
  depth: 10,
  keys: ['name', 'description', 'paths', 'globs', 'disable-model-invocation', 'metadata'],
  memoryFile: 'AGENTS.md',
  delivers: 'body',
  effects: {
    ...GARBLES_CODE_PAGE,
    // Its documentation gives the rules, but not what happens to a skill that breaks them.
    ...effect('skips', 'does not accept this', [
      ...UNREADABLE,
      'invalid-yaml',
      'repairable-yaml',
      'no-name',
      'name-format',
      'name-folder',
      'no-description',
    ]),
  },
};
