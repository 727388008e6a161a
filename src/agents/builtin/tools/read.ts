import fs from 'node:fs';
import path from 'node:path';
import { textOrProblem } from '../../../base/files.js';
import { isInside } from '../../../base/paths.js';
import { clip } from '../../../base/text.js';
import { activeSkills, nestedCandidates } from '../../../context/catalog.js';
import { wokenBy } from '../../../context/context.js';
import { buildListing } from '../../../hosts/listing.js';
import { describeMemory } from '../prompts.js';
import { type Conversation, failure, reminder, type Tool, textParameter } from '../session.js';

const MAX_LINES = 2000;
const MAX_LINE_LENGTH = 2000;

export const read: Tool = {
  name: 'Read',
  description: 'Read a text file, with line numbers.',
  schema: {
    type: 'object',
    properties: {
      file_path: textParameter('The file to read'),
      offset: { type: 'number', description: 'The first line to read, from 1' },
      limit: { type: 'number', description: 'How many lines to read' },
    },
    required: ['file_path'],
  },
  async run({ file_path, offset, limit }, conversation) {
    const file = conversation.session.task.workspace.resolve(String(file_path), 'read');
    const content = textOrProblem(file);
    if (content.problem !== undefined) return failure(content.problem);
    const lines = content.text.replace(/\n$/, '').split('\n');
    const first = Math.max(1, Number(offset ?? 1));
    const shown = lines.slice(first - 1, first - 1 + Number(limit ?? MAX_LINES));
    const more = lines.length - (first - 1) - shown.length;
    const numbered = shown.map((line, at) => `${first + at}\t${clip(line, MAX_LINE_LENGTH)}`).join('\n');
    return {
      output: more > 0 ? `${numbered}\n[${more} more lines]` : numbered,
      followUps: await loadedByReading(conversation, file),
    };
  },
};

/** Reading a file in the project brings in nested memory, rules and skills that wait on its path. */
async function loadedByReading({ session }: Conversation, file: string): Promise<string[]> {
  const { host, listing, workspace } = session.task;
  if (!isInside(workspace.root, file)) return [];
  const nested = activeSkills(nestedCandidates(host, session.places, file)).filter(
    (found) =>
      isInside(workspace.root, fs.realpathSync(found.file)) && !session.skills.some(({ name }) => name === found.name),
  );
  const woken = wokenBy([...session.skills, ...nested], workspace.root, file);
  session.skills = [...session.skills, ...nested].map(
    (skill) => woken.find(({ name }) => name === skill.name) ?? skill,
  );
  const lines = buildListing(host, [...nested, ...woken], { ...listing, bundled: false }).entries.map(
    ({ line }) => line,
  );
  const memory = await session.memory.onRead(path.resolve(file));
  return [
    describeMemory(memory, workspace.root),
    lines.length > 0 ? `These skills are now available too:\n${lines.join('\n')}` : '',
  ]
    .filter(Boolean)
    .map(reminder);
}
