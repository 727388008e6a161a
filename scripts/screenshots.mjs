// Pictures of the HTML report in each state, for reviewing its design: node scripts/screenshots.mjs <folder>
// A scripted server plays the model, so the figures in them mean nothing. docs/report.png is failing.png.
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { chromium } from 'playwright-core';
import { parse } from 'yaml';
import { evaluate } from '../dist/index.js';
import { load, startServer, verdicts } from '../test/support/scripted-server.mjs';

const SKILL = 'sql-migration-review';
const GOOD =
  'Verdict: unsafe\n\nSET lock_timeout first. Build the index CONCURRENTLY, add the key NOT VALID, then VALIDATE CONSTRAINT in a later transaction.';
const VIEWS = {
  '': { width: 1200, height: 760 },
  '-dark': { width: 1200, height: 760 },
  '-phone': { width: 390, height: 800 },
};

const out = path.resolve(process.argv[2] ?? path.join('reports', 'screenshots'));
const { triggers } = parse(fs.readFileSync(`evals/${SKILL}/evals.yaml`, 'utf8'));

function scriptFor(state) {
  let firings = 0;
  return (view) => {
    const { prompt, turn, schema, text } = view;
    const isFlawed = state !== 'passing';
    if (schema)
      return verdicts(
        view,
        (_, { final_answer, request }) => (final_answer === GOOD) !== (isFlawed && request.includes('CREATE TABLE')),
      );
    if (state === 'incomplete' && prompt.includes('rename the'))
      return { status: 500, message: 'Internal server error' };
    const query = triggers.find((one) => one.query === prompt);
    if (turn > 0) return text.includes('Verdict: safe') ? GOOD : 'That looks fine to run.';
    if (isFlawed && prompt.includes('db/migrate')) return load('release-notes');
    if (isFlawed && prompt.includes('tonight') && firings++ === 1) return 'It should be fine.';
    return query?.should_trigger !== false && text.includes(`- ${SKILL}`) ? load(SKILL) : 'That looks fine to run.';
  };
}

const browser = await chromium.launch({ executablePath: process.env.CHROMIUM ?? '/usr/bin/chromium' });
for (const state of ['passing', 'failing', 'incomplete', 'offline']) {
  const server = await startServer(scriptFor(state));
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'skillkit-screenshot-'));
  const setting = state === 'offline' ? { model: 'offline' } : { model: 'scripted-server', paths: [`skills/${SKILL}`] };
  await evaluate({
    ...setting,
    env: { PATH: process.env.PATH, ...server.env },
    out: folder,
    store: folder,
    retries: 0,
  });
  server.close();
  for (const [suffix, viewport] of Object.entries(VIEWS)) {
    const page = await browser.newPage({ viewport, colorScheme: suffix === '-dark' ? 'dark' : 'light' });
    await page.goto(pathToFileURL(path.join(folder, 'report.html')).href);
    await page.screenshot({ path: path.join(out, `${state}${suffix}.png`) });
    await page.locator('.case summary').nth(4).click();
    await page.evaluate(() => scrollTo(0, 0));
    await page.screenshot({ path: path.join(out, `${state}${suffix}-whole.png`), fullPage: true });
    await page.locator('.case .trial').first().dispatchEvent('click');
    await page.screenshot({ path: path.join(out, `${state}${suffix}-trial.png`) });
  }
  fs.rmSync(folder, { recursive: true });
}
await browser.close();
