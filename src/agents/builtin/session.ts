import path from 'node:path';
import { displayPath, isInside } from '../../base/paths.js';
import type { Fields } from '../../base/values.js';
import { scalarText } from '../../base/values.js';
import type { Memory } from '../../context/memory.js';
import type { Places } from '../../context/places.js';
import type { Settings } from '../../context/settings.js';
import type { PermissionRule } from '../../hosts/claude-code/permissions.js';
import type { Skill } from '../../hosts/skill.js';
import type { Message, ToolCall, ToolSpec } from '../../models/model.js';
import type { Log, Outcome, Task, ToolAnswer, Trace, TranscriptEvent } from '../agent.js';

/** The state of one trial in the built-in agent, shared by its conversation and any that it forks. */
export interface Session {
  id: string;
  task: Task;
  trace: Trace;
  places: Places;
  settings: Settings;
  memory: Memory;
  /** Grows when a file is read that wakes a skill. */
  skills: Skill[];
  /** Grows when a skill with hooks is loaded. */
  hooks: Task['hooks'];
  /** Set by whatever ends the trial before the model does. */
  ending?: Outcome['ending'];
  /** Set when a subagent meets a fault, so that those beside it stop too. */
  fault?: unknown;
  /** Runs a conversation to its end. Passed in, because a forked skill starts one from inside a tool. */
  converse(conversation: Conversation): Promise<Outcome>;
  /** Opens a conversation with the host's tools and listing. */
  open(options: ConversationOptions): Conversation;
}

export interface ConversationOptions {
  log: Log;
  /** Where its shell is. */
  cwd: string;
  model: string;
  effort?: string;
  /** The subagent, if it is one. */
  agent?: string;
  depth: number;
  maxTurns: number;
  instructions: string;
  withMemory: boolean;
  offers(tool: string): boolean;
  deny: PermissionRule[];
}

export interface Conversation extends Omit<ConversationOptions, 'instructions' | 'withMemory'> {
  session: Session;
  system(): string;
  /** Adds a user's turn. The first also brings what the host tells with it. */
  hear(...texts: string[]): void;
  tools(): Tool[];
  messages: Message[];
  /** The bodies that it already has. */
  bodies: Set<string>;
}

export interface ToolOutput extends ToolAnswer {
  /** Some of the output was lost. */
  isCut?: boolean;
  /** How much of it the model gets, where that is not the usual. A skill's body and a page of a file are never cut. */
  shownLength?: number;
  /** Text that follows the results in the same message, such as a skill's body. */
  followUps?: string[];
}

export interface Tool extends ToolSpec {
  /** Its server checks its input. */
  isServed?: boolean;
  /** A host's own tool for skills stands in a transcript as the Skill tool, so that checks hold on every host. */
  recordedAs?(input: Fields): Pick<ToolCall, 'name' | 'input'>;
  /** The input has been checked against the schema's types. `log` is for a subagent that the call starts. */
  run(input: Fields, conversation: Conversation, log: Log): ToolOutput | Promise<ToolOutput>;
}

export function record({ log, agent }: Conversation, event: TranscriptEvent): void {
  log.push(agent ? Object.assign(event, { agent }) : event);
}

/** A path that the model gave, which may start from where its shell is. */
export function locate({ session, cwd }: Conversation, given: unknown, access: 'read' | 'write'): string {
  const file = scalarText(given) ?? '.';
  const { workspace } = session.task;
  return workspace.resolve(cwd === workspace.root || file.startsWith('~') ? file : path.resolve(cwd, file), access);
}

export function failure(output: string): ToolOutput {
  return { output, isError: true };
}

export function textParameter(description: string): Fields {
  return { type: 'string', description };
}

/** A real path as the shell knows it, from where that is. */
export function shownPath({ session, cwd }: Conversation, file: string): string {
  const alias = session.task.workspace.aliases.find(({ folder }) => isInside(folder, file));
  return displayPath(cwd, alias ? path.join(alias.seenAs, path.relative(alias.folder, file)) : file);
}
