import { escapeRegExp } from '../base/text.js';
import type { Fields } from '../base/values.js';
import type { Places } from '../context/places.js';
import type { Subagent } from '../context/subagents.js';
import type { Hook } from '../hosts/claude-code/hooks.js';
import type { Host, ListingOptions } from '../hosts/host.js';
import type { Skill } from '../hosts/skill.js';
import type { Budget } from '../models/budget.js';
import type { Attachment, Model, ToolSpec } from '../models/model.js';
import { NO_USAGE, type Usage } from '../models/usage.js';
import type { PinnedFile } from '../sandbox/file-set.js';
import type { Environment } from '../sandbox/process.js';
import type { Sandbox } from '../sandbox/sandbox.js';
import type { StandIns } from '../sandbox/stand-ins.js';
import type { Workspace } from '../sandbox/workspace.js';

/** The most of a tool's output that a model is given, and that a report shows. */
export const MAX_TOOL_OUTPUT = 30_000;

export type TranscriptEvent = (
  | { type: 'prompt' | 'text'; text: string }
  | { type: 'note'; text: string }
  | {
      type: 'tool';
      name: string;
      input: Fields;
      output: string;
      isError: boolean;
      /** Some of the output is left out. */
      isCut?: boolean;
      /** It was made in one reply with the agent's call before it. */
      isJoined?: boolean;
    }
  | { type: 'skill'; name: string; body: string }
) & {
  /** The subagent that it happened in. */
  agent?: string;
};

/** Events in order. What a call causes is kept with it, so subagents that run side by side do not mingle. */
export type Log = (TranscriptEvent | Log)[];

export function eventsIn(log: Log): TranscriptEvent[] {
  return log.flatMap((entry) => (Array.isArray(entry) ? eventsIn(entry) : entry));
}

/** Filled in as a trial goes, so that one which ends in an error still shows what happened and what it cost. */
export interface Trace {
  /** With tool output whole, wherever the agent has it. */
  events: TranscriptEvent[];
  usage: Usage;
  /** What playing the user took. */
  userUsage?: Usage;
  /** Skills by their listed names, in the order in which they were loaded. */
  loaded: string[];
  waitedMs: number;
  /** The server counted no tokens for some reply, so `usage` is too low. */
  lacksCounts: boolean;
  /** Those that answered, where the agent chooses. */
  models?: string[];
}

export function newTrace(): Trace {
  return { events: [], usage: NO_USAGE, loaded: [], waitedMs: 0, lacksCounts: false };
}

export interface Said {
  role: 'user' | 'assistant';
  content: string;
}

export interface ToolAnswer {
  output: string;
  isError?: boolean;
  attachments?: Attachment[];
}

/** An MCP server, mocked or real, that is ready to be called. */
export interface ToolServer {
  name: string;
  instructions?: string;
  /** A call throws only if the server has broken down. */
  tools: (ToolSpec & { call(input: Fields): Promise<ToolAnswer> })[];
}

export interface Task {
  prompt: string;
  /** What was said before the prompt. It ends with the assistant. */
  history: Said[];
  /** What the user says to the end of a turn, or to a question put through a tool. Undefined if nobody does. */
  reply(said: string, to: 'turn' | 'question'): Promise<string | undefined>;
  servers: ToolServer[];
  /** The only ones to offer, besides those of servers and those that load skills. */
  tools?: string[];
  fetchPage(url: string): Promise<ToolAnswer>;
  host: Host;
  /** Already copied to where the workspace can read them. */
  skills: Skill[];
  subagents: Subagent[];
  /** From plugins. Those of the project's settings are read from the workspace. */
  hooks: (Hook & { pluginRoot?: string })[];
  /** The user's own folders, when they were asked for. */
  user: Pick<Places, 'home' | 'userFolder' | 'env'>;
  listing: ListingOptions;
  workspace: Workspace;
  model: string;
  effort?: string;
  /** For an agent that has skillkit send its requests. They are already held to the budget. */
  ask: Model;
  /** For an agent that sends its own. */
  budget: Budget;
  maxTurns: number;
  /** End as soon as the skill of this name is chosen. */
  stopAt?: string;
  extraSystem?: string;
  signal: AbortSignal;
  /** When the signal will abort, on the clock of `performance.now`. For work that cannot be interrupted. */
  deadline: number;
}

export interface Outcome {
  answer: string;
  /** `aborted`: the host or a hook stopped it, as when an injected command fails in a slash command. */
  ending: 'finished' | 'loaded' | 'turn-limit' | 'aborted';
}

export const AGENT_NAMES = ['builtin', 'claude-code', 'codex', 'gemini', 'opencode', 'copilot'] as const;

export type AgentName = (typeof AGENT_NAMES)[number];

export const DEFAULT_AGENT: AgentName = 'builtin';

/** All that the trials of one skill under test are given. */
export interface Installation {
  cwd: string;
  /** Of every arm, each with the files that a trial gets of it and of the rest of its plugin. */
  skills: { skill: Skill; files: PinnedFile[]; pluginFiles?: PinnedFile[] }[];
  subagents: Subagent[];
  /** Of the skill under test, where it is on disk. */
  pluginRoot?: string;
  projectFiles: PinnedFile[];
  /** One list for each case. */
  caseFiles: PinnedFile[][];
}

/** A skill with what it may rely on. */
export interface Reliance {
  skill: Skill;
  subagents: Subagent[];
  /** Besides its own. */
  hooks: Hook[];
  settings: Fields;
  /** The names of the MCP servers that some case has. */
  servers: string[];
  /** The text of its files and its plugin's. */
  scripts(): string;
}

/** What plays a trial. Planning and running know an agent only through this. */
export interface Agent {
  name: AgentName;
  can: {
    /** The one host that it is, if it cannot stand in for others. */
    beOnly?: string;
    /** `own` are those that its program knows, by its names for them. */
    runModels: 'any' | 'claude' | 'own';
    setEffort: boolean;
    /** Start from the user's own skills, memory and settings. */
    bringInUser: boolean;
    /** Sign in and send requests by itself. Those cannot be batched, and are bounded only by the trials at once. */
    sendOwnRequests: boolean;
  };
  /** Where its program runs inside the sandbox: what commands can reach as a result. A run then needs --allow-network. */
  reach?: string;
  /** Why an effort that is set may have no effect. */
  effortCaveat?: string;
  /** Why it cannot play a case as it is written. Such a case is not run. */
  cannotPlay?(needs: Needs): string | undefined;
  /** How the user's settings, which it keeps, shape its listing. */
  ownListing?(where: Whereabouts): Pick<ListingOptions, 'strategy'>;
  /** The model that the user has set for its program. */
  ownModel?(where: Whereabouts): string | undefined;
  /** The names of the tools that the model is offered. */
  toolsOn(host: Host): string[];
  /** What a skill relies on that this agent does not reproduce. */
  gapsFor(reliance: Reliance): string[];
  /** One message for each thing that it would run outside the sandbox. Any of them stops the run. */
  refusals?(installation: Installation): string[];
  /** About how many tokens its own prompt and tools add to each request. */
  promptTokens: number;
  /** The model that an alias such as `sonnet` stands for in this environment, where the agent lets that be chosen. */
  pinnedModel?(alias: string, env: Environment): string | undefined;
  /** The environment, with what the user keeps of their login in the program's own settings. */
  environment?(env: Environment): Environment;
  /** The words that start its program, if it has one. Throws an InputError if that is not installed. */
  locate?(where: Whereabouts): string[];
  /** Throws an InputError if its program does not start. `aliases` gives, by model, the alias that it was asked for by. */
  open(where: Whereabouts & { aliases: Record<string, string>; sandbox: Sandbox; scratch: string }): Promise<OpenAgent>;
}

/** What a case asks of an agent, besides a prompt. */
export interface Needs extends Pick<Task, 'history' | 'tools'> {
  web: Record<string, string>;
  commands: StandIns;
  invokesSkill: boolean;
  hasSettings: boolean;
}

export interface Whereabouts {
  cwd: string;
  env: Environment;
  programPath?: string;
}

export interface OpenAgent {
  version?: string;
  /** For a program with settings of its own: tells its providers apart, so that stored trials are too. */
  provider?: string;
  /** Its keys and tokens, which must show in no transcript. */
  secrets?: string[];
  /** What of its installation each trial may read. */
  readable?: string[];
  notes?: string[];
  /** Makes the project's folders that no process may change while the agent runs, and gives them. */
  foldersToHold?(workspace: Workspace): string[];
  run(task: Task, trace: Trace): Promise<Outcome>;
  /** A model on the agent's own login, for a judge that has no key. */
  modelIn?(emptyFolder: string): Model;
}

/** Notes that a skill was chosen, once however often that happens. */
export function noteLoaded({ loaded }: Trace, { name }: Skill): void {
  if (!loaded.includes(name)) loaded.push(name);
}

/** By its name or alias. A plugin's skill also answers to its bare name. */
export function skillNamed(skills: Skill[], given: string): Skill | undefined {
  const name = given.replace(/^\//, '');
  return (
    skills.find((skill) => skill.name === name) ??
    skills.find((skill) => skill.alias === name || (skill.pluginRoot && skill.name.endsWith(`:${name}`)))
  );
}

/** The skill and arguments of a prompt such as `/name args`. */
export function slashCommandIn(
  prompt: string,
  skills: Skill[],
  mark = '/',
): { skill: Skill; args: string } | undefined {
  const [, name = '', args = ''] = new RegExp(`^${escapeRegExp(mark)}(\\S+)(.*)$`, 's').exec(prompt.trim()) ?? [];
  const skill = skillNamed(skills, name);
  return skill?.paths.length === 0 ? { skill, args: args.trim() } : undefined;
}

/** Both agents offer it, and answer it with `fetchPage`. */
export const WEB_FETCH: ToolSpec = {
  name: 'WebFetch',
  description: 'Get the content of a web page.',
  schema: {
    type: 'object',
    properties: { url: { type: 'string' }, prompt: { type: 'string', description: 'What you want from it' } },
    required: ['url'],
  },
};

/** All that the user saw the agent say. */
export function saidIn(events: TranscriptEvent[]): string {
  return events.flatMap((event) => (event.type === 'text' && !event.agent ? event.text : [])).join('\n\n');
}

export const isOffered = ({ tools }: Pick<Task, 'tools'>, tool: string): boolean =>
  !tools || tools.includes(tool) || /^mcp__|^(?:Skill|TaskStop|(?:read|search|disable)_skills?)$/.test(tool);
