import { expect, onTestFinished } from 'vitest';
import { load, startServer, verdicts } from './scripted-server.mjs';
import { startWires } from './wires.mjs';

export { bash, KEY, load, USAGE, verdicts } from './scripted-server.mjs';

/** A scripted server for one test, which fails if any request was one that the real API rejects. */
export async function serve(script, options?) {
  const server = await startServer(script, options);
  onTestFinished(() => {
    server.close();
    expect(server.rejected).toEqual([]);
  });
  return server;
}

/** The same for the other providers' APIs. */
export async function serveWires(script) {
  const server = await startWires(script);
  onTestFinished(() => void server.close());
  return server;
}

/** Replies in turn, then finishes. */
export const inTurn =
  (...replies) =>
  ({ turn }) =>
    replies[turn];

export const queries = (positives, negatives = []) => [
  ...positives.map((query) => ({ query, should_trigger: true })),
  ...negatives.map((query) => ({ query, should_trigger: false })),
];

export const wantsGood = (count, more = {}) =>
  Array.from({ length: count }, (_, at) => ({
    id: `case-${at}`,
    prompt: `please task ${at}`,
    assertions: [{ type: 'contains', value: 'GOOD' }],
    ...more,
  }));

/** Loads `notes` when it is listed and the prompt says please, and answers well only with its body. */
export function helpedByNotes(view) {
  if (view.schema) return verdicts(view, (_, { final_answer }) => final_answer.includes('GOOD'));
  if (view.turn === 0 && view.system.includes('- notes') && view.prompt.includes('please')) return load('notes');
  return view.text.includes('The notes steps') ? 'GOOD' : 'plain';
}

/** Loads `notes` where it is listed, takes the steps in turn, and judges with `decide`. A step may be a function of the view. */
export const playing = (steps, decide?) => (view) => {
  if (view.schema) return verdicts(view, decide);
  const at = view.turn - (view.text.includes('- notes') ? 1 : 0);
  const step = at < 0 ? load('notes') : (steps[at] ?? 'Done.');
  return typeof step === 'function' ? step(view) : step;
};

export const judged = (server) => server.requests.filter(({ schema }) => schema);

export const oneCase = (assertions, more = {}) => ({ evals: [{ id: 'one', prompt: 'go', assertions, ...more }] });

export const ONCE = ['--only', 'functional', '--trials', '1'];
