import { AGENT_NAMES } from './agents/agent.js';
import {
  AMOUNT,
  BOOLEAN,
  FUNCTION,
  listOf,
  mapOf,
  mapWith,
  oneOf,
  SECONDS,
  SIGNAL,
  type Takes,
  TEXT,
  TEXTS,
  whole,
} from './base/options.js';
import { asRecord, isRecord } from './base/values.js';
import { KINDS } from './eval/results.js';
import { EFFORTS } from './hosts/claude-code/fields.js';
import { SANDBOX_CHOICES } from './sandbox/backend.js';

// What the library's functions take, within the same bounds as the flags. A type does not bind a JavaScript caller.

const ENVIRONMENT: Takes = { wanted: 'a map', fits: isRecord };

export const LINT_OPTIONS = {
  cwd: TEXT,
  paths: TEXTS,
  hosts: TEXTS,
  fix: BOOLEAN,
  rules: mapOf(oneOf(['off', 'warning', 'error'])),
  ignore: TEXTS,
  ignoreFrom: TEXT,
  changed: TEXT,
  env: ENVIRONMENT,
};

export const RENDER_OPTIONS = {
  skill: TEXT,
  cwd: TEXT,
  args: TEXT,
  host: TEXT,
  exec: BOOLEAN,
  env: ENVIRONMENT,
  timeoutSeconds: SECONDS,
  signal: SIGNAL,
};

const SHARD: Takes = {
  wanted: 'a map with a count, and an index from 1 to that',
  fits: (value) =>
    whole(1, 9999).fits(asRecord(value).count) && whole(1, Number(asRecord(value).count)).fits(asRecord(value).index),
};

export const EVAL_OPTIONS = {
  cwd: TEXT,
  env: ENVIRONMENT,
  paths: TEXTS,
  suite: TEXT,
  only: listOf(oneOf(KINDS)),
  case: TEXTS,
  tag: TEXTS,
  model: TEXT,
  judgeModel: TEXT,
  host: TEXT,
  agent: oneOf(AGENT_NAMES),
  agentPath: TEXT,
  claudePath: TEXT,
  baseline: TEXT,
  pairwise: BOOLEAN,
  stopEarly: BOOLEAN,
  ablate: BOOLEAN,
  trials: whole(1, 100_000),
  concurrency: whole(1),
  maxCost: AMOUNT,
  maxTokens: whole(1),
  timeoutSeconds: SECONDS,
  stallSeconds: SECONDS,
  retries: whole(0, 20),
  sandbox: oneOf(SANDBOX_CHOICES),
  allowNetwork: BOOLEAN,
  mount: TEXTS,
  maxMemory: whole(1),
  maxDisk: whole(1),
  maxProcesses: whole(1),
  effort: oneOf(EFFORTS),
  fresh: BOOLEAN,
  store: TEXT,
  shard: SHARD,
  batch: BOOLEAN,
  changed: TEXT,
  user: mapWith({ home: TEXT, userFolder: TEXT }),
  listing: mapWith({
    strategy: oneOf(['drop', 'shorten', 'names']),
    contextWindow: whole(1),
    budget: AMOUNT,
    budgetFraction: AMOUNT,
    descriptionCap: whole(0),
    bundled: BOOLEAN,
  }),
  signal: SIGNAL,
  onPlan: FUNCTION,
  onTrial: FUNCTION,
  onStatus: FUNCTION,
  out: TEXT,
};
