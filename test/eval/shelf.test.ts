import { expect, test } from 'vitest';
import { createShelf } from '../../src/eval/shelf.js';

test('the trials of a large run read the same from disk', () => {
  const trialOf = (at) => ({
    index: at,
    answer: 'a',
    files: [],
    events: [{ type: 'text', text: `é${at}`.repeat(1e6) }],
  });
  const shelved = Array.from({ length: 14 }, (_, at) => trialOf(at)).map(createShelf());
  const isOnDisk = (trial) => Object.getOwnPropertyDescriptor(trial, 'events').get !== undefined;
  expect([shelved[0], shelved[13]].map(isOnDisk)).toEqual([false, true]);
  expect(shelved.every((trial, at) => JSON.stringify(trial) === JSON.stringify(trialOf(at)))).toBe(true);
});
