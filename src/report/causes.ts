import type { Cause, Trial } from '../eval/results.js';

/** A cause, told apart further where the remedy differs. In the order in which an author should take them. */
export const TOPICS = {
  fault: {
    heading: 'A fault, not the skill',
    advice:
      'The API, the sandbox, the disk, a time limit, a cap, a server or a hook failed. Mend that and run again: finished trials are reused.',
  },
  missing: {
    heading: 'The setting: something needed is missing',
    advice:
      'Give a program or module with "install" or --mount, stand in for it under "commands", "mcp" or "web", or allow the network with "network: true" and --allow-network.',
  },
  unanswered: {
    heading: 'The case: the agent waited for a user',
    advice: 'Give the case "replies", or a "user" for a model to play. "replies: []" grades it as it stands.',
  },
  undecided: {
    heading: 'The checks: one could not be decided',
    advice: 'Mend the check that is named, or aim it at something that can be read whole.',
  },
  'lacks-file': {
    heading: 'The query: it names a file that is not there',
    advice:
      'A model may look for the file first, and stop when it is absent. Give it under "files", before you change the description.',
  },
  'not-loaded': {
    heading: 'The description: the skill was not loaded',
    advice:
      'Say in the description when to use the skill, in the words of these requests. skillkit optimize tries rewrites.',
  },
  'false-trigger': {
    heading: 'The description: the skill was loaded wrongly',
    advice: 'Narrow the description, or say what the skill is not for.',
  },
  wrong: {
    heading: 'The body: a check failed',
    advice:
      'Read the transcript and the files in the HTML report, then mend the instructions or the script, or else the check. skillkit optimize --body tries edits.',
  },
} satisfies Record<Cause | 'false-trigger' | 'lacks-file', { heading: string; advice: string }>;

export type Topic = keyof typeof TOPICS;

export function topicOf({ cause = 'wrong', kind, fired, lacks }: Trial): Topic {
  if (lacks) return 'lacks-file';
  return cause === 'wrong' && kind === 'trigger' && fired ? 'false-trigger' : cause;
}

export const causeOf = (topic: Topic): Cause =>
  topic === 'false-trigger' ? 'wrong' : topic === 'lacks-file' ? 'not-loaded' : topic;
