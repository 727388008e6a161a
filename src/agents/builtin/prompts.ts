import { displayPath } from '../../base/paths.js';
import type { MemoryEntry } from '../../context/memory.js';
import type { Workspace } from '../../sandbox/workspace.js';

// Nothing here tells the model that it is being tested.

export const MAIN_INSTRUCTIONS = `You are an assistant working in the user's project folder, with tools for its files and a shell. \
Do what the user asks, then reply with the result.`;

export const SUBAGENT_INSTRUCTIONS = `You have been handed one task in the user's project folder. \
Carry out the task, then reply with what you found or did: your last message is all that is passed back.`;

export const READ_ONLY_INSTRUCTIONS = `${SUBAGENT_INSTRUCTIONS} Change no files.`;

/** As firm as Claude Code's, since how readily a model loads a skill depends on it. */
export const SKILL_TOOL = `Load a skill. A skill is the way that this user or project wants one kind of task done, written down. \
The skills on offer are listed in the conversation, each with what it is for. Whenever the request is of a kind that one of them \
covers, call this first, before you answer or use any other tool. Then follow the skill instead of your own approach. A user who \
writes /name is asking for the skill of that name. Load only what is listed, and not one whose instructions you already have.`;

export function describeSurroundings({ root, seen }: Workspace): string {
  const now = new Date();
  const date = new Date(now.getTime() - 60_000 * now.getTimezoneOffset()).toISOString().slice(0, 10);
  return `Working folder: ${root}\nTemporary folder: ${seen.temp}\nPlatform: ${process.platform}, with bash\nToday's date: ${date}`;
}

export function describeMemory(entries: MemoryEntry[], project: string): string {
  return entries.map(({ path, text }) => `Instructions from ${displayPath(project, path)}:\n\n${text}`).join('\n\n');
}
