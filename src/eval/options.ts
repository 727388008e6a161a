import os from 'node:os';
import path from 'node:path';
import type { Agent, AgentName } from '../agents/agent.js';
import { DEFAULT_AGENT } from '../agents/agent.js';
import { AGENTS } from '../agents/agents.js';
import { InputError } from '../base/errors.js';
import { statOf } from '../base/files.js';
import { isInside, resolveLinks } from '../base/paths.js';
import { ownValue } from '../base/values.js';
import { MODEL_ALIASES } from '../hosts/claude-code/names.js';
import type { Host, ListingOptions } from '../hosts/host.js';
import { hostNamed } from '../hosts/hosts.js';
import { type Ceilings, DEFAULT_MAX_COST, DEFAULT_MAX_TOKENS } from '../models/budget.js';
import { endpointFor } from '../models/endpoints.js';
import { DEFAULT_MODEL, OFFLINE, OPENAI_PREFIX, OWN_DEFAULT } from '../models/model.js';
import type { SandboxChoice } from '../sandbox/backend.js';
import type { Caps } from '../sandbox/caps.js';
import { DEFAULT_CAPS } from '../sandbox/caps.js';
import type { Environment } from '../sandbox/process.js';
import { KINDS, type Kind, type PlanSummary, type Shard, type Trial } from './results.js';

export interface EvalOptions {
  cwd: string;
  /** Credentials, base URLs and PATH. Commands get only PATH. */
  env: Environment;
  /** Skill folders or trees. The default is the working folder. */
  paths?: string[];
  /** A suite file or folder, in place of those that would be found. */
  suite?: string;
  only?: Kind[];
  /** Globs for the ids and names of the cases to run. One that starts with `!` leaves cases out. */
  case?: string[];
  tag?: string[];
  /** A Claude model id, `openai:<id>` or `offline`. */
  model?: string;
  judgeModel?: string;
  /** In place of the one that Claude Code uses for the model. */
  effort?: string;
  host?: string;
  agent?: AgentName;
  /** The agent's program, in place of the one on PATH. */
  agentPath?: string;
  /** The same, for Claude Code only. */
  claudePath?: string;
  /** A folder or a git ref with the version to compare against. */
  baseline?: string;
  pairwise?: boolean;
  /** Run no trial that cannot change the verdict. */
  stopEarly?: boolean;
  /** Also run the cases without some sections of the body, to see which matter. */
  ablate?: boolean;
  trials?: number;
  concurrency?: number;
  /** In US dollars. */
  maxCost?: number;
  /** The ceiling for a model whose price is unknown. */
  maxTokens?: number;
  /** For one trial. */
  timeoutSeconds?: number;
  /** How long a stream may be silent before it is tried again. */
  stallSeconds?: number;
  retries?: number;
  sandbox?: SandboxChoice;
  allowNetwork?: boolean;
  /** Folders that commands may read. */
  mount?: string[];
  /** For one trial, in megabytes. */
  maxMemory?: number;
  maxDisk?: number;
  maxProcesses?: number;
  /** Run every trial anew. */
  fresh?: boolean;
  /** The folder of stored trials. */
  store?: string;
  shard?: Shard;
  batch?: boolean;
  /** A git ref: evaluate only what has changed since the branch left it. */
  changed?: string;
  /** The user's folders, to bring in their skills, memory and settings. */
  user?: { home?: string; userFolder?: string };
  listing?: ListingOptions;
  signal?: AbortSignal;
  /** Called once, before anything is spent. */
  onPlan?: (plan: PlanSummary) => void;
  onTrial?: (trial: Trial) => void;
  onStatus?: (text: string) => void;
}

/** The options with their defaults filled in. */
export interface ResolvedOptions extends Omit<EvalOptions, 'host' | 'agent'> {
  host: Host;
  model: string;
  judgeModel: string;
  /** There is no key for the judge, so it runs on the agent's own login. */
  isJudgedByAgent: boolean;
  agent: Agent;
  kinds: Kind[];
  concurrency: number;
  ceilings: Ceilings;
  timeoutSeconds: number;
  mounts: string[];
  caps: Caps;
  /** By model, the alias that it was asked for by. */
  aliases: Record<string, string>;
}

export const DEFAULT_TRIALS = 3;
/** Stands for DEFAULT_MODEL, unless the agent has another pinned to it. */
const DEFAULT_ALIAS = 'sonnet';

const agentOf = ({ agent = DEFAULT_AGENT }: EvalOptions): Agent => AGENTS[agent];

/** Whether the default model can be reached. */
export function hasLogin(options: EvalOptions): boolean {
  return agentOf(options).can.sendOwnRequests || endpointFor(DEFAULT_MODEL, options.env).hasCredentials;
}

export function resolveOptions(given: EvalOptions): ResolvedOptions {
  const options = { ...given, env: agentOf(given).environment?.(given.env) ?? given.env };
  const { only = [...KINDS], maxCost, maxTokens } = options;
  const aliases: Record<string, string> = {};
  const resolve = (name: string): string => {
    const usual = ownValue(MODEL_ALIASES, name);
    if (!usual) return name;
    const model = agentOf(options).pinnedModel?.(name, options.env) ?? usual;
    aliases[model] = name;
    return model;
  };
  const agent = agentOf(options);
  const hasOwnModels = agent.can.runModels === 'own';
  const hasKey = endpointFor(DEFAULT_MODEL, options.env).hasCredentials;
  const model = hasOwnModels
    ? (options.model?.replace(OPENAI_PREFIX, '') ?? agent.ownModel?.(options) ?? OWN_DEFAULT)
    : resolve(options.model ?? (hasLogin(options) ? DEFAULT_ALIAS : OFFLINE));
  const named = options.judgeModel ?? (hasOwnModels && hasKey ? DEFAULT_MODEL : undefined);
  const judgeModel = named === undefined ? model : resolve(named);
  const isClaude = !hasOwnModels || (named !== undefined && judgeModel.startsWith('claude-'));
  const resolved = {
    ...options,
    host: hostNamed(options.host ?? agent.can.beOnly),
    model,
    judgeModel,
    isJudgedByAgent:
      !judgeModel.startsWith(OPENAI_PREFIX) && (isClaude ? !hasKey && agent.can.runModels === 'claude' : true),
    agent,
    agentPath: options.agentPath ?? (agent.can.runModels === 'claude' ? options.claudePath : undefined),
    kinds: KINDS.filter((kind) => only.includes(kind)),
    concurrency: options.concurrency ?? 8,
    ceilings: {
      maxCostUsd: maxCost ?? DEFAULT_MAX_COST,
      // A cost that was asked for must hold even where the price is unknown.
      maxTokens: maxTokens ?? (maxCost === undefined ? DEFAULT_MAX_TOKENS : undefined),
    },
    timeoutSeconds: options.timeoutSeconds ?? 600,
    aliases,
    mounts: (options.mount ?? []).map((folder) => mountAt(folder, options.cwd)),
    caps: {
      memoryMb: options.maxMemory ?? DEFAULT_CAPS.memoryMb,
      diskMb: options.maxDisk ?? DEFAULT_CAPS.diskMb,
      processes: options.maxProcesses ?? DEFAULT_CAPS.processes,
    },
  };
  const conflict = conflictIn(resolved);
  if (conflict) throw new InputError(conflict);
  return resolved;
}

function mountAt(given: string, cwd: string): string {
  const folder = path.resolve(cwd, given);
  if (!statOf(folder)) throw new InputError(`--mount ${given}: there is no such folder.`);
  if (isInside(resolveLinks(folder), resolveLinks(os.tmpdir())))
    throw new InputError(
      `--mount ${given} holds the temporary folder, so trials would see one another. Name a folder inside it.`,
    );
  return folder;
}

function conflictIn({
  agent: { name, can, locate },
  agentPath,
  effort,
  listing = {},
  model,
  judgeModel,
  host,
  kinds,
  batch,
  pairwise,
  baseline,
  user,
  shard,
  stopEarly,
  ablate,
}: ResolvedOptions): string | undefined {
  const isClaude = model !== OFFLINE && !model.startsWith(OPENAI_PREFIX);
  const conflicts: [unknown, string][] = [
    [kinds.length === 0, `--only takes ${KINDS.join(', ')}.`],
    [model === '' || model === OPENAI_PREFIX, '--model needs the id of a model.'],
    [
      judgeModel === OFFLINE && model !== OFFLINE,
      'The offline model cannot judge. Name a real model with --judge-model.',
    ],
    [can.runModels === 'claude' && !isClaude, `--agent ${name} needs a Claude model, not ${model}.`],
    [can.beOnly && hostNamed(can.beOnly) !== host, `--agent ${name} cannot stand in for --host ${host.id}.`],
    [
      can.runModels === 'own' && model === OFFLINE,
      `--agent ${name} cannot run the offline model. For an estimate, pass --host ${name} instead.`,
    ],
    [effort && !can.setEffort, `--agent ${name} has no way to set an effort.`],
    [
      can.runModels === 'own' && (listing.strategy ?? listing.contextWindow),
      `--agent ${name} makes its own listing, so --listing and --context-window do not apply.`,
    ],
    [agentPath && !locate, '--agent-path needs --agent, to say which program it is.'],
    [
      stopEarly && (shard || batch || ablate),
      `--stop-early cannot be used with --${shard ? 'shard' : batch ? 'batch' : 'ablate'}.`,
    ],
    [ablate && shard, '--ablate cannot be used with --shard.'],
    [ablate && model === OFFLINE, '--ablate needs a real model, not the offline one.'],
    [ablate && kinds.every((kind) => kind === 'trigger'), '--ablate runs functional cases, which --only leaves out.'],
    [user && !can.bringInUser, '--user works only with the built-in agent.'],
    [batch && (can.sendOwnRequests || !isClaude), '--batch needs the built-in agent and a Claude model.'],
    [
      (pairwise || baseline) && !kinds.includes('ab'),
      `${pairwise ? '--pairwise' : '--baseline'} is part of the A/B, which --only leaves out.`,
    ],
  ];
  return conflicts.find(([holds]) => holds)?.[1];
}

/** A config's model is one of ours, so with a program that has its own it can only be the judge. */
export function withConfig<Config extends Pick<EvalOptions, 'model' | 'judgeModel'>>(
  config: Config,
  agent: AgentName = DEFAULT_AGENT,
): Config {
  if (AGENTS[agent].can.runModels !== 'own') return config;
  return {
    ...config,
    model: undefined,
    judgeModel: config.judgeModel ?? (config.model === OFFLINE ? undefined : config.model),
  };
}
