import { expect, onTestFinished, test } from 'vitest';
import { KEY, load, startServer } from './scripted-server.mjs';

test('the scripted server rejects what the real API rejects', async () => {
  const server = await startServer(() => [{ thinking: 'Hmm.' }, load('notes')]);
  onTestFinished(server.close);
  const first = { role: 'user', content: 'Hello' };
  const send = (more) =>
    fetch(`${server.url}/v1/messages`, {
      method: 'POST',
      headers: { 'x-api-key': KEY },
      body: JSON.stringify({ model: 'm', max_tokens: 9, messages: [first], ...more }),
    });
  const {
    content: [thinking, call],
  } = await (await send()).json();
  const answer = { role: 'user', content: [{ type: 'tool_result', tool_use_id: call.id, content: 'x' }] };
  const history = (content, next) => ({ messages: [first, { role: 'assistant', content }, next] });

  const requests = [
    history([thinking, call], answer),
    history([thinking, call], first),
    history([{ ...thinking, thinking: 'Edited.' }, call], answer),
    { temperature: 0 },
  ];
  expect(await Promise.all(requests.map(async (request) => (await send(request)).status))).toEqual([
    200, 400, 400, 400,
  ]);
});
