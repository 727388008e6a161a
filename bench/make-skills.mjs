import fs from 'node:fs';
import path from 'node:path';

const SYLLABLES = 'ka lo mi ren tu sa vel dor pin ash ber cu fen gil hom ix'.split(' ');

export function writeFile(file, content) {
  fs.mkdirSync(path.dirname(file), { recursive: true });
  fs.writeFileSync(file, content);
}

/** Skills of about 8 KB with two bundled files each, all in one folder. One in twenty has a broken link. */
export function makeSkills(folder, count) {
  let state = 1;
  const pick = (items) => {
    state = (state * 48271) % 2147483647;
    return items[state % items.length];
  };
  const words = (length) => Array.from({ length }, () => pick(SYLLABLES) + pick(SYLLABLES) + pick(SYLLABLES)).join(' ');
  for (let at = 0; at < count; at++) {
    const name = `skill-${at}`;
    const section = () =>
      `## ${words(3)}\n\n${words(70)}\n\n- ${words(8)}\n- See [the notes](references/notes.md).\n\n\`\`\`sh\nsh scripts/run.sh "$HOME"\n\`\`\`\n`;
    const body =
      Array.from({ length: 10 }, section).join('\n') + (at % 20 === 19 ? '\n[Gone](references/gone.md)\n' : '');
    writeFile(
      path.join(folder, name, 'SKILL.md'),
      `---\nname: ${name}\ndescription: Use when ${words(30)}.\nlicense: MIT\n---\n\n${body}`,
    );
    writeFile(path.join(folder, name, 'references', 'notes.md'), words(300));
    writeFile(path.join(folder, name, 'scripts', 'run.sh'), 'echo "$1"\n');
  }
}

/** One skill with a suite, in a new folder. */
export function makeSuite(scratch, suite) {
  const cwd = fs.mkdtempSync(path.join(scratch, 'eval-'));
  writeFile(
    path.join(cwd, 'notes', 'SKILL.md'),
    '---\nname: notes\ndescription: Takes notes. Use when asked to.\n---\nTake notes.\n',
  );
  writeFile(path.join(cwd, 'notes', 'evals', 'evals.json'), JSON.stringify({ skill_name: 'notes', ...suite }));
  return cwd;
}
