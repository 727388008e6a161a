import os from 'node:os';
import path from 'node:path';

export function userFolders(): { home: string; userFolder: string } {
  const home = os.homedir();
  return { home, userFolder: path.resolve(process.env.CLAUDE_CONFIG_DIR || path.join(home, '.claude')) };
}

/** Where an organisation puts Claude Code's policy. */
export function managedFolder(): string {
  if (process.platform === 'darwin') return '/Library/Application Support/ClaudeCode';
  return process.platform === 'win32' ? 'C:\\Program Files\\ClaudeCode' : '/etc/claude-code';
}
