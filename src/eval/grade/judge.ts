import { fingerprint } from '../../base/hash.js';
import type { Model } from '../../models/model.js';
import type { Question } from '../../models/structured.js';
import { askForJson } from '../../models/structured.js';
import type { Usage } from '../../models/usage.js';
import { addUsage, NO_USAGE } from '../../models/usage.js';
import type { Scrub } from '../run/scrub.js';
import type { Store } from '../store/store.js';

export interface Judge {
  /** Tells one judge from another, for the keys of grades. */
  id: string;
  /** Asks, or recalls the answer about the same trial record. */
  ask<Answer>(
    recordId: string,
    question: Question<Answer>,
    signal: AbortSignal,
  ): Promise<{ answer: Answer; usage: Usage }>;
}

export function createJudge(id: string, model: string, send: Model, store: Store, scrub: Scrub): Judge {
  return {
    id,
    async ask<Answer>(recordId: string, question: Question<Answer>, signal: AbortSignal) {
      const key = fingerprint('judgement', recordId, id, question.system, question.prompt);
      const known = store.get<{ answer: Answer; usage: Usage }>(key);
      if (known) return known;
      let usage = NO_USAGE;
      const onUsage = (more: Usage): void => {
        usage = addUsage(usage, more);
      };
      const answer = scrub.secrets(await askForJson(send, { ...question, model, onUsage }, signal));
      store.set(key, { answer, usage });
      return { answer, usage };
    },
  };
}
