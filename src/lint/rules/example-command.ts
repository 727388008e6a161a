import { quote } from '../../base/text.js';
import { around, commandsOf, isInCodeSpan } from '../body.js';
import type { FileRule } from '../rule.js';

export const exampleCommand: FileRule = {
  name: 'example-command',
  description: 'An injected command stands in a code block, a code span or a comment. It runs all the same.',
  kinds: ['skill', 'command'],
  about: 'body-syntax',
  check(subject) {
    return commandsOf(subject).flatMap((injected) => {
      const { before } = around(subject.file.text, injected);
      const fence = subject.fenceAt(injected.start);
      const earlier = subject.file.text.slice(Math.max(0, injected.start - 2000), injected.start);
      const isFenced = fence && !(injected.kind === 'block' && fence.language.startsWith('!'));
      const isCommented = earlier.lastIndexOf('<!--') > earlier.lastIndexOf('-->');
      const place = isFenced
        ? 'a code block'
        : isCommented
          ? 'a comment'
          : !fence && isInCodeSpan(before)
            ? 'a code span'
            : undefined;
      if (!place) return [];
      const message = `Claude Code runs ${quote(injected.command)} each time the skill loads, although it is in ${place}. If it is an example, put a space beside the "!".`;
      return { offset: injected.start, message };
    });
  },
};
