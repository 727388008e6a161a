// npm run bench [-- <folder of skills>]. docs/benchmarks.md gives the method.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { evalRows } from './eval-rows.mjs';
import { lintRows } from './lint-rows.mjs';
import { scaleRows } from './scale-rows.mjs';

const PEERS = ['skills-ref@0.1.5', 'skill-check@1.2.0', 'agent-skills-eval@0.1.1'];

const given = process.argv[2] && path.resolve(process.env.INIT_CWD ?? '', process.argv[2]);
if (given && !fs.existsSync(given)) throw new Error(`${given} does not exist.`);
const scratch = fs.mkdtempSync(path.join(os.tmpdir(), 'skillkit-bench-'));
try {
  const peers = path.join(scratch, 'peers');
  execFileSync('npm', ['install', '--prefix', peers, '--ignore-scripts', '--no-audit', '--no-fund', ...PEERS], {
    stdio: ['ignore', 'ignore', 'inherit'],
  });
  const setting = { scratch, given, peer: (name) => fs.realpathSync(path.join(peers, 'node_modules', '.bin', name)) };
  console.log(`Node ${process.version}, ${os.availableParallelism()} cores of ${os.cpus()[0]?.model}\n`);
  console.log('| Work | skillkit | Against | Target | Met |\n|---|---|---|---|---|');
  for (const rows of [lintRows, evalRows, scaleRows]) {
    for await (const row of rows(setting))
      console.log(`| ${row.slice(0, -1).join(' | ')} | ${row.at(-1) ? 'yes' : 'NO'} |`);
  }
} finally {
  fs.rmSync(scratch, { recursive: true, force: true });
}
