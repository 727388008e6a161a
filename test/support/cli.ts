import { spawn, spawnSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { onTestFinished, test } from 'vitest';

export const ROOT = path.resolve(import.meta.dirname, '..', '..');
export const CLI = path.join(ROOT, 'dist', 'cli.cjs');
export const SYSTEM_PATH = [path.dirname(process.execPath), '/usr/bin', '/bin'].join(path.delimiter);

/** For what a trial must not reach. Under /tmp it would find a folder of its own. */
export const OUTSIDE = os.userInfo().homedir;

/** A fresh folder with these files. A value is text, bytes, `{ link }`, or data to write as JSON. */
export function project(files = {}, parent = os.tmpdir()) {
  const root = fs.realpathSync(fs.mkdtempSync(path.join(parent, 'skillkit-test-')));
  onTestFinished(() => fs.rmSync(root, { recursive: true, force: true }));
  write(root, files);
  return root;
}

export function write(root, files) {
  for (const [name, content] of Object.entries(files)) {
    const file = path.join(root, name);
    fs.mkdirSync(path.dirname(file), { recursive: true });
    if (typeof content === 'string' || Buffer.isBuffer(content)) fs.writeFileSync(file, content);
    else if (typeof content.link === 'string') fs.symlinkSync(content.link, file);
    else fs.writeFileSync(file, JSON.stringify(content, null, 2));
  }
}

export const read = (...parts) => fs.readFileSync(path.join(...parts), 'utf8');

/** Everything in the files below a folder, as one text. */
export function allText(folder) {
  const files = fs.readdirSync(folder, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  return files.map((entry) => read(entry.parentPath, entry.name)).join('\n');
}

export function skill(
  name,
  { description = `Looks after ${name} matters.`, fields = '', body = `The ${name} steps.\n` } = {},
) {
  return `---\nname: ${name}\ndescription: ${description}\n${fields && `${fields}\n`}---\n${body}`;
}

/** Starts the built CLI with nothing of this process's environment. */
export function start(cwd, args, env = {}) {
  const child = spawn(process.execPath, [CLI, ...args], {
    cwd,
    env: { PATH: SYSTEM_PATH, HOME: path.join(cwd, '.home'), ...env },
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) {
    child[name].setEncoding('utf8').on('data', (text) => {
      output[name] += text;
    });
  }
  const done = new Promise((resolve) => child.on('close', (code) => resolve({ code, ...output })));
  return { child, output, done };
}

export async function skillkit(cwd, args, env = {}) {
  const result = await start(cwd, args, env).done;
  return { ...result, json: result.stdout.startsWith('{') ? JSON.parse(result.stdout) : undefined };
}

/** Runs `eval --json` against a scripted server, and reads the trials back. */
export async function evaluate(cwd, server, args = [], env = {}) {
  const out = fs.mkdtempSync(path.join(cwd, '.out-'));
  const result = await skillkit(cwd, ['eval', '--json', '--out', out, ...args], { ...server?.env, ...env });
  const file = path.join(out, 'trials.jsonl');
  const trials = fs.existsSync(file)
    ? read(file)
        .split('\n')
        .filter(Boolean)
        .map((line) => JSON.parse(line))
    : [];
  return { ...result, out, report: result.json, skill: result.json?.skills[0], trials };
}

/** One skill, `notes`, with a suite. */
export function notesProject(suite, more = {}, options = {}) {
  return project({ 'skills/notes/SKILL.md': skill('notes', options), 'skills/notes/evals/evals.json': suite, ...more });
}

export function git(cwd, ...args) {
  const identity = ['-c', 'user.name=Test', '-c', 'user.email=test@example.com'];
  const { status, stderr } = spawnSync('git', [...identity, ...args], { cwd, env: { PATH: SYSTEM_PATH } });
  if (status !== 0) throw new Error(String(stderr));
}

export function commitAll(cwd) {
  git(cwd, 'init', '-q');
  git(cwd, 'add', '-A');
  git(cwd, 'commit', '-qm', 'A commit');
}

export const findProgram = (name) =>
  SYSTEM_PATH.split(path.delimiter)
    .map((folder) => path.join(folder, name))
    .find((file) => fs.existsSync(file));

/** `test`, for what needs something installed. Where that is missing it skips with the reason, but fails under .ci/run. */
export function testNeeding(what, isPresent) {
  if (isPresent) return test;
  return (name) =>
    test(name, ({ skip }) => {
      if (process.env.SKILLKIT_TEST_STRICT) throw new Error(`This test needs ${what}.`);
      skip(`needs ${what}`);
    });
}

export const hasBubblewrap =
  spawnSync('bwrap', ['--unshare-all', '--ro-bind', '/', '/', 'true'], { env: { PATH: SYSTEM_PATH } }).status === 0;

export const sandboxTest = testNeeding('bubblewrap, with user namespaces allowed', hasBubblewrap);
