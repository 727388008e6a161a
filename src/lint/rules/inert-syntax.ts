import { listInWords, quote } from '../../base/text.js';
import type { Host } from '../../hosts/host.js';
import { reads } from '../../hosts/host.js';
import { commandsOf, placeholdersOf } from '../body.js';
import type { FileRule, Finding } from '../rule.js';

export const inertSyntax: FileRule = {
  name: 'inert-syntax',
  description: 'The body relies on arguments, variables or injected commands, which a named host leaves as text.',
  kinds: ['skill'],
  check(subject) {
    const hosts = subject.profile.named.filter((host) => host.read && !reads(host, 'body-syntax'));
    if (hosts.length === 0) return [];
    const report = (offset: number | undefined, what: string, acts: (host: Host) => unknown): Finding[] => {
      if (offset === undefined) return [];
      const titles = (some: Host[]): string => listInWords(some.map(({ title }) => title));
      const [never, byName] = [hosts.filter((host) => !acts(host)), hosts.filter(acts)];
      const where = [
        never.length > 0 && `On ${titles(never)} it stays as text.`,
        byName.length > 0 &&
          `On ${titles(byName)} it works only when a user invokes the skill by name, and stays as text when the model loads it.`,
      ];
      return [
        {
          offset,
          message: `The body uses ${what}. ${where.filter(Boolean).join(' ')} Say in words what the model should do.`,
        },
      ];
    };
    // A lone $1 may be a price or a code sample, which accidental-argument is about.
    const argument = placeholdersOf(subject).find(({ kind }) => kind === 'all' || kind === 'indexed');
    const command = commandsOf(subject).find(
      ({ start }) => !subject.fenceAt(start) || subject.fenceAt(start)?.language.startsWith('!'),
    );
    const isManual = (host: Host): boolean =>
      host.keys.includes('disable-model-invocation') &&
      subject.diagnosis().fields?.['disable-model-invocation'] === true;
    const variable = /\$\{CLAUDE_(?:SKILL_DIR|PLUGIN_ROOT)\}/.exec(
      subject.file.text.slice(subject.file.frontmatter.bodyStart),
    );
    return [
      ...report(
        variable ? subject.file.frontmatter.bodyStart + variable.index : undefined,
        variable?.[0] ?? '',
        () => false,
      ),
      ...(hosts.every((host) => host.byName?.fill && isManual(host))
        ? []
        : report(argument?.start, argument?.text ?? '', (host) => host.byName?.fill)),
      ...report(
        command?.start,
        `the output of ${quote(command?.command ?? '')}`,
        (host) => command?.kind === 'inline' && host.byName?.commands,
      ),
    ];
  },
};
