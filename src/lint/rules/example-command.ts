import { quote } from '../../base/text.js';
import { commandsByName } from '../../render/by-name.js';
import { around, commandsOf, isInCodeSpan, readsBodySyntax } from '../body.js';
import type { FileRule } from '../rule.js';

export const exampleCommand: FileRule = {
  name: 'example-command',
  description: 'An injected command stands in a code block, a code span or a comment. It runs all the same.',
  kinds: ['skill', 'command'],
  check(subject) {
    const { profile, kind, file } = subject;
    const found = [
      ...(readsBodySyntax(subject) ? commandsOf(subject) : []).map((injected) => ({
        injected,
        title: 'Claude Code',
        when: 'the skill loads',
      })),
      ...(kind === 'skill' ? profile.named : []).flatMap((host) =>
        commandsByName(host, file.text)
          .filter(({ start }) => start >= file.frontmatter.bodyStart)
          .map((injected) => ({ injected, title: host.title, when: 'a user invokes the skill by name' })),
      ),
    ];
    return found.flatMap(({ injected, title, when }) => {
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
      const message = `${title} runs ${quote(injected.command)} each time ${when}, although it is in ${place}. If it is an example, put a space beside the "!".`;
      return { offset: injected.start, message };
    });
  },
};
