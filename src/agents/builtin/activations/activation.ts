import type { Host } from '../../../hosts/host.js';
import type { Skill } from '../../../hosts/skill.js';
import type { Session, Tool } from '../session.js';

/** How a host lets the model load a skill. */
export interface Activation {
  /** Introduces the listing. */
  instructions: string;
  /** The path that the listing gives for a skill. */
  locationOf?(skill: Skill): string;
  /** The names of its own tools. */
  loadingTools: string[];
  /** All the tools on offer at this point of the session. */
  tools(session: Session): Tool[];
  /** The skills that a prompt loads by naming them, apart from a slash command. */
  mentionedIn?(prompt: string, skills: Skill[]): Skill[];
}

/** As firm as the host is, in our own words, since how readily a model loads a skill depends on it. */
export function urging(urges: Host['urges'], how: string): string {
  const tone = {
    'with-judgement': `Judge whether one of these would really help with the request: a shared word is not enough. If it would, ${how}`,
    may: `Where one of these suits the request, you may ${how}`,
    should: `When one of these fits the request, ${how}`,
    must: `Whenever one of these fits the request, before you answer or do anything else, you must ${how}`,
  }[urges ?? 'should'];
  return `Skills hold instructions for particular kinds of task. ${tone} and follow it.`;
}
