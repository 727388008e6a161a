import { quote } from '../../base/text.js';
import { asRecord, asStrings, type Fields, isRecord } from '../../base/values.js';
import { mcpFlaws } from '../../hosts/claude-code/config-flaws.js';
import { reportFlaws } from '../report-flaws.js';
import type { FileRule, Finding, Subject } from '../rule.js';
import { scriptProblem } from '../script-problem.js';

/** No shell reads a server's command, unless the command is one. */
function startProblem(subject: Subject, { command, args, cwd }: Fields): string | undefined {
  if (typeof command !== 'string') return undefined;
  const words = [command, ...asStrings(args)];
  if (/^[\w.-]+ +\S/.test(command))
    return `has arguments in its command, so ${quote(command, 120)} is looked for as one program. Move them to "args".`;
  const unread = words.some((word) => /^[-/]\w*c$/.test(word))
    ? undefined
    : words.find((word) => /^(?:\$|["']\$\{?)CLAUDE_(?:PLUGIN_ROOT|PROJECT_DIR)/.test(word));
  if (unread)
    return `gets ${quote(unread, 120)} as it is written, since no shell reads it. Write the variable with braces, and no quotes.`;
  return cwd ? undefined : scriptProblem(subject, words);
}

export const mcpServer: FileRule = {
  name: 'mcp-server',
  description: 'An MCP server is written in a way that Claude Code drops, or cannot start.',
  kinds: ['mcp', 'plugin'],
  about: 'settings',
  check(subject) {
    const { kind, plugin, file, data } = subject;
    const { value } = data();
    if (!isRecord(value)) return [];
    const at = kind === 'plugin' || 'mcpServers' in value ? ['mcpServers'] : [];
    const servers = asRecord(at.length > 0 ? value.mcpServers : value);
    const problems = Object.entries(servers).flatMap(([name, server]): Finding | [] => {
      const problem = startProblem(subject, asRecord(server));
      return problem ? { offset: data().offsetOf([...at, name, 'command']), message: `The server ${problem}` } : [];
    });
    // A manifest's flaws are the business of that rule.
    return [
      ...(kind === 'mcp' ? reportFlaws(subject, mcpFlaws(value, plugin?.loaded.has(file.path) === true)) : []),
      ...problems,
    ];
  },
};
