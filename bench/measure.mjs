import { spawn } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';

export const SKILLKIT = path.resolve('dist', 'cli.cjs');
export const CHROMIUM = process.env.CHROMIUM ?? '/usr/bin/chromium';

export const median = (values) => values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)];

/** Runs Node with a cleared environment. A run that ends in a way the caller does not expect is no measurement. */
export function timeNode(args, { cwd, env = {}, codes = [0], withMemory = false }) {
  const memoryFile = path.join(cwd, '.peak-memory');
  const hook = withMemory ? ['--require', path.resolve('bench', 'peak-memory.cjs')] : [];
  const startedAt = performance.now();
  const child = spawn(process.execPath, [...hook, ...args], {
    cwd,
    env: { PATH: process.env.PATH, HOME: cwd, PEAK_MEMORY_FILE: memoryFile, ...env },
    stdio: ['ignore', 'ignore', 'pipe'],
  });
  let stderr = '';
  child.stderr.on('data', (text) => {
    stderr += text;
  });
  return new Promise((resolve, reject) => {
    child.on('close', (code) => {
      const ms = performance.now() - startedAt;
      if (!codes.includes(code)) reject(new Error(`${args.join(' ')} exited with ${code}:\n${stderr.slice(-2000)}`));
      else resolve({ ms, megabytes: withMemory ? Number(fs.readFileSync(memoryFile, 'utf8')) / 1024 : undefined });
    });
  });
}

/** Median times of several jobs. They take turns, so that a busy moment hits all alike. */
export async function sideBySide(rounds, jobs) {
  const times = jobs.map(() => []);
  for (let round = 0; round < rounds; round++) for (const [at, job] of jobs.entries()) times[at].push((await job()).ms);
  return times.map(median);
}

export async function timeOpening(file) {
  const { chromium } = await import('playwright-core');
  const browser = await chromium.launch({ executablePath: CHROMIUM });
  const page = await browser.newPage();
  const startedAt = performance.now();
  await page.goto(pathToFileURL(file).href);
  await page.evaluate(() => new Promise((painted) => requestAnimationFrame(() => setTimeout(painted))));
  const ms = performance.now() - startedAt;
  await browser.close();
  return ms;
}

export const showMs = (ms) => (ms < 1000 ? `${ms.toFixed(0)} ms` : `${(ms / 1000).toFixed(2)} s`);
export const showRatio = (a, b) => `${(a / b).toFixed(2)}×`;
