import path from 'node:path';
import { InputError, messageOf } from '../base/errors.js';
import { createFiles, statOf } from '../base/files.js';
import { quote } from '../base/text.js';
import { diagnose } from '../hosts/faults.js';
import { exactObject } from '../models/structured.js';
import { parseSkillFile, SKILL_FILE } from '../skill/skill-file.js';
import { DESCRIPTION_RULES, usableDescription, yamlScalar } from './description.js';
import { writtenSuite } from './draft.js';
import { suiteFiles } from './suite-text.js';
import { announce, type Writer } from './writer.js';

interface SkillText {
  description: string;
  body: string;
}

const WRITE_SKILL = `You write an Agent Skill: instructions that an assistant loads when a request calls for them. ${DESCRIPTION_RULES} \
The body is Markdown without frontmatter, under 150 lines: the steps, the decisions and what a good result looks like. It \
leaves out what an assistant already knows, and refers to no other file.`;

/** Creates a skill and a starter suite, and returns their paths. With a writer, a model drafts both. */
export async function init(target: string, cwd: string, from?: { purpose: string; writer: Writer }): Promise<string[]> {
  const folder = path.resolve(cwd, target);
  const name = path.basename(folder);
  const skillFile = path.join(folder, SKILL_FILE);
  const suiteFile = path.join(folder, 'evals', 'evals.yaml');
  const fileText = ({ description, body }: SkillText): string =>
    `---\nname: ${yamlScalar(name)}\ndescription: ${yamlScalar(description)}\n---\n\n${body.trim()}\n`;
  const topic = name.replaceAll('-', ' ');

  const { faults } = diagnose(parseSkillFile(skillFile, Buffer.from(fileText(starter(topic)))));
  if (faults.has('name-format') || faults.has('name-length') || faults.has('no-name')) {
    throw new InputError(
      `${quote(name, 70)} is not a valid skill name. Use 1 to 64 lower-case letters, digits and single hyphens.`,
    );
  }
  // Checked before a model is paid.
  const taken = [skillFile, suiteFile].find((file) => statOf(file));
  if (taken) throw new InputError(`${path.relative(cwd, taken)} already exists, so nothing was written.`);

  if (from) announce(from.writer, 'a skill and its suite');
  const text = from ? await drafted(name, from.purpose, from.writer) : starter(topic);
  const placeholder = suiteFiles(
    suiteFile,
    cwd,
    'Replace these with what your users really ask.',
    starterSuite(name, topic),
  );
  // The skill has been paid for, and is kept even if its suite cannot be written.
  const written = await (from &&
    writtenSuite({ name, file: skillFile, ...text }, suiteFile, [], from.writer).catch((error: unknown) => {
      if (from.writer.options.signal?.aborted) throw error;
      from.writer.options.onStatus?.(
        `The suite is only a placeholder, which skillkit draft can add to: ${messageOf(error)}`,
      );
    }));
  const files = new Map([[skillFile, fileText(text)], ...(written ? written.files : placeholder)]);
  createFiles(files);
  return [...files.keys()];
}

function starter(topic: string): SkillText {
  return {
    description: `Handles ${topic} tasks. Use when the user asks for help with ${topic}.`,
    body: `# ${topic}\n\nReplace the description above, which is all that the model sees until it loads the skill, and these steps.\n\n1. Work out what the user needs.\n2. Do the task.\n3. Say what was done.`,
  };
}

function starterSuite(name: string, topic: string): Record<string, unknown> {
  return {
    skill_name: name,
    triggers: [
      { query: `Help me with ${topic}`, should_trigger: true },
      { query: `Can you take care of this ${topic} task?`, should_trigger: true },
      { query: 'What is the capital of Peru?', should_trigger: false },
      { query: 'Why is my laptop fan so loud?', should_trigger: false },
    ],
    evals: [
      {
        id: 'first-case',
        prompt: `Help me with ${topic}`,
        assertions: ['The answer says what was done', { type: 'skill_used' }],
      },
    ],
  };
}

async function drafted(name: string, purpose: string, writer: Writer): Promise<SkillText> {
  const { description, body } = await writer.ask({
    system: WRITE_SKILL,
    prompt: JSON.stringify({ name, purpose }),
    schema: exactObject({ description: { type: 'string' }, body: { type: 'string' } }),
    read(reply) {
      const usable = usableDescription(reply.description);
      return usable && typeof reply.body === 'string' && reply.body.trim()
        ? { description: usable, body: reply.body }
        : undefined;
    },
  });
  return {
    description,
    body: `<!-- Model-written (${writer.options.model}). Review it, then remove this line. -->\n\n${body}`,
  };
}
