import { effect, GARBLES_CODE_PAGE, type Host, SPEC_KEYS, UNREADABLE } from './host.js';

/** Uploads to claude.ai and the Skills API. */
export const claudeAi: Host = {
  id: 'claude-ai',
  title: 'claude.ai',
  projectFolders: [],
  userFolders: [],
  depth: 1,
  keys: SPEC_KEYS,
  upload: { maxBytes: 30_000_000, maxFiles: 200 },
  delivers: 'body',
  effects: {
    ...GARBLES_CODE_PAGE,
    ...effect('skips', 'rejects the upload', [
      ...UNREADABLE,
      'invalid-yaml',
      'repairable-yaml',
      'no-name',
      'name-format',
      'name-not-ascii',
      'name-length',
      'no-description',
      'description-length',
      'extra-key',
      'xml-tag',
      'reserved-name',
    ]),
  },
};
