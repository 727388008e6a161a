import { effect, GARBLES_CODE_PAGE, type Host, UNREADABLE } from './host.js';

export const opencode: Host = {
  id: 'opencode',
  title: 'OpenCode',
  projectFolders: ['.opencode/skill', '.opencode/skills', '.claude/skills', '.agents/skills'],
  userFolders: ['.config/opencode/skills', '.claude/skills', '.agents/skills'],
  depth: 10,
  keys: ['name', 'description'],
  memoryFile: 'AGENTS.md',
  delivers: 'body',
  effects: {
    ...GARBLES_CODE_PAGE,
    ...effect('skips', 'silently drops the skill', [...UNREADABLE, 'no-name', 'name-not-text']),
    ...effect('skips', 'shows a parse error', ['invalid-yaml', 'repairable-yaml', 'duplicate-key']),
    ...effect('skips', 'never offers the skill to the model', ['no-description']),
  },
};
