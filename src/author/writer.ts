import { InputError } from '../base/errors.js';
import { type EvalOptions, type ResolvedOptions, resolveOptions } from '../eval/options.js';
import { type Budget, createBudget, remarkOnPrice } from '../models/budget.js';
import { connect } from '../models/connect.js';
import { redact, requireCredentials, secretsIn } from '../models/endpoints.js';
import { OFFLINE } from '../models/model.js';
import { askForJson, type Question } from '../models/structured.js';

/** A model that writes for the author, under a cost ceiling. */
export interface Writer {
  options: ResolvedOptions;
  budget: Budget;
  ask<Answer>(question: Question<Answer>): Promise<Answer>;
}

/** The plan of a command that only asks for some text. */
export function announce({ options: { onStatus, model, ceilings } }: Writer, what: string): void {
  onStatus?.(`Plan: ask ${model} for ${what}, with a ceiling of $${ceilings.maxCostUsd.toFixed(2)}.`);
}

export function openWriter(command: string, { dryRun, ...given }: EvalOptions & { dryRun?: boolean }): Writer {
  const options = resolveOptions(given);
  const { model, env, signal = new AbortController().signal } = options;
  if (model === OFFLINE) {
    throw new InputError(
      `${command} needs a real model, not the offline one: set ANTHROPIC_API_KEY, or pass --model openai:<id>.`,
    );
  }
  if (!dryRun) requireCredentials(model, env);
  const budget = createBudget(options.ceilings);
  const dearest = remarkOnPrice(model, options.ceilings);
  if (dearest) options.onStatus?.(dearest);
  const ask = connect(options, budget);
  return {
    options,
    budget,
    async ask(question) {
      try {
        return await askForJson(ask, { ...question, model }, signal);
      } catch (error) {
        if (error instanceof Error && !signal.aborted) error.message = redact(error.message, secretsIn(env));
        throw error;
      }
    },
  };
}
