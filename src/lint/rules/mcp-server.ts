import { asRecord, asStrings, isRecord } from '../../base/values.js';
import { mcpFlaws } from '../../hosts/claude-code/config-flaws.js';
import { reportFlaws } from '../report-flaws.js';
import type { FileRule, Finding } from '../rule.js';
import { scriptProblem } from '../script-problem.js';

export const mcpServer: FileRule = {
  name: 'mcp-server',
  description: 'A server in `.mcp.json` is written in a way that Claude Code drops, or runs a file that is not there.',
  kinds: ['mcp'],
  about: 'settings',
  check(subject) {
    const { value } = subject.data();
    if (!isRecord(value)) return [];
    const at = 'mcpServers' in value ? ['mcpServers'] : [];
    const scripts = Object.entries(asRecord(value.mcpServers ?? value)).flatMap(([name, server]): Finding | [] => {
      const { command, args, cwd } = asRecord(server);
      const message = typeof command === 'string' && !cwd && scriptProblem(subject, [command, ...asStrings(args)]);
      return message
        ? { offset: subject.data().offsetOf([...at, name, 'command']), message: `The server ${message}` }
        : [];
    });
    return [
      ...reportFlaws(subject, mcpFlaws(value, subject.plugin?.loaded.has(subject.file.path) === true)),
      ...scripts,
    ];
  },
};
