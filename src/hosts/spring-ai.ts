import { effect, GARBLES_CODE_PAGE, type Host, UNREADABLE } from './host.js';

export const springAi: Host = {
  id: 'spring-ai',
  title: 'Spring AI Alibaba',
  projectFolders: ['skills'],
  userFolders: ['saa/skills'],
  depth: 1,
  keys: ['name', 'description', 'allowed_tools', 'allowedTools'],
  descriptionCap: 1024,
  loadsBy: 'read-skill',
  delivers: 'body',
  effects: {
    ...GARBLES_CODE_PAGE,
    ...effect('skips', 'skips the skill with only a log line', [
      ...UNREADABLE,
      'bom',
      'invalid-yaml',
      'repairable-yaml',
      'no-name',
      'name-not-text',
      'no-description',
      'description-not-text',
    ]),
    ...effect('misreads', 'ends the frontmatter there', ['dashes-in-value']),
    ...effect('risks', 'logs a warning', ['name-format', 'name-length', 'name-folder']),
    ...effect('risks', 'cuts it in the listing', ['description-length']),
  },
};
