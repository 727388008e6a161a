import type { Fields } from '../../base/values.js';
import type { Home } from '../../hosts/home.js';
import type { Usage } from '../../models/usage.js';
import type { Environment } from '../../sandbox/process.js';
import type { AgentName, TranscriptEvent } from '../agent.js';

/** One host's program: its command line and its events. `agent.ts` makes an agent of it. */
export interface Adapter {
  /** Also the name of its host, and of its command. */
  name: AgentName;
  testedVersion: string;
  /** About how many tokens its own prompt and tools add to each request. */
  promptTokens: number;
  /** Ours by its names, each with our names for those parameters that it calls otherwise. */
  tools: Record<string, [ours: string, parameters?: Record<string, string>]>;
  /** Headless, it can be given an effort, run a skill that the user names, and do without some tools. */
  can: { setEffort: boolean; invokeByName: boolean; withholdTools: boolean };
  effortCaveat?: string;
  /** From its own folder: where it finds the user's skills, and the user's memory. */
  skillsFolder: string;
  memoryFile: string;
  /** How to give it a login that a trial can use. */
  loginAdvice: string;
  login(user: User): Login;
  launch(turn: Turn): Launch;
  read(output: Output): Account;
  /** The arguments of a second command, if the events leave out something that it prints as JSON. */
  supplement?(account: Account): string[] | undefined;
}

export interface User extends Home {
  env: Environment;
  cwd: string;
}

/** All that a trial gets of the user's. */
export interface Login {
  env: Record<string, string>;
  /** Of its configuration, the parts that choose a provider and a model. */
  settings: Fields;
  /** By their paths from its own folder. */
  files: Record<string, Fields>;
  model?: string;
}

/** One message of the user's. The text goes to its standard input. */
export interface Turn {
  /** A fresh folder for its settings and state, and one that it filled when it was first started, which is read-only. */
  own: string;
  cache: string;
  project: string;
  login: Login;
  /** To carry on a conversation. */
  session?: string;
  model?: string;
  effort?: string;
  /** The skill that the user names, in which case the text is its arguments. */
  invoked?: string;
  servers: { name: string; url: string }[];
  /** By its own names. */
  withheld: string[];
  listingBudget?: number;
}

export interface Launch {
  args: string[];
  env: Environment;
  /** By their paths from its own folder. */
  files: Record<string, string>;
}

/** Our own event, among the program's. */
export const USER_SAID = 'skillkit.user_said';

/** All that it has printed and written in a trial so far. */
export interface Output {
  events: Fields[];
  exitCode?: number;
  /** The files below a folder of its own whose names match. */
  texts(folder: string, name: RegExp): string[];
  /** The same, as lines of JSON. */
  logs(folder: string, name: RegExp): Fields[][];
  supplement?: unknown;
}

/** Tools have the program's names. `reply` counts from 1, where it is known which of the model's replies made a call. */
export type Step = TranscriptEvent & { reply?: number };

export interface Account {
  steps: Step[];
  /** Subagents' too. */
  counts: { model: string | undefined; usage: Usage }[];
  /** The model's replies in the main conversation, and the models that gave them. */
  replies: number;
  models: string[];
  session?: string;
  /** It has said that the last message was dealt with to its end. */
  isFinished: boolean;
  fault?: { message: string; status?: number };
  /** The skills that it found, where it says. */
  found?: string[];
}
