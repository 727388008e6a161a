import { displayPath } from '../../base/paths.js';
import type { MemoryEntry } from '../../context/memory.js';

// Nothing here tells the model that it is being tested, or leans towards loading a skill.

export const MAIN_INSTRUCTIONS = `You are an assistant working in the user's project folder, with tools for its files and a shell. \
Relative paths start from that folder. Do what the user asks, then reply with the result.`;

export const SUBAGENT_INSTRUCTIONS = `You have been handed one task in the user's project folder. Relative paths start from that folder. \
Carry out the task, then reply with what you found or did: your last message is all that is passed back.`;

export const READ_ONLY_INSTRUCTIONS = `${SUBAGENT_INSTRUCTIONS} Change no files.`;

export function describeMemory(entries: MemoryEntry[], project: string): string {
  return entries.map(({ path, text }) => `Instructions from ${displayPath(project, path)}:\n\n${text}`).join('\n\n');
}
