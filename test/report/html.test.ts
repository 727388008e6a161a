import { createRequire } from 'node:module';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { chromium } from 'playwright-core';
import { expect, onTestFinished } from 'vitest';
import {
  evaluate,
  findProgram,
  hasBubblewrap,
  notesProject,
  read,
  SYSTEM_PATH,
  skill,
  skillkit,
  testNeeding,
} from '../support/cli.js';
import { helpedByNotes, load, playing, queries, serve, wantsGood } from '../support/server.js';

const CHROMIUM = findProgram('chromium');
const browserTest = testNeeding('Chromium and bubblewrap', CHROMIUM && hasBubblewrap);
const AXE = read(createRequire(import.meta.url).resolve('axe-core/axe.min.js'));
const HOSTILE = '</script><img src=x onerror="document.title=1"><!--<script>';

async function open(out, options = {}, hash = '') {
  const browser = await chromium.launch({ executablePath: CHROMIUM, env: { PATH: SYSTEM_PATH } });
  onTestFinished(() => browser.close());
  const page = await browser.newPage(options);
  const troubles = [];
  page.on('console', (message) => message.type() === 'error' && troubles.push(message.text()));
  page.on('pageerror', (error) => troubles.push(error.message));
  page.on('request', (request) => !/^(?:file|data):/.test(request.url()) && troubles.push(request.url()));
  await page.goto(pathToFileURL(path.join(out, 'report.html')).href + hash);
  return { page, troubles };
}

async function mixedRun(files = {}) {
  let flips = 0;
  const server = await serve((view) => {
    if (view.prompt === 'broken') return { status: 400, message: HOSTILE };
    if (view.prompt === 'flaky') return flips++ === 0 ? 'No.' : load('notes');
    if (view.prompt === 'taken') return [load('diary')][view.turn];
    if (view.prompt === HOSTILE)
      return (
        [{ tool: 'Write', input: { file_path: 'made.html', content: HOSTILE } }][view.turn] ??
        (view.system.includes('- notes') ? `needle ${HOSTILE}` : 'GOOD')
      );
    return helpedByNotes(view);
  });
  const suite = {
    triggers: queries(['please a', 'taken', 'flaky', 'broken'], ['b']),
    evals: [...wantsGood(2), { ...wantsGood(1)[0], id: HOSTILE, prompt: HOSTILE }],
  };
  return (await evaluate(notesProject(suite, { 'skills/diary/SKILL.md': skill('diary'), ...files }), server)).out;
}

const violationsIn = async (page) => {
  await page.evaluate(AXE);
  return (await page.evaluate('axe.run()')).violations.map(({ id, nodes }) => `${id}: ${nodes[0].html}`);
};

browserTest('the first screen has the verdict, the figures and what to look at', async () => {
  const { page } = await open(await mixedRun(), { viewport: { width: 1280, height: 720 } });
  expect(await page.locator('h1').innerText()).toMatch(/^Incomplete: for notes, 3 of 33 trials errored/);
  expect(await page.locator('.card .value').allInnerTexts()).toEqual(['56%', '0%', '67%', '+33 pts', '≈ 9 tokens']);
  expect((await page.locator('.first li').first().boundingBox()).y).toBeLessThan(680);
  expect(await page.locator('.matrix tr').allInnerTexts()).toEqual([
    'Trials\tnotes\tdiary\tNo skill',
    'Should trigger\t5 right\t3 wrong\t1 wrong',
    'Should not trigger\t0\t0\t3 right',
  ]);
  expect(await page.locator('.pairs tbody th').first().innerText()).toBe(HOSTILE);
});

browserTest('filters, search, links and transcripts work by keyboard, and hostile text stays text', async () => {
  const { page, troubles } = await open(await mixedRun(), {}, '#skill-1-case-3');
  const shown = () =>
    page.locator('[data-case]:visible').evaluateAll((items) => items.map(({ id }) => id.slice('skill-1-'.length)));
  await page.locator('#skill-1-case-3 .markdown').first().waitFor();
  expect(await page.locator('#skill-1-case-3 .markdown').allInnerTexts()).toEqual([`needle ${HOSTILE}`, 'GOOD']);

  await page.getByRole('radio', { name: 'all' }).focus();
  for (const expected of [['query-2', 'case-3'], ['query-3'], ['query-4']]) {
    await page.keyboard.press('ArrowRight');
    expect(await shown()).toEqual(expected);
  }
  await page.keyboard.press('ArrowRight');
  await page.keyboard.press('Tab');
  await page.keyboard.type('MADE.html');
  expect(await shown()).toEqual(['case-3']);

  await page.locator('#skill-1-case-3 .trial').first().press('Enter');
  expect(await page.locator('dialog').innerText()).toMatch(
    /Verdicts.*Transcript.*Write.*needle <\/script>.*Files produced.*made\.html.*without scripts/s,
  );
  await page.keyboard.press('Escape');
  await page.locator('.first a').first().press('Enter');
  await expect.poll(shown).toHaveLength(8);
  // The browser says so when it stops the script of the framed page.
  const unexpected = troubles.filter((text) => !/^(?:Blocked script|Executing inline event)/.test(text));
  expect([await page.locator('img').count(), await page.title(), unexpected]).toEqual([
    0,
    'notes: incomplete · skillkit',
    [],
  ]);
});

browserTest('the policy stops a script that gets into the page', async () => {
  const { page } = await open((await evaluate(notesProject(queries(['a'])))).out);
  await page.evaluate(() =>
    document.body.append(Object.assign(document.createElement('script'), { textContent: 'document.title = "ran"' })),
  );
  expect(await page.title()).toBe('notes: estimated · skillkit');
});

browserTest('axe finds nothing in light, dark or on a phone, with one skill or several', async () => {
  const [one, several] = [await mixedRun(), await mixedRun({ 'skills/diary/evals/evals.json': queries(['taken']) })];
  for (const [out, options] of [
    [one, { colorScheme: 'light' }],
    [several, { colorScheme: 'dark' }],
    [one, { viewport: { width: 375, height: 700 } }],
  ]) {
    const { page } = await open(out, options);
    expect(await page.locator('.overview').count()).toBe(Number(out === several));
    await page.locator('.case summary').last().click();
    expect(await violationsIn(page)).toEqual([]);
    expect(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth)).toBe(true);
    await page.locator('.case[open] .trial').first().click();
    expect(await violationsIn(page)).toEqual([]);
  }
});

browserTest('shows the work of each arm, and takes a review by keyboard to report --feedback', async () => {
  const made = {
    'chart.svg':
      '<svg xmlns="http://www.w3.org/2000/svg" width="90" height="40"><rect width="90" height="40" fill="teal"/></svg>',
    'page.html':
      '<style>h1{color:rgb(0,128,0)}</style><h1>Beds</h1><script>document.body.remove()</script><img src="http://127.0.0.1:9/a.png"><img src="chart.svg">',
    'data.bin': '\u0000',
  };
  const steps = [
    ...Object.entries(made).map(([file_path, content]) => ({ tool: 'Write', input: { file_path, content } })),
    `# Plan\n\n| a | b |\n|-|-|\n| **1** | 2 |\n\n${HOSTILE}`,
  ];
  const server = await serve((view) =>
    view.schema || view.text.includes('- notes') ? playing(steps)(view) : 'Plain.',
  );
  const cwd = notesProject({ evals: [{ id: 'beds', prompt: 'go', assertions: ['It is a plan'] }] });
  const { out } = await evaluate(cwd, server, ['--trials', '2']);
  const { page, troubles } = await open(out);
  await page.locator('.case > summary').press('Enter');
  const [ours, theirs] = [0, 1].map((at) => page.locator('[data-arm]').nth(at));
  expect([await ours.locator('td strong').textContent(), await theirs.locator('.markdown').textContent()]).toEqual([
    '1',
    'Plain.',
  ]);
  const frame = ours.frameLocator('iframe');
  expect(await frame.locator('h1').evaluate((title) => getComputedStyle(title).color)).toBe('rgb(0, 128, 0)');
  for (const picture of [ours.locator('img'), frame.locator('img').last()])
    expect(await picture.evaluate((one) => one.naturalWidth)).toBe(90);
  expect(await ours.getByRole('link', { name: 'data.bin' }).count()).toBe(1);
  await page.evaluate(AXE);
  expect(
    await page.evaluate(async () => (await axe.run({ exclude: ['iframe'] })).violations.map(({ id }) => id)),
  ).toEqual([]);

  await ours.getByRole('button', { name: 'Disagree' }).press('Enter');
  await page.keyboard.press('Tab');
  await page.keyboard.type('No beds in it');
  await theirs.getByRole('button', { name: 'Agree', exact: true }).press('Space');
  await page.reload();
  const [download] = await Promise.all([page.waitForEvent('download'), page.locator('#save').press('Enter')]);
  await download.saveAs(path.join(cwd, download.suggestedFilename()));
  expect(troubles).toEqual([]);

  const withFeedback = (...args) => skillkit(cwd, ['report', out, '--feedback', 'feedback.json', ...args]);
  const { judge, original, corrected } = (await withFeedback('--format', 'json')).json;
  expect(judge).toEqual({ agreed: 1, reviewed: 2, of: 4, tooLenient: 1, tooStrict: 0 });
  expect([original, corrected].map(({ skills }) => skills[0].functional.passRate.value)).toEqual([1, 0.5]);
  expect((await withFeedback()).stdout).toMatch(/1 of the 2 verdicts.*passed.*failed.*No beds in it/s);
  const other = await evaluate(cwd, server, ['--trials', '1']);
  expect((await skillkit(cwd, ['report', other.out, '--feedback', 'feedback.json'])).stderr).toContain('another run');
});
