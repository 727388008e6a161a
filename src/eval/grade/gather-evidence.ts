import fs from 'node:fs';
import path from 'node:path';
import type { TranscriptEvent } from '../../agents/agent.js';
import { isOffered, saidIn } from '../../agents/agent.js';
import { decode, looksBinary } from '../../base/decode.js';
import { fileErrorReason, messageOf } from '../../base/errors.js';
import { readBytes } from '../../base/files.js';
import { oneLine, quoteForShell } from '../../base/text.js';
import { once } from '../../base/values.js';
import { takeInventory } from '../../sandbox/changes.js';
import type { Workspace } from '../../sandbox/workspace.js';
import { SKILL_FILE } from '../../skill/skill-file.js';
import type { FunctionalTrial } from '../plan/trials.js';
import type { TrialWorkspace } from '../run/workspace.js';
import type { TrialRecord } from '../store/record.js';
import { absencesInOutput, askMachine, machineKeyOf, mentions } from './absences.js';
import type { Call, Evidence } from './evidence.js';
import { Undecided } from './evidence.js';
import { describeAbsence, namesIn, sortAbsences } from './named.js';

const MAX_CHECKED_BYTES = 200_000_000;

/** `workspace` is called only by a check that needs one. `tools` are those that the agent has. */
export function evidenceOf(
  trial: FunctionalTrial,
  record: TrialRecord,
  workspace: () => TrialWorkspace,
  tools: string[],
): Evidence {
  const { events, end } = record;
  const { isScript } = trial.case;
  const calls = events.filter((event) => event.type === 'tool');
  const answer = (): string => {
    if (record.isAnswerCut) throw new Undecided('The output was too long to keep whole.');
    return record.answer;
  };
  const newFiles = (): string[] => end.produced.filter(({ isNew }) => isNew).map(({ path: name }) => name);
  const inventory = once(() => takeInventory(workspace().resolve('.', 'read')));
  // git's index holds times and inodes, which a stored trial does not get back.
  const refreshGit = once(async () => {
    const folders = [...inventory().keys()].flatMap((name) => /^(.*\/|)\.git\/index$/.exec(name)?.[1] ?? []);
    const lines = folders.map((folder) => `git -C ${quoteForShell(`./${folder}`)} update-index -q --refresh`);
    if (lines.length > 0) await workspace().run(lines.join('\n'));
  });
  const leadsToFile = (name: string): boolean => 'file' in locate(workspace(), name);

  return {
    isScript,
    loaded: record.loaded,
    answer,
    newFiles,
    said: () => (isScript ? answer() : saidIn(events) || answer()),
    transcripts() {
      if (calls.some(({ isCut }) => isCut)) throw new Undecided("A tool's output was too long to keep whole.");
      const plain = (value: unknown): string =>
        typeof value === 'object' && value !== null ? Object.values(value).map(plain).join('\n') : String(value ?? '');
      return [events.map((event) => JSON.stringify(event)).join('\n'), plain(events)];
    },
    calls(expected, counted = '') {
      // With no tool of its own for a file, an agent does the same through its shell, where it cannot be counted.
      const isHidden =
        /^(?:Read|Glob|Grep)$/.test(counted) && !tools.includes(counted) && isOffered(trial.inputs, counted);
      if (isHidden) throw new Undecided(`The agent has no tool ${counted}, and does that through its shell.`);
      const absent = expected.find((tool) => !tools.includes(tool) && !calls.some(({ name }) => name === tool));
      const missing = `The agent has no tool ${absent}.`;
      if (absent) throw new Undecided(missing, missing);
      return withLoadsAsCalls(events, !tools.includes('Read'));
    },
    usage() {
      if (record.lacksCounts) throw new Undecided('The server did not count the tokens of every reply.');
      return record.usage;
    },
    paths(onlyNew) {
      const made = new Set([...newFiles(), ...end.newFolders]);
      return [...inventory()]
        .filter(([name, stats]) => (!onlyNew || made.has(name)) && (!stats.isSymbolicLink() || leadsToFile(name)))
        .map(([name]) => name);
    },
    file: (name) => readWhole(workspace(), name),
    async run(command) {
      await refreshGit();
      return runCheck(command, answer(), trial, record, workspace());
    },
  };
}

/** Where a host has no tool for skills, the call that reads one also counts as a call of Skill. With no Read either, it counts only so. */
function withLoadsAsCalls(events: TranscriptEvent[], readsByShell: boolean): Call[] {
  const isOnlyALoad = (at: number): boolean => {
    const event = events[at];
    const command = event?.type === 'tool' && event.name === 'Bash' ? String(event.input.command) : '';
    return (
      readsByShell && events[at + 1]?.type === 'skill' && command.includes(SKILL_FILE) && !/[;&|>\n]/.test(command)
    );
  };
  return events.flatMap((event, at): Call | [] => {
    if (event.type === 'tool') return isOnlyALoad(at) ? [] : event;
    const cause = events.slice(0, event.type === 'skill' ? at : 0).findLast(({ type }) => type !== 'skill');
    return event.type === 'skill' &&
      cause?.type === 'tool' &&
      /^(?:Read|Bash)$/.test(cause.name) &&
      JSON.stringify(cause.input).includes(SKILL_FILE)
      ? { name: 'Skill', input: { skill: event.name }, isImplied: !isOnlyALoad(at - 1) }
      : [];
  });
}

function locate(workspace: Workspace, name: string): { file: string; bytes: number } | { problem: string } {
  try {
    const file = workspace.resolve(name, 'read');
    const stats = fs.statSync(file);
    return stats.isFile()
      ? { file, bytes: stats.size }
      : { problem: stats.isDirectory() ? 'It is a folder.' : 'It is not a regular file.' };
  } catch (error) {
    return { problem: fileErrorReason(error) };
  }
}

function readWhole(workspace: Workspace, name: string): ReturnType<Evidence['file']> {
  const found = locate(workspace, name);
  if ('problem' in found) return found;
  let content: Buffer;
  try {
    content = readBytes(found.file, MAX_CHECKED_BYTES);
  } catch (error) {
    throw new Undecided(messageOf(error).replace(found.file, name));
  }
  // A PDF may be all ASCII, and still hides its text in streams.
  if (looksBinary(content) || content.subarray(0, 5).toString() === '%PDF-')
    throw new Undecided(
      `${name} is not a text file. A sentence for the judge, or a command check, can look inside it.`,
    );
  return { text: decode(content).text };
}

async function runCheck(
  command: string,
  stdin: string,
  trial: FunctionalTrial,
  record: TrialRecord,
  workspace: TrialWorkspace,
): ReturnType<Evidence['run']> {
  const env = { CLAUDE_SKILL_DIR: workspace.revealSkill() };
  const { exitCode, stdout: output, timedOut } = await workspace.run(command, { stdin, env });
  if (timedOut) throw new Error(`The check "${oneLine(command)}" timed out.`);
  // Even at exit code 0: `! linter` and `linter | wc -l` succeed without the program.
  const suspects = absencesInOutput(command, output, exitCode, namesIn(trial.tested.installed).unshipped).filter(
    ({ line }) => !stdin.includes(line) && !line.endsWith(' found nothing'),
  );
  const machine = await askMachine(suspects.filter(({ kind }) => kind === 'program').map(machineKeyOf), workspace);
  const [absence] = sortAbsences(
    suspects.filter((one) => !machine[machineKeyOf(one)]),
    trial,
    record,
    true,
  ).needed;
  if (absence?.kind === 'disk') throw new Error(describeAbsence(absence));
  if (absence && (exitCode !== 0 || absence.kind === 'program'))
    throw new Undecided(describeAbsence(absence), describeAbsence(absence));
  const unstaged = output
    .split('\n')
    .find((line) => line.includes(env.CLAUDE_SKILL_DIR) && /No such file|can(?:no|')t open/.test(line));
  if (exitCode !== 0 && unstaged && command.includes('CLAUDE_SKILL_DIR')) {
    const missing = `The check needs a file that trials do not get, as they get no suite folder and no link that leads outside the skill. List it under "files" (${oneLine(unstaged, 200)}).`;
    throw new Undecided(missing, missing);
  }
  // A path that the check names and nobody was asked to make, such as a checker that was left out of `files`.
  const [, lost] =
    (exitCode !== 0 &&
      /(?:^|: )(\S+): (?:No such file or directory|not found)$|can't open file '([^']+)'/m
        .exec(exitCode === 127 || /can't open file/.test(output) ? output : '')
        ?.filter(Boolean)) ||
    [];
  if (lost && isOwnTool(lost, trial)) {
    const missing = `The check runs ${lost}, which is not in the trial.`;
    throw new Undecided(missing, missing);
  }
  return { exitCode, output };
}

/** A script that neither the prompt nor the skill names is no deliverable, so it is the check's own. */
function isOwnTool(file: string, { case: { prompt }, tested }: FunctionalTrial): boolean {
  const name = path.posix.basename(file);
  return file.includes('/skills/') || !mentions(`${prompt}\n${namesIn(tested.installed).text}`, name);
}
