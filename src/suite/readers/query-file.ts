import { readText } from '../../base/files.js';
import { asStrings, scalarText } from '../../base/values.js';
import type { Origin, Suite } from '../suite.js';
import { emptySetting, emptySuite } from '../suite.js';

/** One query in the frontmatter of a Markdown file. Undefined for any other Markdown. */
export function readQueryFile(file: string, { open }: Origin): Suite | undefined {
  const start = readText(file).slice(0, 4000);
  if (!/^---\r?\n/.test(start) || !/^should_trigger:/m.test(start)) return undefined;
  const { fields, body } = open.markdown(file);
  const query = scalarText(fields.query ?? fields.prompt) ?? body;
  if (!query || typeof fields.should_trigger !== 'boolean') return undefined;
  const trigger = { ...emptySetting(), query, shouldTrigger: fields.should_trigger, tags: asStrings(fields.tags) };
  return { ...emptySuite(file), skillName: scalarText(fields.skill ?? fields.skill_name), triggers: [trigger] };
}
