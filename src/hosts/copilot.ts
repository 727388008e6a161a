import { effect, GARBLES_CODE_PAGE, type Host, UNREADABLE } from './host.js';

export const copilot: Host = {
  id: 'copilot',
  title: 'Copilot',
  projectFolders: ['.github/skills', '.claude/skills', '.agents/skills'],
  userFolders: ['.copilot/skills', '.claude/skills', '.agents/skills'],
  depth: 1,
  keys: ['name', 'description', 'argument-hint', 'user-invocable', 'disable-model-invocation', 'context'],
  memoryFile: '.github/copilot-instructions.md',
  descriptionCap: 1024,
  delivers: 'body',
  effects: {
    ...GARBLES_CODE_PAGE,
    ...effect('skips', 'does not load the skill', [
      ...UNREADABLE,
      'invalid-yaml',
      'repairable-yaml',
      'no-name',
      'name-format',
      'name-length',
      'name-folder',
      'no-description',
      'description-length',
    ]),
    ...effect('misreads', 'hides the skill now and then', ['bom']),
    ...effect('skips', 'drops the skill in its CLI', ['hint-list']),
  },
};
