import path from 'node:path';
import { InputError } from '../base/errors.js';
import { createFiles, isFolder, statOf } from '../base/files.js';
import { clipMiddle } from '../base/text.js';
import { asList, asRecord, asStrings, type Fields, scalarText, unique } from '../base/values.js';
import { mentions } from '../eval/grade/absences.js';
import { filesNamedIn } from '../eval/plan/named-files.js';
import { loadAsClaudeCode } from '../hosts/claude-code/load.js';
import type { Skill } from '../hosts/skill.js';
import { exactObject } from '../models/structured.js';
import { findOneSkill, findSkillsBeside } from '../skill/find.js';
import { readSkillFile } from '../skill/skill-file.js';
import { findSuites } from '../suite/find.js';
import { suiteFiles } from './suite-text.js';
import { announce, type Writer } from './writer.js';

export interface Drafted {
  file: string;
  queries: number;
  cases: number;
}

const WRITE_SUITE = `You write tests for an Agent Skill, which an assistant loads by its description. Write as real users do: \
specific, varied in tone and length, and never naming the skill.
- should_trigger: 10 requests that the skill is for, most of them paraphrases that avoid the words of its description.
- should_not_trigger: 10 near misses, which share words or a topic with it but need something else. Aim some at the sibling skills.
- cases: 6 tasks, each with all its input in the prompt, and 2 to 4 assertions that a reader of the answer could verify, and \
that an assistant without the skill might miss.
- files: each request starts in an empty folder, so give every existing file that one names, by the relative path that it uses, with a few \
realistic lines as its content. In cases, name only text files.
Do not repeat the existing queries.`;

const TEXTS = { type: 'array', items: { type: 'string' } };
const SCHEMA = exactObject({
  should_trigger: TEXTS,
  should_not_trigger: TEXTS,
  cases: {
    type: 'array',
    items: exactObject({ id: { type: 'string' }, prompt: { type: 'string' }, assertions: TEXTS }),
  },
  files: { type: 'array', items: exactObject({ path: { type: 'string' }, content: { type: 'string' } }) },
});
const MAX_SIBLINGS = 40;

const load = (file: string): Skill => loadAsClaudeCode(readSkillFile(file), path.basename(path.dirname(file)));

/** Where a new suite goes, beside the skill's others, and the queries that those already have. */
export function draftingPlace(
  given: string,
  cwd: string,
  name: string,
  out?: string,
): { skill: Skill; file: string; existing: string[] } {
  const skill = load(findOneSkill(given, cwd));
  const shared = path.join(cwd, 'evals', skill.name);
  const file = out
    ? path.resolve(cwd, out)
    : path.join(isFolder(shared) ? shared : path.join(skill.folder, 'evals'), name);
  if (!/\.ya?ml$/.test(file)) throw new InputError('--out must name a .yaml file.');
  if (statOf(file))
    throw new InputError(
      `${path.relative(cwd, file)} already exists, so nothing was written. Rename it, or pass --out.`,
    );
  const { suites } = findSuites(
    [{ skillFolder: skill.folder, skillName: skill.name }],
    [],
    cwd,
    (other) => load(other).name,
  );
  return { skill, file, existing: (suites.get(skill.folder)?.triggers ?? []).map(({ query }) => query) };
}

/** Has a model write a suite for a skill that is to be at `file`, and gives the files to create. */
export async function writtenSuite(
  skill: Pick<Skill, 'name' | 'description' | 'body' | 'file'>,
  file: string,
  existing: string[],
  writer: Writer,
): Promise<Drafted & { files: [string, string][] }> {
  const { cwd, model } = writer.options;
  const siblings = findSkillsBeside(skill.file, cwd)
    .filter((other) => other !== skill.file)
    .slice(0, MAX_SIBLINGS)
    .map(load);
  const content = await writer.ask({
    system: WRITE_SUITE,
    prompt: JSON.stringify({
      skill: { name: skill.name, description: skill.description, body: clipMiddle(skill.body, 30_000) },
      sibling_skills: siblings.map(({ name, description }) => ({ name, description })),
      existing_queries: existing,
    }),
    schema: SCHEMA,
    read: (reply) => suiteFrom(reply, existing),
  });
  const remark = `Model-written by ${model}. Review each query and case, then remove model_written.`;
  const files = suiteFiles(file, cwd, remark, { skill_name: skill.name, model_written: true, ...content });
  return { file, files, queries: content.triggers.length, cases: content.evals.length };
}

export async function draft(given: string, writer: Writer, out?: string): Promise<Drafted> {
  const { skill, file, existing } = draftingPlace(given, writer.options.cwd, 'drafted.yaml', out);
  announce(writer, 'queries and cases');
  const { files, ...drafted } = await writtenSuite(skill, file, existing, writer);
  createFiles(new Map(files));
  return drafted;
}

function suiteFrom(reply: Fields, existing: string[]): { triggers: Fields[]; evals: Fields[] } | undefined {
  const texts = (value: unknown): string[] => unique(asStrings(value).map((text) => text.trim())).filter(Boolean);
  const written = asList(reply.files).map(asRecord);
  const filesFor = (request = '', isQuery = false): Fields => {
    const named = unique([
      ...filesNamedIn(request),
      ...asStrings(written.map((file) => file.path)).filter((name) => mentions(request, name)),
    ]);
    const files = named.flatMap((name) => {
      const content = scalarText(written.find((file) => file.path === name)?.content);
      // A query needs no more than that the file is there.
      return (content !== undefined || isQuery) && !/^[/~]|\/$|(?:^|\/)\.\.\//.test(name)
        ? { path: name, content: content ?? '' }
        : [];
    });
    return files.length > 0 ? { files } : {};
  };
  const positives = texts(reply.should_trigger);
  const triggers = unique([...positives, ...texts(reply.should_not_trigger)])
    .filter((query) => !existing.includes(query))
    .map((query) => ({ query, should_trigger: positives.includes(query), ...filesFor(query, true) }));
  const evals = asList(reply.cases)
    .map(asRecord)
    .map(({ id, prompt, assertions }, at) => ({
      id: texts(id)[0] ?? `drafted-${at + 1}`,
      prompt: texts(prompt)[0],
      ...filesFor(texts(prompt)[0]),
      assertions: texts(assertions),
    }))
    .filter(({ prompt, assertions }) => prompt && assertions.length > 0);
  return triggers.length + evals.length > 0 ? { triggers, evals } : undefined;
}
