import { saidIn } from '../../agents/agent.js';
import { fingerprint, hashBytes } from '../../base/hash.js';
import { formatCount, listSome, plural } from '../../base/text.js';
import type { Fields } from '../../base/values.js';
import { sum } from '../../base/values.js';
import { REDACTED } from '../../models/endpoints.js';
import type { Attachment } from '../../models/model.js';
import type { FunctionalTrial } from '../plan/trials.js';
import { packageTest } from '../store/end-state.js';
import type { TrialRecord } from '../store/record.js';
import type { Blinder } from './blind.js';
import { blinderFor } from './blind.js';
import type { Focus } from './checks/target.js';
import type { Readable } from './documents/read-file.js';
import { readForJudge } from './documents/read-file.js';
import { describeServedCalls } from './evidence.js';
import type { Piece } from './room.js';
import { fitInto } from './room.js';
import type { WorkFile, WorkFiles } from './work-files.js';
import { emptyFoldersIn, fileIn, givenTo, producedIn } from './work-files.js';

/** All that the judge is shown of one trial. */
export interface Exhibit {
  work: Fields;
  attachments: Attachment[];
  isFocused?: boolean;
  /** The same for the same evidence, in whatever order its files stand. */
  id: string;
}

export interface ExhibitOptions {
  /** In tokens. */
  room: number;
  isBlind: boolean;
  withAttachments: boolean;
  /** The second of a pair needs no inputs, and the question of an unanswered agent no files at all. */
  shows: ('inputs' | 'produced')[];
  /** All that is shown, in place of the request and the work. */
  focus?: Focus;
  /** An earlier transcript to set the work beside. */
  reference?: string;
  /** Takes out keys, and folders that differ from run to run. */
  clean(text: string): string;
  /** Goes before the names of its attachments. */
  prefix?: string;
}

const RANK = { said: 0, named: 1, produced: 2, call: 3, input: 4, body: 5 };
const MAX_FILES = 300;
const MAX_ATTACHMENTS = 10;
const MAX_ATTACHED_BASE64 = 12_000_000;
const MAX_NAMED = 200;
/** A small project is shown whole. Of a larger one, only what the case names or the agent changed. */
const SMALL_PROJECT_BYTES = 20_000;

interface ShownFile {
  file: WorkFile;
  readable: Readable;
  piece?: Piece;
}

/** A pure function of the trial's inputs and record, so a stored trial shows the judge what a fresh one would. */
export async function exhibitOf(
  trial: FunctionalTrial,
  record: TrialRecord,
  options: ExhibitOptions,
): Promise<Exhibit> {
  const leftOut: string[] = [];
  const pieces: Piece[] = [];
  const piece = (name: string, text: string, rank: number): Piece => {
    const made = { name, text: options.clean(text), rank };
    pieces.push(made);
    return made;
  };
  const open = async ({ files, packages }: WorkFiles, rank: number, label: string): Promise<ShownFile[]> => {
    leftOut.push(
      ...[...packages].map(
        ([folder, count]) => `${label}${folder}/: ${plural(count, 'file')} of packages or a tool's own data`,
      ),
    );
    leftOut.push(...files.slice(MAX_FILES).map((file) => `${label}${file.path}: all of it, for want of room`));
    const shown: ShownFile[] = [];
    for (const file of files.slice(0, MAX_FILES)) {
      const name = label + file.path;
      const readable = await readableOf(file, (options.prefix ?? '') + name);
      leftOut.push(...readable.leftOut.map((what) => `${name}: ${what}`));
      const own = file.isNamed ? Math.max(RANK.named, rank - 2) : rank;
      shown.push({ file, readable, piece: readable.text === undefined ? undefined : piece(name, readable.text, own) });
    }
    return shown;
  };

  const { focus } = options;
  if (focus && focus.source !== 'trace') {
    const file = focus.source === 'file' ? fileIn({ trial, record }, focus.file) : undefined;
    const files = await open({ files: file ? [file] : [], packages: new Map() }, RANK.named, '');
    const text = files[0]?.piece ?? (file ? undefined : piece('the text', focusedText(focus, record), RANK.said));
    fitInto(options.room, pieces);
    if (text && text.shown !== text.text) leftOut.push('the middle of the text, for want of room');
    const attachments = attach(files, options, leftOut);
    const work = { graded: file ? `the file ${file.path}` : focus.source, text: text?.shown, left_out: leftOut };
    return {
      work,
      attachments,
      isFocused: true,
      id: fingerprint(
        work,
        attachments.map(({ base64 }) => hashBytes(base64)),
      ),
    };
  }

  const reference =
    options.reference === undefined ? undefined : piece('the baseline', options.reference, RANK.produced);
  const answer = piece('the final answer', record.answer, RANK.said);
  const steps = stepsOf(record, options.isBlind ? blinderFor(trial, record) : undefined, piece, leftOut);
  const produced =
    options.shows.includes('produced') && !focus ? await open(producedIn({ trial, record }), RANK.produced, '') : [];
  const scratch = (record.end.elsewhere ?? []).filter(
    (name) => !name.includes('/.') && !produced.some(({ file }) => file.path === name),
  );
  if (scratch.length > 0 && options.shows.includes('produced'))
    leftOut.push(`these scratch files outside the project: ${listSome(scratch, 20)}`);
  const earlier = trial.inputs.history.map(({ role, content }, at) => ({
    role,
    said: piece(`earlier message ${at + 1}`, content, RANK.produced),
  }));
  const inputs =
    options.shows.includes('inputs') && !focus
      ? await open(inputsToShow(trial, record, leftOut), RANK.input, 'the input ')
      : [];
  fitInto(options.room, pieces);
  for (const { name, text, shown } of pieces)
    if (shown !== text) leftOut.push(`${name}: ${shown === undefined ? 'all of it' : 'the middle'}, for want of room`);
  if (pieces.some(({ text }) => text.includes(REDACTED))) leftOut.push(`an API key, wherever ${REDACTED} stands`);
  const attachments = attach([...produced, ...inputs], options, leftOut);

  const describe = ({ file, readable, piece: own }: ShownFile): Fields => ({
    path: file.path,
    ...(file.target === undefined ? { bytes: file.bytes } : { link_to: options.clean(file.target) }),
    kind: readable.kind,
    executable: file.isExecutable || undefined,
    content: own?.shown,
    attached: readable.attachments.some((one) => attachments.includes(one)) || undefined,
  });
  const packageOf = packageTest([]);
  const deleted = record.end.produced
    .filter(({ isDeleted, path: name }) => isDeleted && !packageOf(name))
    .map(({ path: name }) => name);
  const lists = {
    files_produced: produced.map(describe),
    empty_folders_made: options.shows.includes('produced') ? bounded(emptyFoldersIn(record)) : [],
    files_deleted: options.shows.includes('produced') ? bounded(deleted) : [],
    input_files: inputs.map(describe),
    left_out: bounded(leftOut),
  };
  const told = {
    baseline_transcript: reference?.shown,
    before_the_request: earlier.length > 0 ? earlier.map(({ role, said }) => ({ role, said: said.shown })) : undefined,
    final_answer: answer.shown ?? '',
    transcript: steps.map((step) => step()),
  };
  const inAnyOrder = Object.values(lists).map((list) => list.map((item) => JSON.stringify(item)).sort());
  return {
    work: { ...told, ...lists },
    attachments,
    id: fingerprint(told, inAnyOrder, attachments.map(({ base64 }) => hashBytes(base64)).sort()),
  };
}

function focusedText({ source }: Focus, { answer, events, end }: TrialRecord): string {
  if (source === 'files') return end.produced.flatMap(({ path: name, isNew }) => (isNew ? name : [])).join('\n');
  if (source === 'mock_calls') return describeServedCalls(events.filter((event) => event.type === 'tool'));
  return source === 'all_messages' ? saidIn(events) : answer;
}

function bounded(names: string[]): string[] {
  return names.length > MAX_NAMED
    ? [...names.slice(0, MAX_NAMED), `and ${formatCount(names.length - MAX_NAMED)} more`]
    : names;
}

async function readableOf(file: WorkFile, name: string): Promise<Readable> {
  if (file.target !== undefined) return { attachments: [], leftOut: [] };
  const content = file.read();
  return content ? readForJudge(name, content) : { attachments: [], leftOut: ['its content, which was not kept'] };
}

function inputsToShow(trial: FunctionalTrial, record: TrialRecord, leftOut: string[]): WorkFiles {
  const { own, around } = givenTo(trial, record);
  const changed = new Set(record.end.produced.map(({ path: name }) => name));
  const isSmall = sum(around.files.map(({ bytes }) => bytes)) <= SMALL_PROJECT_BYTES;
  const isShown = ({ isNamed, path: name }: WorkFile): boolean => isSmall || isNamed || changed.has(name);
  const rest = around.files.filter((file) => !isShown(file)).map(({ path: name }) => name);
  if (rest.length > 0)
    leftOut.push(`these files of the project, which the request does not name: ${listSome(rest, MAX_NAMED)}`);
  const given = new Set([...own.files, ...around.files].map(({ path: name }) => name));
  const overwritten = record.end.produced.filter(
    ({ isNew, path: name }) => !isNew && !given.has(name) && !name.startsWith('.git/'),
  );
  leftOut.push(
    ...overwritten.map(({ path: name }) => `the input ${name}: what it held before the assistant changed it`),
  );
  return { packages: own.packages, files: [...own.files, ...around.files.filter(isShown)] };
}

/** Each step of the transcript, to be read once the room is shared out. */
function stepsOf(
  { events, answer }: TrialRecord,
  blinder: Blinder | undefined,
  piece: (name: string, text: string, rank: number) => Piece,
  leftOut: string[],
): (() => Fields)[] {
  const request = events.find(({ type }) => type === 'prompt');
  let delegatedAt: number | undefined;
  const last = events.findLast((event) => event.type === 'text' && event.text === answer);
  return events
    .filter((event) => event !== last && event !== request && !blinder?.hides(event))
    .map((event, at) => {
      const name = `step ${at + 1}`;
      if (event.type === 'tool' && !event.agent) delegatedAt = event.name === 'Agent' ? at + 1 : undefined;
      // That a skill ran in a fork would give the arm away.
      const by =
        event.agent && (delegatedAt ? `the subagent of step ${delegatedAt}` : blinder ? undefined : event.agent);
      if (event.type === 'tool') {
        const mask = (text: string): string => blinder?.mask(text, event.input) ?? text;
        if (event.isCut) leftOut.push(`the output of ${name}: the middle, which was not kept`);
        const input = piece(
          `the input of ${name}`,
          JSON.stringify(event.input, (_, value) => (typeof value === 'string' ? mask(value) : value)),
          RANK.call,
        );
        const output = piece(`the output of ${name}`, mask(event.output), RANK.call);
        return () => ({
          step: at + 1,
          by,
          tool: event.name,
          in_one_reply_with_its_previous_call: event.isJoined,
          input: input.shown,
          output: output.shown,
        });
      }
      const text =
        event.type === 'skill'
          ? piece(name, event.body, RANK.body)
          : piece(name, event.text, event.agent ? RANK.call : RANK.said);
      if (event.type === 'skill')
        return () => ({ step: at + 1, by, loaded_skill: event.name, instructions: text.shown });
      return () => ({
        step: at + 1,
        by,
        [{ note: 'host_note', prompt: 'user_replied', text: 'said' }[event.type]]: text.shown,
      });
    });
}

function attach(files: ShownFile[], { room, withAttachments }: ExhibitOptions, leftOut: string[]): Attachment[] {
  const attached: Attachment[] = [];
  const isOwn = ({ readable }: ShownFile): number => Number(readable.text === undefined);
  // A picture that is a file of its own comes before one inside a document.
  for (const one of files.toSorted((a, b) => isOwn(b) - isOwn(a)).flatMap(({ readable }) => readable.attachments)) {
    const all = [...attached, one];
    const fits =
      all.length <= MAX_ATTACHMENTS &&
      sum(all.map(({ base64 }) => base64.length)) <= MAX_ATTACHED_BASE64 &&
      sum(all.map(({ tokens }) => tokens)) <= room;
    if (withAttachments && fits) attached.push(one);
    else
      leftOut.push(
        `${one.name}: ${withAttachments ? 'all of it, for want of room' : 'all of it, since it could not be attached'}`,
      );
  }
  return attached;
}
