import type { Host, ListingEntry } from './host.js';

const OPEN = '<available_skills>';
const CLOSE = '</available_skills>';
const ENTITIES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;', "'": '&apos;' };

export interface ListedSkill {
  name: string;
  description: string;
  /** The file or folder, for hosts whose listing gives it. */
  location?: string;
}

export const withEntities = (text: string): string => text.replace(/[&<>"']/g, (mark) => ENTITIES[mark] ?? mark);

const withoutEntities = (text: string): string =>
  text.replace(/&\w+;/g, (entity) => Object.keys(ENTITIES).find((mark) => ENTITIES[mark] === entity) ?? entity);

export function formatListing(entries: (ListingEntry & { location?: string })[], form: Host['listsAs']): string {
  const lines = entries.map(({ line, location, skill: { name } }) => {
    if (!form) return location ? `${line} (path: ${location})` : line;
    const parts = Object.entries({ name, description: line.slice(`- ${name}: `.length) || undefined, location });
    const inner = parts.map(([tag, text]) =>
      text === undefined ? '' : `  <${tag}>${form === 'xml' ? text : withEntities(text)}</${tag}>\n`,
    );
    return `<skill>\n${inner.join('')}</skill>`;
  });
  return [OPEN, ...lines, CLOSE].join('\n');
}

/** Reads a listing back out of a prompt. */
export function parseListing(prompt: string): ListedSkill[] {
  const start = prompt.indexOf(OPEN);
  if (start === -1) return [];
  const text = prompt.slice(start + OPEN.length + 1, prompt.indexOf(`\n${CLOSE}`, start));
  if (text.startsWith('<skill>'))
    return text.split('\n</skill>\n').map((entry) => {
      const part = (tag: string): string =>
        withoutEntities(new RegExp(`<${tag}>(.*)</${tag}>`, 's').exec(entry)?.[1] ?? '');
      return { name: part('name'), description: part('description'), location: part('location') };
    });
  return text.split('\n').map((line) => {
    const [, name = '', description = '', location] =
      /^- (.+?)(?: \([^\s()]+\))?(?:: (.*?))?(?: \(path: (.*)\))?$/.exec(line) ?? [];
    return { name, description, location };
  });
}
