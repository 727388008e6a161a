import { InputError, messageOf } from '../../base/errors.js';
import { fingerprint } from '../../base/hash.js';
import { unique } from '../../base/values.js';
import { ModelFault, RunStopped } from '../../models/faults.js';
import type { Model } from '../../models/model.js';
import type { Question } from '../../models/structured.js';
import { askForJson } from '../../models/structured.js';
import type { Usage } from '../../models/usage.js';
import { addUsage, NO_USAGE, sumUsage } from '../../models/usage.js';
import type { FunctionalTrial } from '../plan/trials.js';
import type { Scrub } from '../run/scrub.js';
import type { TrialRecord } from '../store/record.js';
import type { Store } from '../store/store.js';
import type { Exhibit, ExhibitOptions } from './exhibit.js';
import { exhibitOf } from './exhibit.js';
import type { Choice, Ruling } from './questions.js';
import { comparingQuestion, gradingQuestion, QUESTIONS_ID } from './questions.js';
import { roomFor } from './room.js';

/** A trial with its record, from which keys have been taken out. */
export interface Work {
  trial: FunctionalTrial;
  record: TrialRecord;
}

export type View = Pick<ExhibitOptions, 'isBlind' | 'shows' | 'focus' | 'reference'>;

/** Each answer is stored under the very evidence that it was given on, and is paid for once. */
export interface Judge {
  /** One ruling for each sentence. Only those that have none yet are asked. */
  rule(work: Work, sentences: string[], view: View, signal: AbortSignal): Promise<{ rulings: Ruling[]; usage: Usage }>;
  choose(first: Work, second: Work, signal: AbortSignal): Promise<{ choice: Choice; usage: Usage }>;
}

/** One request's answers. */
interface Answered {
  rulings: [sentence: string, ruling: Ruling][];
  usage: Usage;
}

type Size = Pick<ExhibitOptions, 'room' | 'withAttachments'>;

export function createJudge(model: string, address: string, send: Model, store: Store, scrub: Scrub): Judge {
  const full: Size = { room: roomFor(model), withAttachments: true };
  const keyOf = (...parts: unknown[]): string => fingerprint('judgement', QUESTIONS_ID, model, address, parts);

  /** A server may take no pictures, or refuse a damaged one or a long request. It is then shown less, and told so. */
  async function ask<Answer>(
    question: Question<Answer>,
    smaller: (size: Size) => Promise<Question<Answer>>,
    signal: AbortSignal,
  ): Promise<{ answer: Answer; usage: Usage }> {
    let usage = NO_USAGE;
    const onUsage = (more: Usage): void => {
      usage = addUsage(usage, more);
    };
    const attempt = (one: Question<Answer>): Promise<Answer> => askForJson(send, { ...one, model, onUsage }, signal);
    try {
      const answer = await attempt(question).catch(async (error: unknown) => {
        if (!(error instanceof ModelFault) || error.details.retryable) throw error;
        const isTooLong = /too (?:long|large)|context|413/i.test(error.message);
        const less = await smaller({ room: isTooLong ? full.room / 8 : full.room, withAttachments: false });
        if (less.prompt === question.prompt) throw error;
        return attempt(less);
      });
      return { answer: scrub.secrets(answer), usage };
    } catch (error) {
      throw error instanceof InputError || error instanceof RunStopped
        ? error
        : new Error(`The judge failed: ${messageOf(error)}`);
    }
  }

  const show = ({ trial, record }: Work, options: Size & View & { prefix?: string }): Promise<Exhibit> =>
    exhibitOf(trial, record, { ...options, clean: scrub.text });

  return {
    async rule(work, sentences, view, signal) {
      const one = work.trial.case;
      const exhibit = await show(work, { ...full, ...view });
      const key = keyOf(work.trial.key, one.expected, exhibit.id, view);
      const answers = store.get<Answered[]>(key) ?? [];
      const answerTo = (sentence: string): Answered | undefined =>
        answers.find(({ rulings }) => rulings.some(([asked]) => asked === sentence));
      const open = unique(sentences).filter((sentence) => !answerTo(sentence));
      if (open.length > 0) {
        const smaller = async (size: Size): Promise<Question<Ruling[]>> =>
          gradingQuestion(one, await show(work, { ...size, ...view }), open);
        const { answer, usage } = await ask(gradingQuestion(one, exhibit, open), smaller, signal);
        answers.push({ rulings: answer.map((ruling, at) => [open[at] ?? '', ruling]), usage });
        store.set(key, answers);
      }
      const known = new Map(answers.flatMap(({ rulings }) => rulings));
      return {
        rulings: sentences.flatMap((sentence) => known.get(sentence) ?? []),
        usage: sumUsage(unique(sentences.map(answerTo)).flatMap((used) => used?.usage ?? [])),
      };
    },
    async choose(first, second, signal) {
      const questionOf = async ({ room, withAttachments }: Size): Promise<Question<Choice>> => {
        const half = { room: room / 2, withAttachments, isBlind: true };
        return comparingQuestion(
          first.trial.case,
          await show(first, { ...half, shows: ['inputs', 'produced'], prefix: 'first: ' }),
          await show(second, { ...half, shows: ['produced'], prefix: 'second: ' }),
        );
      };
      const question = await questionOf(full);
      const key = keyOf(first.trial.key, second.trial.key, question.prompt, question.attachments);
      const known = store.get<{ answer: Choice; usage: Usage }>(key);
      const answered = known ?? (await ask(question, questionOf, signal));
      if (!known) store.set(key, answered);
      return { choice: answered.answer, usage: answered.usage };
    },
  };
}
