import { isOffered } from '../../agents/agent.js';
import { quote } from '../../base/text.js';
import { scalarText, unique } from '../../base/values.js';
import { programsIn } from '../../hosts/shell.js';
import type { Usage } from '../../models/usage.js';
import { NO_USAGE } from '../../models/usage.js';
import { ownSkillIn } from '../plan/inputs.js';
import type { PlannedTrial } from '../plan/trials.js';
import type { TrialOutcome } from '../results.js';
import { PASSED_WITHOUT } from '../results.js';
import type { TrialRecord } from '../store/record.js';
import { standingOfChecks } from '../summary/score.js';
import type { Absence } from './absences.js';
import { absencesIn, machineKeyOf } from './absences.js';
import type { GradedCheck } from './grade.js';
import type { Judge, Work } from './judge.js';
import { describeAbsence, namesIn, sortAbsences } from './named.js';
import { IS_WAITING } from './questions.js';

/** Signs that an answer may be asking for something, in several languages. Only the judge decides that it is. */
const MAY_ASK =
  /[?？؟¿]|\b(?:please|let me know|tell me|send me|give me|confirm|reply|wait(?:ing)?|awaiting|once you|before I|I(?:'ll| will)? need|need (?:to know|your?)|your (?:approval|go-ahead|answer|choice)|choose|pick one|paste|provide|upload|attach|specify|(?:type|enter|select|share) (?:\d|the|your?|an?)|when you(?:'re| are)|until (?:then|you)|say (?:the word|so|["“]?(?:go|yes))|bitte|veuillez|merci de|dites-moi|por favor|per favore)\b|пожалуйста|[请請]|ください|주세요/i;

export interface Concluded {
  outcome: TrialOutcome;
  notes: string[];
  usage: Usage;
}

export function outcomeOfQuery(
  { case: { shouldTrigger }, tested }: Extract<PlannedTrial, { kind: 'trigger' }>,
  { loaded, ending }: TrialRecord,
): TrialOutcome {
  if (loaded.includes(tested.installed.skill.name) === shouldTrigger) return { outcome: 'passed' };
  return { outcome: 'failed', cause: shouldTrigger && ending !== 'aborted' ? 'not-loaded' : 'wrong' };
}

/** The one place where checks become an outcome. A failure stands only once every gap of ours is ruled out. */
export async function conclude(
  work: Work,
  checks: GradedCheck[],
  judge: Judge,
  tools: string[],
  signal: AbortSignal,
): Promise<Concluded> {
  const { trial, record } = work;
  const as = (outcome: TrialOutcome, notes: string[] = [], usage = NO_USAGE): Concluded => ({ outcome, notes, usage });
  const { needed, chosen } = sortAbsences(provenAbsences(work, tools), trial, record);
  const standing = standingOfChecks(checks, trial.case.passScore);
  if (standing === 'passed') {
    const lacked = needed.filter(({ line }) => !line.endsWith(' found nothing'));
    return as(
      { outcome: 'passed' },
      unique(lacked.map((one) => `${PASSED_WITHOUT} ${describeAbsence(one)}`)).slice(0, 5),
    );
  }

  if (standing === 'undecided') {
    const { missing } = checks.find((check) => check.missing) ?? {};
    const { label, evidence } = checks.find(({ undecided }) => undecided) ?? {};
    return missing
      ? as({ outcome: 'errored', cause: 'missing', error: missing })
      : as({
          outcome: 'errored',
          cause: 'undecided',
          error: `Could not decide ${quote(label ?? '', 120)}: ${evidence}`,
        });
  }

  const gap = needed.find(({ kind }) => kind === 'disk') ?? needed[0];
  if (gap)
    return as({ outcome: 'errored', cause: gap.kind === 'disk' ? 'fault' : 'missing', error: describeAbsence(gap) });
  const notes = unique(
    chosen.map((absence) => `${describeAbsence(absence)} The model chose it by itself, so that excuses nothing.`),
  ).slice(0, 5);

  const isLoaded = record.loaded.includes(trial.tested.installed.skill.name);
  if (!isLoaded) {
    const wasMeantTo = trial.arm === 'with' && trial.case.needsSkill && record.ending !== 'aborted';
    return as({ outcome: 'failed', cause: wasMeantTo ? 'not-loaded' : 'wrong' }, notes);
  }
  // An empty list says that nobody answers on purpose.
  if (trial.case.replies?.length === 0 && !trial.case.persona) return as({ outcome: 'failed', cause: 'wrong' }, notes);
  const unanswered = (question: string, usage?: Usage): Concluded => {
    const asked = quote(question.length > 200 ? `…${question.slice(-200)}` : question, 220);
    const lack = trial.case.persona
      ? 'the played user said no more'
      : trial.case.replies
        ? 'the replies had run out'
        : 'the case has none';
    return as(
      { outcome: 'errored', cause: 'unanswered', error: `The agent stopped to wait for a user, and ${lack}: ${asked}` },
      notes,
      usage,
    );
  };
  if (record.unanswered !== undefined) return unanswered(record.unanswered);
  if (record.ending !== 'finished' || !mayBeWaiting(record)) return as({ outcome: 'failed', cause: 'wrong' }, notes);
  const {
    rulings: [ruling],
    usage,
  } = await judge.rule(work, [IS_WAITING], { isBlind: false, shows: [] }, signal);
  return ruling?.verdict === 'fail'
    ? as({ outcome: 'failed', cause: 'wrong' }, notes, usage)
    : unanswered(record.answer, usage);
}

/** The question may have come just before the last message, beside a tool call. */
function mayBeWaiting({ answer, events }: TrialRecord): boolean {
  const turn = events.slice(events.findLastIndex(({ type }) => type === 'prompt') + 1);
  const before = turn.flatMap((event) => (event.type === 'text' && !event.agent ? event.text : [])).at(-2) ?? '';
  return MAY_ASK.test(answer) || /[?？؟]/.test(before);
}

function provenAbsences({ trial, record: { events, machine = {} } }: Work, tools: string[]): Absence[] {
  const own = ownSkillIn(trial.tested, trial.arm);
  // A tool that the case itself withholds is no gap of ours.
  const met = absencesIn(events, own ? namesIn(own).unshipped : []).filter(
    ({ kind, name }) => (kind !== 'tool' && kind !== 'approval') || isOffered(trial.inputs, name),
  );
  const ran = events.flatMap((event) =>
    event.type === 'tool' && !event.isError ? programsIn(scalarText(event.input.command) ?? '') : [],
  );
  // A model cannot call a tool that it was not offered, so all that it can do is say that it lacks it.
  const lacked = events.flatMap((event) =>
    event.type === 'text'
      ? [...event.text.matchAll(/\bmcp__[\w-]+|\b(?:WebSearch|NotebookEdit)\b|([\w-]+)\W? MCP\b/g)].map(
          ([name, server]) => (server ? `mcp__${server}` : name),
        )
      : [],
  );
  return [
    ...met.filter((absence) => {
      const isThere = machine[machineKeyOf(absence)];
      // `import os.pth` lacks no module, and `python` none that `python3` then supplied.
      if (absence.kind !== 'program') return !isThere || !machineKeyOf(absence).startsWith('standard');
      return isThere === false && !ran.includes(`${absence.name}3`);
    }),
    ...unique(lacked)
      .filter(
        (name) =>
          !tools.some((tool) => tool === name || tool.startsWith(`${name}__`)) &&
          trial.inputs.skills.skills.some(({ skill }) =>
            new RegExp(`\\b${name}(?:__|\\b)`, 'i').test(`${skill.body} ${skill.fields['allowed-tools']}`),
          ),
      )
      .map(
        (name): Absence => ({ kind: 'tool', name, line: 'the skill names it, and the agent spoke of it', command: '' }),
      ),
  ];
}
