import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'vitest';
import { forBothAgents, viaBuiltin } from '../support/agents.js';
import {
  findProgram,
  hasBubblewrap,
  notesProject,
  project,
  SYSTEM_PATH,
  sandboxTest,
  skill,
  skillkit,
  testNeeding,
  write,
} from '../support/cli.js';
import { bash, ONCE, oneCase } from '../support/server.js';

const pythonTest = testNeeding('bubblewrap and Python', hasBubblewrap && findProgram('python3'));
const script = (line) => `#!/bin/sh\n${line}\n`;

/** A home in which every file with a `#!` can be run. */
function homeWith(files) {
  const home = project(files);
  for (const [name, content] of Object.entries(files))
    if (String(content).startsWith('#!')) fs.chmodSync(path.join(home, name), 0o755);
  return home;
}
const envOf = (home, ...folders) => ({
  HOME: home,
  PATH: [...folders.map((one) => path.join(home, one)), SYSTEM_PATH].join(':'),
});

sandboxTest('what PATH names works with its files, and nothing near it shows', async () => {
  const home = homeWith({
    '.cargo/bin/crab': script('echo crab'),
    '.cargo/credentials': 'private words',
    'brew/Cellar/tea/1/bin/tea': script('cat "$(dirname "$(readlink -f "$0")")/../../../../opt/leaf/name"'),
    'brew/Cellar/leaf/2/name': 'tea\n',
    'brew/opt/leaf': { link: '../Cellar/leaf/2' },
    'brew/bin/tea': { link: '../Cellar/tea/1/bin/tea' },
    '.pyenv/shims/snake': script('exec "$(dirname "$0")/../versions/3/bin/snake"'),
    '.pyenv/versions/3/bin/snake': script('echo snake'),
    '.local/bin/key': { link: '../../.ssh/id' },
    '.local/share/keys': 'private words',
    '.ssh/id': 'private words',
    'apps/axe-2/bin/axe': script('cat "$(dirname "$0")/../data/name"'),
    'apps/axe-2/data/name': 'axe\n',
    'apps/axe-2/.env': 'private words',
    'tools/saw': script('echo saw'),
    'tools/notes.txt': 'private words',
  });
  const { outputs } = await viaBuiltin(
    [bash('crab; tea; snake; axe; saw'), bash(`grep -R private ${home} 2>/dev/null; true`)],
    {
      env: envOf(home, '.cargo/bin', 'brew/bin', '.pyenv/shims', '.local/bin', 'apps/axe-2/bin', 'tools'),
    },
  );
  expect(outputs).toEqual(['crab\ntea\nsnake\naxe\nsaw', '(Bash completed with no output)']);
});

pythonTest("a venv laid out as uv does, and the user's own packages", async () => {
  const python = fs.realpathSync(findProgram('python3'));
  const lib = `lib/${path.basename(python)}/site-packages`;
  const home = homeWith({
    '.local/share/uv/python/cpython-3.1/bin/python3': fs.readFileSync(python),
    '.local/share/uv/python/cpython-3': { link: 'cpython-3.1' },
    [`app/.venv/${lib}/beds.py`]: 'print("in the venv")',
    'code/hoe.py': 'print("editable")',
    [`.local/${lib}/shed.py`]: 'print("of the user")',
  });
  const base = path.join(home, '.local/share/uv/python/cpython-3/bin');
  fs.chmodSync(path.join(base, 'python3'), 0o755);
  write(home, {
    'app/.venv/bin/python': { link: `${base}/python3` },
    'app/.venv/bin/python3': { link: 'python' },
    [`app/.venv/${lib}/hoe.pth`]: `${home}/code\n`,
    'app/.venv/pyvenv.cfg': `home = ${base}\n`,
  });
  const { outputs } = await viaBuiltin([bash('python3 -c "import beds, hoe"; /usr/bin/python3 -c "import shed"')], {
    env: envOf(home, 'app/.venv/bin'),
  });
  expect(outputs).toEqual(['in the venv\neditable\nof the user']);
});

sandboxTest('the plan names an interpreter that PATH would pass over', async () => {
  const home = homeWith({
    'bin/ruby': script('exec "$(dirname "$0")/../elsewhere/ruby"'),
    'elsewhere/ruby': script('true'),
  });
  const [env, top] = [envOf(home, 'bin'), { requires: ['ruby'] }];
  expect((await viaBuiltin([], { env, top })).stderr).toContain('bin/ruby is first on PATH but does not start');
  expect(
    (await viaBuiltin([], { env, top, args: [...ONCE, '--mount', path.join(home, 'elsewhere')] })).stderr,
  ).not.toContain('PATH');
});

forBothAgents((check, run) => {
  check("a skill's own node_modules work, and only in its arm", async () => {
    const files = {
      'skills/notes/run.mjs': "import 'beds';",
      'skills/notes/node_modules/beds/index.js': "console.log('twelve')",
    };
    const step = ({ text }) =>
      bash(`node ${/Base directory for this skill: (.*)/.exec(text)?.[1]}/run.mjs 2>/dev/null || find /tmp -name beds`);
    const { trials } = await run([step], { files, args: ['--trials', '1'] });
    expect(
      Object.fromEntries(trials.map(({ arm, events }) => [arm, events.find(({ name }) => name === 'Bash').output])),
    ).toEqual({
      with: 'twelve',
      without: '(Bash completed with no output)',
    });
  });

  check('install runs once, and each trial of both arms starts from the home that it left', async () => {
    const install = `mkdir -p ~/.local/bin; date +%N > stamp; printf '#!/bin/sh\\ncat %s/stamp\\n' "$HOME" > ~/.local/bin/stamp; chmod +x ~/.local/bin/stamp`;
    const steps = [bash('stamp; echo spoilt > ~/stamp')];
    const refused = await run(steps, { top: { install, requires: ['stamp'] } });
    expect([refused.code, refused.stderr, refused.server.count]).toEqual([
      2,
      expect.stringContaining('--allow-network'),
      0,
    ]);
    const first = await run(steps, {
      cwd: refused.cwd,
      args: ['--trials', '1', '--concurrency', '1', '--allow-network'],
    });
    const again = await run(steps, { cwd: refused.cwd });
    const stamps = [...first.trials, ...again.trials].map(
      ({ events }) => events.find(({ name }) => name === 'Bash').output,
    );
    expect(stamps).toEqual(Array(3).fill(/^\d+$/.exec(stamps[0])[0]));
  });
});

sandboxTest('a package that install takes from the skill can be imported, however it was installed', async () => {
  const files = Object.fromEntries(
    ['near', 'far'].flatMap((name) => [
      [`skills/notes/${name}/package.json`, { name, version: '1.0.0' }],
      [`skills/notes/${name}/index.js`, `console.log('${name}')`],
    ]),
  );
  const install =
    'npm install --offline --no-audit $CLAUDE_SKILL_DIR/near\nnpm install --offline --no-audit -g $CLAUDE_SKILL_DIR/far';
  const { outputs } = await viaBuiltin([bash(`echo "import 'near'; import 'far'" > a.mjs; node a.mjs`)], {
    files,
    top: { install },
    args: [...ONCE, '--allow-network'],
  });
  expect(outputs).toEqual(['near\nfar']);
});

sandboxTest("a file that a skill's program needs, and that is not mounted, is missing", async () => {
  const home = homeWith({ 'bin/sow': script('cat "$(dirname "$0")/../seeds/list"'), 'seeds/list': 'beans' });
  const { trial } = await viaBuiltin([bash('sow'), 'No.'], { env: envOf(home, 'bin'), skill: { body: 'Run `sow`.' } });
  expect(trial).toMatchObject({ cause: 'missing', error: expect.stringContaining('--mount') });
});

sandboxTest('a failed install, and a requirement that is not met, stop the run before spending', async () => {
  for (const [top, message] of [
    [{ install: 'echo no such package; false' }, /install failed.*no such package/],
    [{ requires: ['npm:sh'] }, /requires npm:sh/],
    [{ requires: ['sh', 'plan-maker'] }, /requires plan-maker, which the sandbox lacks/],
  ]) {
    const { code, stderr, server } = await viaBuiltin([], { top, args: [...ONCE, '--allow-network'] });
    expect([code, stderr, server.count]).toEqual([2, expect.stringMatching(message), 0]);
  }
});

sandboxTest('--mount adds a folder to read, which is part of what a trial is keyed by', async () => {
  const data = project({ beds: 'twelve' });
  const args = [...ONCE, '--mount', data];
  const { outputs, cwd, server } = await viaBuiltin([bash(`cat ${data}/beds; touch ${data}/new`)], { args });
  expect(outputs[0]).toMatch(/twelve.*Read-only/s);
  write(data, { beds: 'eleven' });
  expect((await viaBuiltin([], { cwd, args, server })).trial.reused).toBe(false);
  expect((await viaBuiltin([], { cwd, args, server })).trial.reused).toBe(true);
  expect((await viaBuiltin([], { cwd, args: [...ONCE, '--mount', cwd] })).stderr).toContain(
    'could read the skill and the checks',
  );
  expect((await viaBuiltin([], { cwd, args: [...ONCE, '--mount', 'absent'] })).code).toBe(2);
});

sandboxTest('the plan names each program that the skill calls and the sandbox lacks', async () => {
  const body = [
    'Run `bed-lint --all`, and make a `tidy plan`.',
    '```bash\nsudo apt-get install x\nsay() { echo "$1"; }\nKIND=a plan-maker <file> | sort\ncat <<END\nplain words\nEND\nsay hi; gh pr view\n```',
    '```console\n$ seed-list\nbeans\n```',
  ].join('\n');
  const cwd = notesProject(
    { ...oneCase(['Good']), commands: { 'gh pr *': '' } },
    {
      'skills/notes/SKILL.md': skill('notes', { body }),
      'skills/notes/scripts/a.py': 'import csv\nimport bedkit\nsubprocess.run(["office-tool", name])',
    },
  );
  const { json } = await skillkit(cwd, ['eval', '--model', 'sonnet', '--dry-run', '--json']);
  expect(json.problems).toEqual([
    expect.stringContaining('calls plan-maker, seed-list, bed-lint and office-tool, which'),
    expect.stringContaining('import bedkit, which'),
  ]);
});
