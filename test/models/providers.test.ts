import { LLMock } from '@copilotkit/aimock';
import { expect, onTestFinished } from 'vitest';
import { evaluate, notesProject, sandboxTest } from '../support/cli.js';
import { queries } from '../support/server.js';

/** An independent mock of both APIs, so that our own server's reading of them is not the only one. */
async function startMock() {
  const mock = new LLMock({ port: 0, host: '127.0.0.1' });
  const said = (request) => JSON.stringify(request.messages);
  const when = (predicate, response) => mock.addFixture({ match: { predicate }, response });
  when((request) => said(request).includes('final_answer'), {
    content: '{"check_1": {"evidence": "It says GOOD.", "passed": true}}',
  });
  when((request) => said(request).includes('The notes steps'), { content: 'GOOD' });
  when((request) => said(request).includes('please') && said(request).includes('- notes'), {
    toolCalls: [{ name: 'Skill', arguments: '{"skill":"notes"}' }],
  });
  when((request) => said(request).includes('cut short'), { content: 'Half', finishReason: 'length' });
  when(() => true, { content: 'plain' });
  await mock.start();
  onTestFinished(() => mock.stop());
  return mock;
}

// aimock drops system turns, in which newer models get the listing.
for (const model of ['claude-sonnet-4-6', 'openai:local-model']) {
  sandboxTest(`${model} runs the loop and the judge against aimock`, async () => {
    const { url } = await startMock();
    const env = model.startsWith('openai:')
      ? { OPENAI_BASE_URL: `${url}/v1` }
      : { ANTHROPIC_BASE_URL: url, ANTHROPIC_API_KEY: 'dummy' };
    const suite = {
      triggers: queries(['please a'], ['b', 'cut short']),
      evals: [{ prompt: 'please c', assertions: [{ type: 'contains', value: 'GOOD' }, 'It is good'] }],
    };
    const { skill } = await evaluate(notesProject(suite), { env }, ['--model', model, '--trials', '1']);
    expect(skill.trigger.cases).toMatchObject([{ fired: 1 }, { fired: 0, completed: 1 }, { errors: 1 }]);
    expect([skill.functional.passRate.value, skill.ab.delta]).toEqual([1, 1]);
  });
}
