import type { Writable } from 'node:stream';
import type { Fields } from '../../base/values.js';
import { asList, asRecord } from '../../base/values.js';
import type { Control } from './control.js';

/** Our side of a headless run. */
export interface Part {
  /** The first message's content. */
  prompt: string | unknown[];
  control?: Pick<Control, 'initialize' | 'answer'>;
  /** The user's next message, once the program has nothing left to do. */
  reply?(result: Fields): Promise<string | undefined>;
}

export interface Dialogue {
  start(input: Writable): void;
  hear(event: Fields): void;
  close(): void;
}

/** The reason for ending a program that has done its work, and would wait for ever for a command in the background. */
export const FINISHED = Symbol('finished');
/** Such a command may be a build, whose end the model is waiting to hear of, or a server. */
const BACKGROUND_WAIT_MS = 10_000;

/** Adds to `events` all that is not meant for us. `abort` ends the program. */
export function openDialogue(
  { prompt, control, reply }: Part,
  events: Fields[],
  abort: (reason: unknown) => void,
): Dialogue {
  let input: Writable | undefined;
  let patience: NodeJS.Timeout | undefined;
  let unanswered: Fields | undefined;
  let hasTasks = false;
  let tellsState = false;
  const send = (message: Fields): void => void input?.write(`${JSON.stringify(message)}\n`);
  const say = (content: unknown): void => send({ type: 'user', message: { role: 'user', content } });

  const endTurn = async (result: Fields): Promise<void> => {
    unanswered = undefined;
    const next = result.is_error ? undefined : await reply?.(result);
    if (next !== undefined) say(next);
    else if (hasTasks) abort(FINISHED);
    else input?.end();
  };
  const follow = (event: Fields): void => {
    const { type, subtype, state, tasks } = event;
    events.push(event);
    if (type === 'result') unanswered = event;
    if (subtype === 'background_tasks_changed') hasTasks = asList(tasks).length > 0;
    if (subtype === 'session_state_changed') {
      tellsState = true;
      clearTimeout(patience);
    }
    // It is idle only once its subagents have ended, and it has heard from them.
    const result = unanswered;
    if (result && (state === 'idle' || (type === 'result' && (result.is_error || !tellsState))))
      patience = setTimeout(() => endTurn(result).catch(abort), hasTasks && !result.is_error ? BACKGROUND_WAIT_MS : 0);
  };

  return {
    start(stream) {
      input = stream;
      if (control) send({ type: 'control_request', request_id: 'start', request: control.initialize });
      else say(prompt);
    },
    hear(event) {
      const { type, request, request_id } = event;
      const { subtype: outcome, error } = asRecord(event.response);
      const respond = (response: Fields): void =>
        send({ type: 'control_response', response: { subtype: 'success', request_id, response } });
      if (type === 'control_request') control?.answer(asRecord(request)).then(respond, abort);
      else if (type !== 'control_response') follow(event);
      else if (outcome === 'success') say(prompt);
      // Without the hooks that it was just given, it must not start.
      else abort(new Error(`Claude Code refused its set-up: ${String(error)}`));
    },
    close: () => clearTimeout(patience),
  };
}
