import path from 'node:path';
import { strToU8, zipSync } from 'fflate';
import { describe, expect } from 'vitest';
import { allText, evaluate, notesProject, project, read, sandboxTest, skillkit } from '../../support/cli.js';
import { bash, judged, KEY, ONCE, oneCase, playing, serve } from '../../support/server.js';

const PNG = 'iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mP8z8BQDwAEhQGAhKmMIQAAAABJRU5ErkJggg==';
const writing = (file, base64) => bash(`echo ${base64} | base64 -d > ${file}`);
const blockTypes = ({ body }) => body.messages[0].content.map(({ type }) => type);

async function shown(steps, { suite = oneCase(['plan.md is sound']), files = {}, args = ONCE } = {}) {
  const server = await serve(playing(steps));
  const result = await evaluate(notesProject(suite, files), server, args);
  const [request] = judged(server);
  return { ...result, server, request, exhibit: JSON.parse(request.prompt) };
}

sandboxTest(
  'the judge gets all that was said, in order, with whole results and the inputs as they were given',
  async () => {
    const suite = oneCase(['It is sound'], {
      files: [{ path: 'in.txt', content: 'twelve beds' }],
      expected_output: 'A plan',
    });
    const { exhibit } = await shown([['Bed four is sour.', bash('seq 9000; echo new > in.txt')], 'Logged.'], { suite });
    expect(exhibit).toMatchObject({
      expected_output: 'A plan',
      final_answer: 'Logged.',
      transcript: [
        { tool: 'Skill' },
        { loaded_skill: 'notes' },
        { said: 'Bed four is sour.' },
        { output: expect.stringContaining('\n4500\n') },
      ],
      input_files: [{ path: 'in.txt', content: 'twelve beds' }],
      files_produced: [{ path: 'in.txt', content: 'new\n' }],
      left_out: [],
    });
  },
);

sandboxTest('the named file comes first and whole, and all that does not fit is listed by name', async () => {
  const make =
    'mkdir -p env/lib a; touch env/pyvenv.cfg; head -c 30000000 /dev/zero > env/lib/big; for i in $(seq 60); do seq 5000 > a/$i.txt; done; seq 20000 > plan.md; printf "\\0\\1" > x.bin';
  const { exhibit } = await shown([bash(make)]);
  const cut = exhibit.files_produced
    .filter(({ bytes, content }) => content?.length !== bytes)
    .map(({ path: name }) => name);
  expect(exhibit.files_produced[0]).toMatchObject({ path: 'plan.md', content: expect.stringContaining('\n10000\n') });
  expect(cut.length).toBeGreaterThan(40);
  expect(exhibit.left_out.map((line) => line.split(':')[0]).sort()).toEqual([...cut, 'env/'].sort());
});

sandboxTest('pictures and PDFs go as such, and a Word file as its text', async () => {
  const xml =
    '<w:document xmlns:w="http://schemas.openxmlformats.org/wordprocessingml/2006/main"><w:body><w:p><w:r><w:t>Sow parsnips</w:t></w:r></w:p></w:body></w:document>';
  const rels =
    '<Relationships><Relationship Id="r" Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/officeDocument" Target="word/document.xml"/></Relationships>';
  const docx = Buffer.from(zipSync({ '_rels/.rels': strToU8(rels), 'word/document.xml': strToU8(xml) })).toString(
    'base64',
  );
  const { request, exhibit } = await shown([
    [writing('a.png', PNG), writing('b.pdf', btoa('%PDF-1.4 /Type /Page')), writing('c.docx', docx)],
  ]);
  expect(blockTypes(request)).toEqual(['text', 'image', 'text', 'document', 'text']);
  expect(exhibit.files_produced[2]).toMatchObject({
    kind: 'Word document',
    content: expect.stringContaining('Sow parsnips'),
  });
});

sandboxTest('a server that refuses a picture is asked again without it, and told so', async () => {
  const script = playing([writing('a.png', PNG)], (_, { left_out }) =>
    left_out.join().includes('a.png') ? undefined : true,
  );
  const server = await serve((view) =>
    view.schema && blockTypes(view).includes('image') ? { status: 400 } : script(view),
  );
  const { code, trials } = await evaluate(notesProject(oneCase(['It is legible'])), server, ONCE);
  expect([code, trials]).toMatchObject([3, [{ cause: 'undecided', checks: [{ passed: false, undecided: true }] }]]);
});

describe('blinding', () => {
  const files = { 'skills/notes/scripts/tidy.sh': 'echo tidied', 'skills/notes/references/house.md': 'No beans' };
  const useSkill = ({ text }) => {
    const folder = /Base directory for this skill: (.*)/.exec(text)?.[1];
    return folder ? bash(`cd ${folder} && sh scripts/tidy.sh && cat ${folder}/references/house.md`) : 'Done.';
  };

  sandboxTest("the project's own files, and those that a check names, keep their names", async () => {
    const { request } = await shown([[bash('ls house.md; mkdir out')], useSkill], {
      suite: oneCase(
        ['The beds are as tidy.sh leaves them', { type: 'contains', value: 'Done' }].map((check, at) =>
          at ? check : { text: check, arm: 'both' },
        ),
      ),
      files,
      args: ['--trials', '1', '--concurrency', '1'],
    });
    expect(request.prompt).toMatch(/ls house\.md[\s\S]*sh tidy\.sh[\s\S]*"empty_folders_made": \[\s*"out"/);
  });

  sandboxTest('with nothing to compare, nothing is hidden', async () => {
    expect((await shown([useSkill], { files })).request.prompt).toContain(
      '/installed/skills/notes/references/house.md',
    );
  });

  sandboxTest(
    "in an A/B the skill's folder and files have neutral names, and the pairwise judge gets the checks",
    async () => {
      const script = playing([useSkill]);
      const server = await serve((view) =>
        view.schema?.properties.winner ? '{"evidence":"","winner":"tie"}' : script(view),
      );
      await evaluate(notesProject(oneCase(['It is tidy'], { expected_output: 'Rows' }), files), server, [
        '--trials',
        '1',
        '--pairwise',
      ]);
      const prompts = judged(server).map(({ prompt }) => prompt);
      expect(prompts.join()).toContain('No beans');
      expect(prompts.join()).not.toMatch(/skill|notes|tidy\.sh|house\.md|installed/i);
      expect(JSON.parse(prompts.at(-1))).toMatchObject({ checks: ['It is tidy'], expected_output: 'Rows' });
    },
  );
});

sandboxTest('produced files are saved beside the report, with no link followed and no key', async () => {
  const secret = path.join(project({ 'secret.txt': 'private words' }), 'secret.txt');
  const make = `mkdir d; echo "key ${KEY}" > d/a.txt; printf "\\0${KEY}" > key.bin; ln -s ${secret} leak`;
  const { out, trials, server } = await shown([[bash(make), writing('p.png', PNG)]]);
  const saved = Object.fromEntries(
    trials[0].files.map(({ path: name, savedAs }) => [name, savedAs && read(out, savedAs)]),
  );
  expect(saved).toEqual({
    'd/a.txt': 'key [redacted]\n',
    'key.bin': undefined,
    'p.png': expect.stringContaining('PNG'),
  });
  expect(trials[0].notes).toEqual([expect.stringContaining('key.bin')]);
  expect(allText(path.dirname(out)) + judged(server)[0].prompt).not.toMatch(new RegExp(`private words|${KEY}`));

  const copy = project();
  await skillkit(copy, ['report', out, '--out', '.']);
  expect(read(copy, trials[0].files[1].savedAs)).toContain('PNG');
});
