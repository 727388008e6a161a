import type { Said, Task } from '../../agents/agent.js';
import { slashCommandIn } from '../../agents/agent.js';
import { fingerprint } from '../../base/hash.js';
import { remember } from '../../base/values.js';
import type { Host, ListingOptions } from '../../hosts/host.js';
import type { Skill } from '../../hosts/skill.js';
import { OFFLINE } from '../../models/model.js';
import type { PinnedFile } from '../../sandbox/file-set.js';
import { hashFolder } from '../../sandbox/packages.js';
import type { StandIns } from '../../sandbox/stand-ins.js';
import type { FunctionalCase, TriggerCase } from '../../suite/suite.js';
import type { ResolvedOptions } from '../options.js';
import type { Arm } from '../results.js';
import type { ArmSetup, InstalledSkill } from './arm.js';
import type { InstallStep } from './install.js';
import { installStepOf } from './install.js';
import type { PlannedServer } from './servers.js';
import { isReal, serversOf } from './servers.js';
import type { SkillUnderTest } from './skill-under-test.js';

/** All that a trial is run from. The run gets nothing else, and `store/keys.ts` must say how each field is keyed. */
export interface TrialInputs {
  host: Host;
  model: string;
  effort?: string;
  skills: ArmSetup;
  listing: ListingOptions;
  user: Task['user'] & { hash?: string };
  projectFiles: PinnedFile[];
  files: PinnedFile[];
  setup?: string;
  setupFiles: PinnedFile[];
  /** The only ones offered, besides those of servers. */
  tools?: string[];
  env: Record<string, string>;
  network: boolean;
  commands: StandIns;
  install?: InstallStep;
  /** Of the folders that --mount adds. */
  mountsHash?: string;
  servers: PlannedServer[];
  web: Record<string, string>;
  history: Said[];
  replies: string[];
  playedUser?: { persona: string; model: string };
  /** As the agent gets it, or the command of a script case. */
  prompt: string;
  /** For a script case: the skill whose files it runs. */
  scriptOf?: Skill;
  maxTurns: number;
  /** For a trigger query: the skill whose loading ends the trial. */
  stopAt?: string;
  extraSystem?: string;
}

export const MAX_PLAYED_REPLIES = 8;
const TRIGGER_TURNS = 4;
const FUNCTIONAL_TURNS = 30;

export function inputsOf(
  tested: SkillUnderTest,
  one: TriggerCase | FunctionalCase,
  arm: Arm,
  options: ResolvedOptions,
): TrialInputs {
  const { host, model, effort, judgeModel, allowNetwork } = options;
  const own = ownSkillIn(tested, arm)?.skill;
  const known = tested.arms[arm].skills.map(({ skill }) => skill);
  const typed = (text: string): string =>
    asTypedOn(host, own ? text : withoutInvocation(text, tested.installed.skill, host), known);
  const isPlayed = model !== OFFLINE && !('prompt' in one && one.isScript);
  const servers = isPlayed ? serversOf(one, tested, options).servers : [];
  const { installed, arms, listing, projectFiles } = tested;
  const request =
    'query' in one
      ? {
          prompt: asTypedOn(host, one.query, known),
          replies: [],
          maxTurns: TRIGGER_TURNS,
          stopAt: installed.skill.name,
        }
      : {
          prompt: one.isScript ? one.prompt : typed(promptOf(one.prompt, own, host)),
          replies: (one.replies ?? []).map(typed),
          playedUser: one.persona ? { persona: one.persona, model: judgeModel } : undefined,
          scriptOf: one.isScript ? installed.skill : undefined,
          maxTurns: one.maxTurns ?? FUNCTIONAL_TURNS,
          extraSystem: one.extraSystem,
          tools: one.tools,
        };
  return {
    host,
    model,
    effort,
    skills: arms[arm],
    listing,
    user: { ...tested.user, hash: tested.userHash },
    projectFiles,
    files: tested.pin(one.files),
    setup: one.setup,
    setupFiles: tested.pin(one.setupFiles ?? []),
    env: one.env,
    network: (one.network || (isPlayed && options.agent.reach !== undefined)) && allowNetwork === true,
    commands: one.commands,
    install: 'prompt' in one || servers.some(isReal) ? installStepOf(tested) : undefined,
    mountsHash: hashMounts(options),
    servers,
    web: one.web,
    history: one.history,
    ...request,
  };
}

/** Why the agent cannot play a case as it is written, if it cannot. */
export function whyUnplayable(
  tested: SkillUnderTest,
  one: TriggerCase | FunctionalCase,
  { agent, host }: ResolvedOptions,
): string | undefined {
  if (!agent.cannotPlay || ('prompt' in one && one.isScript)) return undefined;
  const said =
    'query' in one ? [one.query] : [promptOf(one.prompt, tested.installed.skill, host), ...(one.replies ?? [])];
  const skills = tested.arms.with.skills.map(({ skill }) => skill);
  return agent.cannotPlay({
    history: one.history,
    web: one.web,
    commands: one.commands,
    tools: 'tools' in one ? one.tools : undefined,
    invokesSkill: said.some((text) => slashCommandIn(text, skills)),
    hasSettings: tested.suite.settings !== undefined,
  });
}

const hashMounts = remember(({ mounts }: ResolvedOptions): string => fingerprint(mounts.map(hashFolder)));

/** The version of the skill under test that an arm has, if any. */
export function ownSkillIn({ arms, installed }: SkillUnderTest, arm: Arm): InstalledSkill | undefined {
  return arms[arm].skills.find(({ skill }) => skill.file === installed.skill.file);
}

/** The model cannot load a manual-only skill, so its cases invoke it as a user would. */
function promptOf(prompt: string, skill: Skill | undefined, { invocationMark = '/' }: Host): string {
  if (!skill || skill.modelInvocable || /^\/[\w:-]+(?:\s|$)/.test(prompt)) return prompt;
  return slashCommandIn(prompt, [skill], invocationMark) ? prompt : `${invocationMark}${skill.name} ${prompt}`;
}

/** So that one suite serves every host, `/name` becomes what a user of this one would type. */
function asTypedOn({ invocationMark }: Host, prompt: string, skills: Skill[]): string {
  const slash = invocationMark && slashCommandIn(prompt, skills);
  return slash ? `${invocationMark}${slash.skill.name} ${slash.args}`.trimEnd() : prompt;
}

/** A user without the skill would not type its command, and would say in words what it names. */
function withoutInvocation(prompt: string, skill: Skill, { invocationMark = '/' }: Host): string {
  const slash = slashCommandIn(prompt, [skill], invocationMark) ?? slashCommandIn(prompt, [skill]);
  if (!slash) return prompt;
  const task = skill.name.replace(/.*:/, '').replace(/[-_]+/g, ' ');
  return `${task}: ${slash.args || skill.description}`;
}
