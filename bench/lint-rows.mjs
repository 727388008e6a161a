import fs from 'node:fs';
import path from 'node:path';
import { makeSkills } from './make-skills.mjs';
import { SKILLKIT, showMs, showRatio, sideBySide, timeNode } from './measure.mjs';

const FINDINGS_ARE_FINE = [0, 1];

export async function* lintRows({ scratch, peer, given }) {
  const run = (args, more) => () => timeNode(args, { cwd: scratch, codes: FINDINGS_ARE_FINE, ...more });
  makeSkills(path.join(scratch, 'one'), 1);
  const [bare, ours, theirs] = await sideBySide(41, [
    run(['-e', '']),
    run([SKILLKIT, 'lint', 'one/skill-0']),
    run([peer('skills-ref'), 'validate', 'one/skill-0']),
  ]);
  yield [
    'Lint one skill, cold',
    `${showMs(ours)} (${showRatio(ours, bare)} bare Node)`,
    `skills-ref ${showMs(theirs)}`,
    'no slower',
    ours <= theirs,
  ];

  if (given) fs.cpSync(given, path.join(scratch, 'thousand'), { recursive: true });
  else makeSkills(path.join(scratch, 'thousand'), 1000);
  const [many, checked] = await sideBySide(7, [
    run([SKILLKIT, 'lint', 'thousand']),
    run([peer('skill-check'), 'check', 'thousand', '--no-security-scan', '--no-installs']),
  ]);
  yield [
    given ? 'Lint the given skills' : 'Lint 1,000 skills',
    `${showMs(many)} (${showRatio(many, checked)})`,
    `skill-check ${showMs(checked)}`,
    '≤ 0.65×',
    many <= 0.65 * checked,
  ];

  if (given)
    for (let copy = 0; copy < 10; copy++)
      fs.cpSync(given, path.join(scratch, 'tenfold', String(copy)), { recursive: true });
  else makeSkills(path.join(scratch, 'tenfold'), 10_000);
  const { ms, megabytes } = await run([SKILLKIT, 'lint', 'tenfold'], { withMemory: true })();
  yield [
    'Lint ten times as many',
    `${showMs(ms)} (${showRatio(ms, many)}), ${megabytes.toFixed(0)} MB`,
    '',
    '≤ 10×, < 300 MB',
    ms <= 10 * many && megabytes < 300,
  ];
}
