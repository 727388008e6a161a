import path from 'node:path';
import { decode, looksBinary } from '../../../base/decode.js';
import { readWithoutLinks } from '../../../base/no-links.js';
import { isInside, resolveLinks } from '../../../base/paths.js';
import { clipMiddle, plural } from '../../../base/text.js';
import { estimateTokens } from '../../../base/tokens.js';
import { activeSkills, nestedCandidates } from '../../../context/catalog.js';
import { wokenBy } from '../../../context/context.js';
import type { Host } from '../../../hosts/host.js';
import { buildListing } from '../../../hosts/listing.js';
import { loadSkill } from '../../../hosts/load.js';
import type { Skill } from '../../../hosts/skill.js';
import { attachmentOf } from '../../../models/attachment.js';
import { reminder } from '../../../models/model.js';
import { MAX_SKILL_BYTES, parseSkillFile } from '../../../skill/skill-file.js';
import { describeMemory } from '../prompts.js';
import { type Conversation, failure, locate, type Tool, textParameter } from '../session.js';

/** As in Claude Code. */
const PAGE_TOKENS = 25_000;
const MAX_FILE_BYTES = 200_000_000;

export const read: Tool = {
  name: 'Read',
  description:
    'Read a text file, with line numbers, or look at a picture or a PDF. A long text comes a page at a time.',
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
    const name = String(file_path);
    const file = locate(conversation, name, 'read');
    const content = readWithoutLinks(file, MAX_FILE_BYTES);
    if (content.problem !== undefined) return failure(`Cannot read ${name}. ${content.problem}`);
    const { kind, attachment } = attachmentOf(name, content.bytes) ?? {};
    if (attachment)
      return { output: `${name}, a ${kind} of ${plural(content.bytes.length, 'byte')}:`, attachments: [attachment] };
    if (kind)
      return failure(`Cannot read ${name}. The ${kind} is too large: make a smaller copy, or one of a part of it.`);
    if (looksBinary(content.bytes)) return failure(`Cannot read ${name}. The file is binary.`);
    const output = pageOf(
      decode(content.bytes).text,
      Math.max(1, Math.floor(Number(offset ?? 1))),
      Number(limit) || Infinity,
    );
    return { output, shownLength: Infinity, followUps: await loadedByReading(conversation, file) };
  },
};

function pageOf(text: string, first: number, limit: number): string {
  if (text === '') return '(The file is empty.)';
  const lines = text.replace(/\n$/, '').split('\n');
  if (first > lines.length) return `(The file has only ${plural(lines.length, 'line')}.)`;
  const shown: string[] = [];
  let room = PAGE_TOKENS;
  for (let at = first; at <= lines.length && shown.length < limit; at++) {
    const line = lines[at - 1] ?? '';
    room -= estimateTokens(line);
    if (room < 0 && shown.length > 0) break;
    shown.push(`${at}\t${room < 0 ? clipMiddle(line, 2 * PAGE_TOKENS) : line}`);
    room -= 1;
  }
  const next = first + shown.length;
  const rest = `[${plural(lines.length - next + 1, 'more line')}. Read on with offset ${next}.]`;
  return [...shown, ...(next <= lines.length ? [rest] : [])].join('\n');
}

/** Read again with no link followed, since a process may have put one there while the skill was being found. */
function reloaded(host: Host, { file }: Skill, root: string): Skill | [] {
  const real = resolveLinks(file);
  const content = isInside(root, real) ? readWithoutLinks(real, MAX_SKILL_BYTES) : undefined;
  return (content && content.problem === undefined && loadSkill(host, parseSkillFile(file, content.bytes)).skill) || [];
}

/** Reading a file in the project brings in nested memory, rules and skills that wait on its path. */
async function loadedByReading({ session }: Conversation, file: string): Promise<string[]> {
  const { host, listing, workspace } = session.task;
  if (!isInside(workspace.root, file)) return [];
  const nested = activeSkills(nestedCandidates(host, session.places, file))
    .flatMap((found) => reloaded(host, found, workspace.root))
    .filter((found) => !session.skills.some(({ name }) => name === found.name));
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
