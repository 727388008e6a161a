import { expect, test, vi } from 'vitest';
import { createBudget } from '../../src/models/budget.js';
import { classify } from '../../src/models/faults.js';
import { createGate } from '../../src/models/gate.js';
import { withRetries } from '../../src/models/retry.js';
import { NO_USAGE } from '../../src/models/usage.js';

const waits = vi.hoisted(() => []);
vi.mock('node:timers/promises', () => ({ setTimeout: async (ms) => waits.push(ms) }));

test('retry-after is honoured, up to a cap', async () => {
  const headers = ['3', '300', new Date(Date.now() + 360_000).toUTCString()];
  const attempt = async () => {
    if (headers.length === 0) return { text: 'at last', usage: NO_USAGE };
    throw classify({ status: 429, headers: new Headers({ 'retry-after': headers.shift() }) }, 'model', 'KEY');
  };
  const budget = createBudget({ maxCostUsd: 1 });
  const reply = await withRetries(attempt, {
    gate: createGate(1),
    budget,
    silentSeconds: { first: 1, later: 1 },
    retries: 3,
  })({ model: 'claude-haiku-5-5', system: '', tools: [], messages: [], maxTokens: 1 }, new AbortController().signal);
  expect([reply.text, waits]).toEqual(['at last', [3000, 20_000, 20_000]]);
});
