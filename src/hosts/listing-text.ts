const OPEN = '<available_skills>';
const CLOSE = '</available_skills>';

export interface ListedSkill {
  name: string;
  description: string;
  /** The file or folder, for hosts whose listing gives it. */
  location?: string;
}

export function formatListing(lines: { line: string; location?: string }[]): string {
  return [OPEN, ...lines.map(({ line, location }) => (location ? `${line} (path: ${location})` : line)), CLOSE].join(
    '\n',
  );
}

/** Reads a listing back out of a prompt. */
export function parseListing(prompt: string): ListedSkill[] {
  const start = prompt.indexOf(OPEN);
  if (start === -1) return [];
  const lines = prompt
    .slice(start, prompt.indexOf(`\n${CLOSE}`, start))
    .split('\n')
    .slice(1);
  return lines.map((line) => {
    const [, name = '', description = '', location] =
      /^- (.+?)(?: \([^\s()]+\))?(?:: (.*?))?(?: \(path: (.*)\))?$/.exec(line) ?? [];
    return { name, description, location };
  });
}
