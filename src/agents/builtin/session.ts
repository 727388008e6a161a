import type { Fields } from '../../base/values.js';
import type { Memory } from '../../context/memory.js';
import type { Places } from '../../context/places.js';
import type { Settings } from '../../context/settings.js';
import type { PermissionRule } from '../../hosts/claude-code/permissions.js';
import type { Skill } from '../../hosts/skill.js';
import type { Message, ToolSpec } from '../../models/model.js';
import type { Outcome, Task, Trace, TranscriptEvent } from '../agent.js';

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
  /** Runs a conversation to its end. Passed in, because a forked skill starts one from inside a tool. */
  converse(conversation: Conversation): Promise<Outcome>;
  /** Opens a conversation with the host's tools and listing. */
  open(options: ConversationOptions): Conversation;
}

export interface ConversationOptions {
  model: string;
  effort?: string;
  /** The subagent, for a fork. */
  agent?: string;
  depth: number;
  instructions: string;
  withMemory: boolean;
  offers(tool: string): boolean;
  deny: PermissionRule[];
}

export interface Conversation extends Omit<ConversationOptions, 'instructions' | 'withMemory'> {
  session: Session;
  system(): string;
  tools(): Tool[];
  messages: Message[];
  /** The bodies that it already has. */
  bodies: Set<string>;
}

export interface ToolOutput {
  output: string;
  isError?: boolean;
  /** Some of the output was lost. */
  isCut?: boolean;
  /** It is a skill's body, which is not capped as other output is. */
  isBody?: boolean;
  /** Text that follows the results in the same message, such as a skill's body. */
  followUps?: string[];
}

export interface Tool extends ToolSpec {
  /** The input has been checked against the schema's types. */
  run(input: Fields, conversation: Conversation): ToolOutput | Promise<ToolOutput>;
}

export function record({ session, agent }: Conversation, event: TranscriptEvent): void {
  session.trace.events.push(agent ? { ...event, agent } : event);
}

export function failure(output: string): ToolOutput {
  return { output, isError: true };
}

export function reminder(text: string): string {
  return `<system-reminder>\n${text}\n</system-reminder>`;
}

export function textParameter(description: string): Fields {
  return { type: 'string', description };
}
