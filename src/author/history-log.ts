import fs from 'node:fs';
import path from 'node:path';
import readline from 'node:readline';
import type { Said } from '../agents/agent.js';
import { entriesOf, isFolder } from '../base/files.js';
import { ancestorsOf, isInside } from '../base/paths.js';
import { clipMiddle } from '../base/text.js';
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
  /** Where it answers a question of the model's: the talk that led to that. */
  history: Said[];
  /** Other requests came before it, which it may lean on. */
  isFollowUp: boolean;
  /** The name came with a request of its own, so this one may have been about something else. */
  isDoubtful?: boolean;
}

const slugOf = (folder: string): string => folder.replace(/[^a-zA-Z0-9]/g, '-');
const LONGEST_SLUG = 200;
const LONGEST_HISTORY = 6;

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

/** Another folder's name can have the same slug, and a repository inside the project is another project. A worktree is not. */
const isOfProject = (folder: string, project: string): boolean =>
  isInside(project, folder) &&
  !ancestorsOf(folder).some((one) => one !== project && isInside(project, one) && isFolder(path.join(one, '.git')));

/** A skill may have been installed with a plugin's prefix or without. That counts unless the listing shows it to be another. */
function isNameOf(names: string[], listing: string[], name: string): boolean {
  const bare = (one: string): string => one.replace(/.*:/, '');
  if (names.includes(name)) return true;
  const isOtherPlugin = name.includes(':') && names.every((own) => own.includes(':'));
  const isOther = names.some((own) => listing.includes(own)) && (listing.includes(name) || name.includes(':'));
  return names.map(bare).includes(bare(name)) && !isOtherPlugin && !isOther;
}

/** `names` are the skill's own, as the host lists it. */
export async function sightingsIn(file: string, names: string[], project?: string): Promise<Sighting[]> {
  const sightings: Sighting[] = [];
  let listed: Sighting['listed'];
  let open: Request | undefined;
  let requests = 0;
  let listing: string[] = [];
  let lastSaid = '';
  const isSkill = (name: string): boolean => isNameOf(names, listing, name);
  let startedIn: string | undefined;
  const close = (kind: Sighting['kind'], isDoubtful?: boolean): void => {
    if (open) sightings.push({ ...open, listed, kind, isDoubtful });
    open = undefined;
  };
  for await (const line of readline.createInterface({ input: fs.createReadStream(file), crlfDelay: Infinity })) {
    const entry = asRecord(tryJson(line));
    if (project && !startedIn && typeof entry.cwd === 'string' && !isOfProject(entry.cwd, project)) return [];
    startedIn ??= scalarText(entry.cwd);
    if (entry.isSidechain) continue;
    const { type, content, isInitial } = asRecord(entry.attachment);
    if (type === 'skill_listing') {
      const entries = [...String(content).matchAll(/^- (\S+?)(?: \(\S+\))?(: .*)?$/gm)];
      listing = [...(isInitial === false ? listing : []), ...entries.map(({ 1: name = '' }) => name)];
      const own = entries.find(({ 1: name = '' }) => isSkill(name));
      listed = own ? (own[2] ? 'described' : 'name-only') : isInitial === false ? listed : 'absent';
    }
    const calls = entry.type === 'assistant' ? asList(asRecord(entry.message).content).map(asRecord) : [];
    if (calls.some(({ name, input }) => name === 'Skill' && isSkill(String(asRecord(input).skill).replace(/^\//, ''))))
      close('loaded');
    lastSaid =
      asStrings(calls.map(({ text }) => text))
        .at(-1)
        ?.trim() ?? lastSaid;

    const typed = entry.type === 'user' ? typedIn(entry) : undefined;
    if (typed === undefined) continue;
    const [, command] = /<command-name>\/?([^<]+)<\/command-name>/.exec(typed) ?? [];
    // "Use the notes skill" is typing its name too, and a load that follows was asked for.
    const namesIt = [...typed.matchAll(/(?:^|\s)\/([\w:-]+)|([\w:-]+)["'`]? skill\b|\bskill ["'`]?([\w:-]+)/gi)].some(
      (match) => match.slice(1).some((name) => name && isSkill(name)),
    );
    if (command ? isSkill(command) : namesIt) close('invoked', /<command-args>\s*[^\s<]/.test(typed));
    else open = command ? undefined : requestAfter(open, lastSaid, typed, requests > 0);
    lastSaid = '';
    requests++;
  }
  return sightings;
}

type Request = Omit<Sighting, 'kind'>;

/** "2025" or "yes" asks for something only together with the question that it answers. */
function requestAfter(before: Request | undefined, said: string, request: string, isFollowUp: boolean): Request {
  const isAnswer = before && /[?？]\W*$/.test(said) && before.history.length < LONGEST_HISTORY;
  if (!isAnswer) return { request, history: [], isFollowUp };
  const exchange: Said[] = [
    { role: 'user', content: before.request },
    { role: 'assistant', content: clipMiddle(said, 1000) },
  ];
  return { request, history: [...before.history, ...exchange], isFollowUp: before.isFollowUp };
}
