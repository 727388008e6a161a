import OpenAI from 'openai';
import { asRecord } from '../../base/values.js';
import type { Endpoint } from '../endpoints.js';
import { classify, detailOf } from '../faults.js';
import { fetchFor, onBytes, wholeReplyIn } from '../http-fetch.js';
import { OPENAI_PREFIX } from '../model.js';
import type { Attempt } from '../retry.js';
import { NO_USAGE } from '../usage.js';
import { chat } from './chat.js';
import { responses } from './responses.js';
import type { Concession, Wire } from './wire.js';
import { WrongApi } from './wire.js';

const OWN_MODEL = /^(?:ft:)?(?:gpt-\d|o\d|codex-|chatgpt-)/;

/** By what a server says when it refuses a parameter. Each is given up once, for the rest of the run. */
const CONCESSIONS: [Concession, RegExp][] = [
  ['stream-options', /stream_options/],
  ['reasoning', /encrypted[_ ]content/i],
  ['reply-schema', /response_format|json_schema/],
  ['limit-name', /\buse .?max_completion_tokens/i],
  ['limit', /max_(?:completion_|output_|new_)?tokens|context (?:length|size|window)/i],
];

/** The Responses API for OpenAI's own models, whose tools need it, and Chat Completions for all others. */
export function openaiAttempt(endpoint: Endpoint, model: string): Attempt {
  // A local server needs no key, but the SDK insists on one.
  const client = new OpenAI({
    apiKey: endpoint.apiKey ?? 'none',
    baseURL: endpoint.baseUrl,
    maxRetries: 0,
    fetch: fetchFor(endpoint),
  });
  const id = model.slice(OPENAI_PREFIX.length);
  const first = OWN_MODEL.test(id) || new URL(endpoint.baseUrl).hostname === 'api.openai.com' ? responses : chat;
  let wire = first;
  let hasAnswered = false;
  const conceded = new Set<Concession>();

  /** A gateway may lack the Responses API, or serve one of OpenAI's models under a name of its own. */
  const wantsOtherApi = (used: Wire, error: unknown): boolean => {
    const status = Number(asRecord(error).status);
    if (used !== first || (hasAnswered && wire === first)) return false;
    if (used === chat) return status === 400 && /\/responses\b|Responses API/i.test(detailOf(error));
    return error instanceof WrongApi || [404, 405, 501].includes(status);
  };

  const attempt: Attempt = async (request, signal, progress) => {
    const [used, without] = [wire, new Set(conceded)];
    const reader = used.reader();
    try {
      try {
        const options = { signal, fetchOptions: onBytes(progress.alive) };
        for await (const event of await used.send(client, { ...request, model: id }, without, options)) {
          progress.received.text += reader.hear(asRecord(event));
          progress.received.usage = NO_USAGE;
        }
      } catch (error) {
        const whole = wholeReplyIn(error);
        if (whole === undefined) throw error;
        reader.hear(used.asEvent(asRecord(whole)));
      }
      const reply = reader.reply();
      hasAnswered = true;
      return reply;
    } catch (error) {
      const isRefused = [400, 422].includes(Number(asRecord(error).status));
      const [more] =
        CONCESSIONS.find(([name, says]) => isRefused && !without.has(name) && says.test(detailOf(error))) ?? [];
      if (wantsOtherApi(used, error)) wire = first === chat ? responses : chat;
      else if (more) conceded.add(more);
      else throw classify(error, request.model, endpoint);
      return attempt(request, signal, progress);
    }
  };
  return attempt;
}
