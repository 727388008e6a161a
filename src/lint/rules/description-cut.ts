import { formatCount } from '../../base/text.js';
import type { FileRule, Finding, Subject } from '../rule.js';

/** `#news` in mid-sentence is text. `# news`, `#TODO`, or a "#" after a gap or a full stop may open a real comment. */
export function isHashInText(kept: string, comment: string): boolean {
  return /^ #(?!TODO|FIXME|NOTE|XXX)[^\s#]/.test(comment) && !/[.!?]$/.test(kept);
}

function cutByComment({ file: { text, frontmatter } }: Subject): Finding[] {
  return frontmatter.entries.flatMap(({ key, isPlain, valueSpan: { start, end } }, at) => {
    if (!isPlain || (key !== 'description' && key !== 'when_to_use') || start === end) return [];
    if (text[end] === '\n') return [];
    const comment = /^[ \t]+#.*/.exec(text.slice(end, frontmatter.yaml.end))?.[0].trimEnd();
    if (!comment || comment.includes('skillkit-disable')) return [];
    const kept = text.slice(start, end);
    const lastWords = kept.split(/\s+/).slice(-3).join(' ');
    // Of a repeated key, only the last value is known.
    const isInForce = frontmatter.entries.findLastIndex((entry) => entry.key === key) === at;
    const isSurelyText = isInForce && isHashInText(kept, comment);
    const whole = String(frontmatter.fields?.[key]) + comment;
    return {
      offset: end + comment.indexOf('#'),
      message: `YAML reads " #" as a comment, so the ${key} ends at "${lastWords}". Quote it.`,
      fix: isSurelyText ? [{ start, end: end + comment.length, text: JSON.stringify(whole) }] : undefined,
    };
  });
}

function cutByListing(subject: Subject): Finding[] {
  const host = subject.profile.hosts.find(({ keys }) => keys.includes('when_to_use'));
  const cap = host?.descriptionCap ?? Infinity;
  const { description, modelInvocable } = subject.claude().skill;
  if (!host || !modelInvocable || description.length <= cap) return [];
  const message = `The description and when_to_use take ${formatCount(description.length)} characters, and ${host.title} cuts them at ${formatCount(cap)}. Shorten them.`;
  return [{ offset: subject.file.frontmatter.offsetOf(['description']), message }];
}

export const descriptionCut: FileRule = {
  name: 'description-cut',
  description: 'The model sees only part of the description: ` #` starts a YAML comment, or the listing cuts it.',
  fixable: true,
  kinds: ['skill', 'command', 'subagent'],
  check: (subject) => [...cutByComment(subject), ...(subject.kind === 'subagent' ? [] : cutByListing(subject))],
};
