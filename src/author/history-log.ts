import fs from 'node:fs';
import path from 'node:path';
import readline from 'node:readline';
import { entriesOf, isFolder } from '../base/files.js';
import { isInside } from '../base/paths.js';
import type { Fields } from '../base/values.js';
import { asList, asRecord, asStrings, scalarText, tryJson } from '../base/values.js';

// Reads the conversation logs of Claude Code 2.1.353. Their form is not documented, so all that is unknown is passed over.

/** A request in the user's own words, and what came of it for one skill. */
export interface Sighting {
  request: string;
  /** The user typed the skill's name next, or the model loaded it unasked. */
  kind: 'invoked' | 'loaded';
  /** How the listing had the skill at the time. Undefined where the log does not say. */
  listed?: 'described' | 'name-only' | 'absent';
  /** Other requests came before it, which it may lean on. */
  isFollowUp: boolean;
  /** The name came with a request of its own, so this one may have been about something else. */
  isDoubtful?: boolean;
}

const slugOf = (folder: string): string => folder.replace(/[^a-zA-Z0-9]/g, '-');
const LONGEST_SLUG = 200;

/** The logs of conversations that were started in a project or below it, or all that a named folder holds. */
export function logsIn(folder: string, project: string): { file: string; project?: string }[] {
  const own = (parent: string): string[] =>
    entriesOf(parent)
      .filter(({ name }) => name.endsWith('.jsonl'))
      .map(({ name }) => path.join(parent, name));
  const named = own(folder).filter((file) => path.basename(file) !== 'history.jsonl');
  if (named.length > 0) return named.map((file) => ({ file }));
  const projects = isFolder(path.join(folder, 'projects')) ? path.join(folder, 'projects') : folder;
  const slug = slugOf(project).slice(0, LONGEST_SLUG);
  return entriesOf(projects)
    .filter(({ name }) => name === slug || name.startsWith(slug.length < LONGEST_SLUG ? `${slug}-` : slug))
    .flatMap(({ name }) => own(path.join(projects, name)).map((file) => ({ file, project })));
}

/** Undefined for what the host put in the user's turn. */
function typedIn({ message, isMeta, isCompactSummary }: Fields): string | undefined {
  const blocks = asList(asRecord(message).content).map((block) =>
    typeof block === 'string' ? { type: 'text', text: block } : asRecord(block),
  );
  if (isMeta || isCompactSummary || blocks.some(({ type }) => type === 'tool_result')) return undefined;
  const text = asStrings(blocks.map((block) => block.text))
    .join('\n')
    .replace(/<(system-reminder|ide_\w+)>.*?<\/\1>/gs, '')
    .trim();
  return text === '' || /^(?:\[Request interrupted|<(?:local-command|bash-|task-notification))/.test(text)
    ? undefined
    : text;
}

/** `project` leaves out a conversation of another folder, whose name can have the same slug. */
export async function sightingsIn(
  file: string,
  isSkill: (name: string) => boolean,
  project?: string,
): Promise<Sighting[]> {
  const sightings: Sighting[] = [];
  let listed: Sighting['listed'];
  let open: Omit<Sighting, 'kind'> | undefined;
  let requests = 0;
  let startedIn: string | undefined;
  const close = (kind: Sighting['kind'], isDoubtful?: boolean): void => {
    if (open) sightings.push({ ...open, listed, kind, isDoubtful });
    open = undefined;
  };
  for await (const line of readline.createInterface({ input: fs.createReadStream(file), crlfDelay: Infinity })) {
    const entry = asRecord(tryJson(line));
    startedIn ??= scalarText(entry.cwd);
    if (project && startedIn && !isInside(project, startedIn)) return [];
    if (entry.isSidechain) continue;
    const { type, content, isInitial } = asRecord(entry.attachment);
    if (type === 'skill_listing') {
      const own = [...String(content).matchAll(/^- (\S+?)(?: \(\S+\))?(: .*)?$/gm)].find(({ 1: name = '' }) =>
        isSkill(name),
      );
      listed = own ? (own[2] ? 'described' : 'name-only') : isInitial === false ? listed : 'absent';
    }
    const calls = entry.type === 'assistant' ? asList(asRecord(entry.message).content).map(asRecord) : [];
    if (calls.some(({ name, input }) => name === 'Skill' && isSkill(String(asRecord(input).skill).replace(/^\//, ''))))
      close('loaded');

    const typed = entry.type === 'user' ? typedIn(entry) : undefined;
    if (typed === undefined) continue;
    const [, command] = /<command-name>\/?([^<]+)<\/command-name>/.exec(typed) ?? [];
    // "Use the notes skill" is typing its name too, and a load that follows was asked for.
    const namesIt = [...typed.matchAll(/(?:^|\s)\/([\w:-]+)|([\w:-]+)["'`]? skill\b|\bskill ["'`]?([\w:-]+)/gi)].some(
      (match) => match.slice(1).some((name) => name && isSkill(name)),
    );
    if (command ? isSkill(command) : namesIt) close('invoked', /<command-args>\s*[^\s<]/.test(typed));
    else open = command ? undefined : { request: typed, isFollowUp: requests > 0 };
    requests++;
  }
  return sightings;
}
