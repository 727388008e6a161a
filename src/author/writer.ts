import { InputError } from '../base/errors.js';
import { type Choices, choose, type EvalOptions } from '../eval/options.js';
import { type Budget, createBudget, withBudget } from '../models/budget.js';
import { connect } from '../models/connect.js';
import { redact, requireCredentials } from '../models/endpoints.js';
import { OFFLINE } from '../models/model.js';
import { askForJson, type Question } from '../models/structured.js';

/** A model that writes for the author, under a cost ceiling. */
export interface Writer {
  choices: Choices;
  budget: Budget;
  ask<Answer>(question: Question<Answer>): Promise<Answer>;
}

export function openWriter(command: string, options: EvalOptions): Writer {
  const choices = choose(options);
  const { model, env, signal = new AbortController().signal } = choices;
  if (model === OFFLINE) {
    throw new InputError(
      `${command} needs a real model, not the offline one: set ANTHROPIC_API_KEY, or pass --model openai:<id>.`,
    );
  }
  requireCredentials(model, env);
  const budget = createBudget(choices.ceilings);
  const ask = withBudget(connect(choices), budget);
  return {
    choices,
    budget,
    async ask(question) {
      try {
        return await askForJson(ask, { ...question, model }, signal);
      } catch (error) {
        if (error instanceof Error && !signal.aborted) error.message = redact(error.message, env);
        throw error;
      }
    },
  };
}
