import matter from 'gray-matter';
import { InputError, messageOf } from '../base/errors.js';
import { readText } from '../base/files.js';
import { asRecord, type Fields } from '../base/values.js';
import type { ParsedYaml } from '../base/yaml.js';
import { parseYaml } from '../base/yaml.js';

function refuse(): never {
  throw new Error('it must be YAML');
}

/**
 * A Markdown file with optional frontmatter, which no host's quirks apply to. The only use of gray-matter:
 * by default it runs `---js` frontmatter as code, and without options it caches every input.
 */
export function readMatter(
  file: string,
  shownAs: string,
  dataOf: (parsed: ParsedYaml) => unknown,
): { fields: Fields; body: string } {
  const yaml = (source: string): object => {
    const parsed = parseYaml(source);
    if (parsed.error) throw new Error(parsed.error.message);
    return asRecord(dataOf(parsed));
  };
  const text = readText(file).replaceAll('\r\n', '\n');
  try {
    const { data, content } = matter(text, { engines: { yaml, js: refuse, javascript: refuse, json: refuse } });
    return { fields: data, body: content.trim() };
  } catch (error) {
    throw new InputError(`${shownAs}: the frontmatter cannot be read: ${messageOf(error)}.`);
  }
}
