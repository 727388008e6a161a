import path from 'node:path';
import { isFile } from '../../base/files.js';
import { findMentions } from '../../context/mentions.js';
import type { FileRule } from '../rule.js';

export const fileMention: FileRule = {
  name: 'file-mention',
  description: "`@file` names one of the skill's own files, but Claude Code looks for it in the working folder.",
  kinds: ['skill'],
  about: 'body-syntax',
  check({ file, claude, fenceAt }) {
    const { skill, bodyStart } = claude();
    return findMentions(skill.body, bodyStart)
      .filter(
        ({ target, start }) => !fenceAt(start) && !path.isAbsolute(target) && isFile(path.join(file.folder, target)),
      )
      .map(({ target, start }) => ({
        offset: start,
        message: `Claude Code looks for @${target} in the working folder, not the skill's, so it is not attached. Write @\${CLAUDE_SKILL_DIR}/${path.posix.normalize(target)}.`,
      }));
  },
};
