import type { Task } from '../../agents/agent.js';
import type { Host, ListingOptions } from '../../hosts/host.js';
import type { Skill } from '../../hosts/skill.js';
import type { PinnedFile } from '../../sandbox/file-set.js';
import type { StandIns } from '../../sandbox/stand-ins.js';
import type { FunctionalCase, TriggerCase } from '../../suite/suite.js';
import type { ResolvedOptions } from '../options.js';
import type { Arm } from '../results.js';
import type { ArmSetup, InstalledSkill } from './arm.js';
import type { SkillUnderTest } from './skill-under-test.js';

/** All that a trial is run from. The run gets nothing else, and `store/keys.ts` must say how each field is keyed. */
export interface TrialInputs {
  host: Host;
  model: string;
  skills: ArmSetup;
  listing: ListingOptions;
  user: Task['user'] & { hash?: string };
  projectFiles: PinnedFile[];
  files: PinnedFile[];
  setup?: string;
  env: Record<string, string>;
  network: boolean;
  commands: StandIns;
  /** As the agent gets it, or the command of a script case. */
  prompt: string;
  /** For a script case: the skill whose files it runs. */
  scriptOf?: Skill;
  maxTurns: number;
  /** For a trigger query: the skill whose loading ends the trial. */
  stopAt?: string;
  extraSystem?: string;
}

const TRIGGER_TURNS = 4;
const FUNCTIONAL_TURNS = 30;

export function inputsOf(
  tested: SkillUnderTest,
  one: TriggerCase | FunctionalCase,
  arm: Arm,
  { host, model, allowNetwork }: ResolvedOptions,
): TrialInputs {
  const { installed, arms, listing, projectFiles } = tested;
  const request =
    'query' in one
      ? { prompt: one.query, maxTurns: TRIGGER_TURNS, stopAt: installed.skill.name }
      : {
          prompt: one.isScript ? one.prompt : promptOf(one.prompt, ownSkillIn(tested, arm)?.skill, host),
          scriptOf: one.isScript ? installed.skill : undefined,
          maxTurns: one.maxTurns ?? FUNCTIONAL_TURNS,
          extraSystem: one.extraSystem,
        };
  return {
    host,
    model,
    skills: arms[arm],
    listing,
    user: { ...tested.user, hash: tested.userHash },
    projectFiles,
    files: tested.pin(one.files),
    setup: one.setup,
    env: one.env,
    network: one.network && allowNetwork === true,
    commands: one.commands,
    ...request,
  };
}

/** The version of the skill under test that an arm has, if any. */
export function ownSkillIn({ arms, installed }: SkillUnderTest, arm: Arm): InstalledSkill | undefined {
  return arms[arm].skills.find(({ skill }) => skill.file === installed.skill.file);
}

/** The model cannot load a manual-only skill, so its cases invoke it as a user would. */
function promptOf(prompt: string, skill: Skill | undefined, { invocationMark = '/' }: Host): string {
  if (!skill || skill.modelInvocable || /^\/[\w:-]+(?:\s|$)/.test(prompt)) return prompt;
  return `${invocationMark}${skill.name} ${prompt}`;
}
