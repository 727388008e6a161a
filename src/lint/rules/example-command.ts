import type { Fence } from '../../base/fences.js';
import { quote } from '../../base/text.js';
import { isReadOnly } from '../../hosts/claude-code/read-only.js';
import { parseShell } from '../../hosts/shell.js';
import { commandsByName } from '../../render/by-name.js';
import type { InjectedCommand } from '../../render/injected.js';
import { around, commandsOf, isInCodeSpan, readsBodySyntax } from '../body.js';
import type { FileRule, Subject } from '../rule.js';

/** A plain fence around one harmless command is there to frame its output. */
function isFramed(
  { file: { text } }: Subject,
  { start, end, language }: Fence,
  { source, command }: InjectedCommand,
): boolean {
  return (
    language === '' &&
    text
      .slice(start, end)
      .replace(source, '')
      .replace(/[`~\s]/g, '') === '' &&
    !/example|e\.g\.|syntax|write|like/i.test(
      text
        .slice(Math.max(0, start - 200), start)
        .trimEnd()
        .split('\n')
        .at(-1) ?? '',
    ) &&
    parseShell(command).commands.every(isReadOnly)
  );
}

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
      if (!place || (fence && isFramed(subject, fence, injected))) return [];
      const message = `${title} runs ${quote(injected.command)} each time ${when}, although it is in ${place}. If it is an example, put a space beside the "!".`;
      return { offset: injected.start, message };
    });
  },
};
