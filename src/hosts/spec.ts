import { effect, type Host, SPEC_KEYS, UNREADABLE } from './host.js';

/** Not a program: the agentskills.io text together with its reference validator. */
export const spec: Host = {
  id: 'spec',
  title: 'The spec',
  isStandard: true,
  projectFolders: ['.agents/skills'],
  userFolders: ['.agents/skills'],
  depth: 1,
  keys: SPEC_KEYS,
  delivers: 'body',
  effects: effect('skips', 'forbids this', [
    ...UNREADABLE,
    'code-page',
    'bom',
    'invalid-yaml',
    'repairable-yaml',
    'duplicate-key',
    'no-name',
    'name-format',
    'name-length',
    'name-folder',
    'no-description',
    'description-length',
    'extra-key',
    'field-form',
  ]),
};
