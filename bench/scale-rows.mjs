import fs from 'node:fs';
import path from 'node:path';
import { load, startServer } from '../test/support/scripted-server.mjs';
import { times } from './eval-rows.mjs';
import { makeSkills, makeSuite, writeFile } from './make-skills.mjs';
import { CHROMIUM, SKILLKIT, showMs, showRatio, sideBySide, timeNode, timeOpening } from './measure.mjs';

async function evaluated(cwd, script, args, more) {
  const server = await startServer(script, { keepRequests: false });
  const result = await timeNode([SKILLKIT, 'eval', '--max-cost', '10000', '--out', 'out', ...args], {
    cwd,
    env: server.env,
    ...more,
  }).finally(server.close);
  return { ...result, requests: server.count };
}

async function* earlyRows(scratch) {
  const triggers = times(20, (at) => ({ query: `${at % 2 ? 'wanted' : 'other'} ${at}`, should_trigger: at % 2 === 1 }));
  for (const [what, most, script] of [
    ['never fires', 0.3, () => 'No.'],
    ['is good', 0.85, ({ prompt }) => (prompt.startsWith('wanted') ? load('notes') : 'No.')],
  ]) {
    const requestsWith = async (args) =>
      (await evaluated(makeSuite(scratch, { triggers }), script, args, { codes: [0, 1] })).requests;
    const [early, full] = [await requestsWith(['--stop-early']), await requestsWith([])];
    yield [
      `Requests with --stop-early, for a skill that ${what}`,
      `${early} (${showRatio(early, full)})`,
      `a full run: ${full}`,
      `≤ ${most}×`,
      early <= most * full,
    ];
  }
}

async function planningRow(scratch) {
  const jobs = [100, 1000].map((count) => {
    const cwd = path.join(scratch, `plan-${count}`);
    makeSkills(cwd, count);
    const suite = {
      triggers: [{ query: 'one', should_trigger: true }],
      evals: [{ prompt: 'two', assertions: ['It is done'] }],
    };
    for (const name of fs.readdirSync(cwd))
      writeFile(path.join(cwd, name, 'evals', 'evals.json'), JSON.stringify(suite));
    return () => timeNode([SKILLKIT, 'eval', '--dry-run', '--model', 'sonnet'], { cwd });
  });
  const [few, many] = await sideBySide(3, jobs);
  return [
    'Plan 1,000 skills in one folder',
    `${showMs(many)} (${showRatio(many, few)})`,
    `100 skills: ${showMs(few)}`,
    '≤ 12×',
    many <= 12 * few,
  ];
}

/** Each trial reads a long file 20 times in one reply, which makes half a megabyte of transcript. */
async function transcriptRow(scratch) {
  const cwd = makeSuite(scratch, {
    evals: times(500, (at) => ({
      prompt: `read ${at}`,
      files: ['long.txt'],
      assertions: [{ type: 'contains', value: 'Done' }],
    })),
  });
  writeFile(path.join(cwd, 'notes', 'evals', 'long.txt'), times(250, (at) => `${at} ${'word '.repeat(19)}`).join('\n'));
  const reads = times(20, () => ({ tool: 'Read', input: { file_path: 'long.txt' } }));
  const { megabytes } = await evaluated(
    cwd,
    ({ turn }) => [load('notes'), reads][turn],
    ['--only', 'functional', '--trials', '4'],
    { withMemory: true },
  );
  const sizeOf = (name) => fs.statSync(path.join(cwd, 'out', name)).size;
  const opening = fs.existsSync(CHROMIUM) ? await timeOpening(path.join(cwd, 'out', 'report.html')) : Number.NaN;
  return [
    `2,000 functional trials, ${(sizeOf('trials.jsonl') / 1e9).toFixed(2)} GB of transcripts`,
    `${megabytes.toFixed(0)} MB; a page of ${(sizeOf('report.html') / 1e6).toFixed(0)} MB opens in ${showMs(opening)}`,
    '',
    '< 400 MB, < 2 s',
    megabytes < 400 && opening < 2000,
  ];
}

export async function* scaleRows({ scratch }) {
  yield* earlyRows(scratch);
  yield await planningRow(scratch);
  yield await transcriptRow(scratch);
}
