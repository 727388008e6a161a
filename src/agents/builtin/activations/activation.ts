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
