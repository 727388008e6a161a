import { setTimeout as sleep } from 'node:timers/promises';
import type Anthropic from '@anthropic-ai/sdk';
import { asRecord, groupBy } from '../base/values.js';
import { anthropicClient, toParams, toReply } from './anthropic.js';
import { BATCH_DISCOUNT, type Budget, forecastOf, LEAST_REPLY_TOKENS, priced } from './budget.js';
import type { Endpoint } from './endpoints.js';
import { classify } from './faults.js';
import type { Model, ModelReply, ModelRequest } from './model.js';
import { addUsage } from './usage.js';

export interface BatchOptions {
  endpoint: Endpoint;
  budget: Budget;
  /** Keeps which batch holds each request, so that a later run collects it and does not pay again. */
  memory: { get(id: string): string | undefined; set(id: string, batchId: string | undefined): void };
  signal: AbortSignal;
  onStatus(text: string): void;
}

/** One trial's use of the batch. A turn is sent once every open trial is waiting for it. */
export interface BatchedTrial {
  ask: Model;
  leave(): void;
}

interface Entry {
  id: string;
  request: ModelRequest;
  resolve(reply: ModelReply): void;
  reject(error: unknown): void;
}

/** Keeps a batch of the longest listings under the API's 256 MB. */
const MAX_ENTRIES = 5000;
const RETRIES = 6;
const FIRST_POLL_MS = 200;
const MAX_POLL_MS = 30_000;

export function createBatcher(options: BatchOptions): (trialKey: string) => BatchedTrial {
  const { budget, memory } = options;
  const client = anthropicClient(options.endpoint, RETRIES);
  let queue: Entry[] = [];
  let thinking = 0;

  const sendIfAllWait = (): void => {
    // Deferred, so that every trial which is about to ask gets to.
    setImmediate(() => {
      if (thinking > 0 || queue.length === 0) return;
      const entries = queue;
      queue = [];
      for (const [batchId, group] of groupBy(entries, ({ id }) => memory.get(id))) {
        for (let at = 0; at < group.length; at += MAX_ENTRIES)
          void settle(client, batchId, group.slice(at, at + MAX_ENTRIES), options);
      }
    });
  };

  return (trialKey) => {
    let turn = 0;
    thinking++;
    return {
      async ask(given) {
        // Less than the worst case is reserved, so no reply may be as long as a host allows.
        const request = { ...given, maxTokens: Math.min(given.maxTokens, LEAST_REPLY_TOKENS) };
        const id = `${trialKey.slice(0, 56)}-${++turn}`;
        const enqueue = (): Promise<ModelReply> =>
          new Promise((resolve, reject) => {
            queue.push({ id, request, resolve, reject });
            sendIfAllWait();
          });
        thinking--;
        sendIfAllWait();
        try {
          // Reserving the worst case would split a run into many slow batches, so twice the likely cost is reserved.
          const forecast = forecastOf(request, BATCH_DISCOUNT);
          return await (memory.get(id)
            ? enqueue()
            : budget.spend({ ...forecast, worst: addUsage(forecast.likely, forecast.likely) }, enqueue));
        } finally {
          thinking++;
        }
      },
      leave() {
        thinking--;
        sendIfAllWait();
      },
    };
  };
}

/** Sent again only after a plain refusal, and never aborted: a batch whose id we do not learn is paid for and lost. */
async function create(client: Anthropic, entries: Entry[], signal: AbortSignal): Promise<string> {
  const requests = entries.map(({ id, request }) => ({ custom_id: id, params: toParams(request) }));
  for (let tries = 0; ; tries++) {
    try {
      return (await client.messages.batches.create({ requests }, { maxRetries: 0 })).id;
    } catch (error) {
      if (tries >= RETRIES || ![429, 500, 503, 529].includes(Number(asRecord(error).status))) throw error;
      await sleep(FIRST_POLL_MS * 2 ** tries, undefined, { signal });
    }
  }
}

async function settle(
  client: Anthropic,
  knownId: string | undefined,
  entries: Entry[],
  { endpoint, memory, signal, onStatus }: BatchOptions,
): Promise<void> {
  const open = new Map(entries.map((entry) => [entry.id, entry]));
  const forget = (entry: Entry, why: string): void => {
    memory.set(entry.id, undefined);
    entry.reject(new Error(`The batch entry ${why}.`));
  };
  try {
    signal.throwIfAborted();
    const batchId = knownId ?? (await create(client, entries, signal));
    if (!knownId) for (const { id } of entries) memory.set(id, batchId);
    onStatus(
      `${knownId ? 'Collecting' : 'Sent'} batch ${batchId} (${entries.length} requests). If this run is stopped, the same command collects it.`,
    );
    for (
      let wait = FIRST_POLL_MS;
      (await client.messages.batches.retrieve(batchId, undefined, { signal })).processing_status !== 'ended';
      wait = Math.min(MAX_POLL_MS, wait * 1.5)
    ) {
      await sleep(wait, undefined, { signal });
    }
    for await (const { custom_id, result } of await client.messages.batches.results(batchId, undefined, { signal })) {
      const entry = open.get(custom_id);
      if (!entry) continue;
      if (result.type === 'succeeded') {
        const reply = toReply(result.message);
        if (!['end_turn', 'tool_use'].includes(reply.stopReason)) memory.set(entry.id, undefined);
        entry.resolve({ ...reply, usage: priced(entry.request.model, reply.usage, BATCH_DISCOUNT) });
      } else forget(entry, result.type === 'errored' ? `failed: ${result.error.error.message}` : `is ${result.type}`);
      open.delete(custom_id);
    }
    for (const entry of open.values()) forget(entry, 'is missing from the results');
  } catch (error) {
    const isGone = knownId && asRecord(error).status === 404;
    for (const entry of open.values()) {
      if (isGone) forget(entry, 'is no longer kept by the API');
      else entry.reject(signal.aborted ? signal.reason : classify(error, entry.request.model, endpoint));
    }
  }
}
