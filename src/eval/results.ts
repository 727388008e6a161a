import type { Outcome, TranscriptEvent } from '../agents/agent.js';
import type { Usage } from '../models/usage.js';
import type { Thresholds } from '../suite/suite.js';

// The stored formats. schemas/report.schema.json and schemas/trial.schema.json describe the same shapes.

/** Beside a report, with a folder for each trial that produced files. */
export const OUTPUTS_FOLDER = 'outputs';

export const KINDS = ['trigger', 'functional', 'ab'] as const;

export type Kind = (typeof KINDS)[number];

/** With `--baseline`, the `without` arm has the other version of the skill. */
export type Arm = 'with' | 'without';

export type Status = 'passed' | 'failed' | 'incomplete' | 'estimated';

export interface CheckResult {
  label: string;
  /** Of a typed check's parameters, which its label may not all show. */
  fingerprint?: string;
  passed: boolean;
  /** It did not get all that it needs, so it neither passed nor failed. `passed` is false. */
  undecided?: boolean;
  evidence: string;
  /** Its share of the score, where the suite gives one. With 0 it is shown and not scored. */
  weight?: number;
  withOnly: boolean;
  judged: boolean;
}

/** Checks that every case with a prompt has. Each shows only when it fails. */
export const IMPLIED = {
  runs: 'the host runs the request',
  finishes: 'the agent finishes',
  answers: 'the agent answers',
};

/** Starts the note of a trial that did without something which the skill needs. */
export const PASSED_WITHOUT = 'It passed all the same:';

export interface ProducedFile {
  path: string;
  bytes: number;
  /** The start of it, unless it is binary. */
  text?: string;
  /** Where the whole file is, from the report's folder. */
  savedAs?: string;
}

/** Estimates of what the skill puts into a conversation. */
export interface SkillTokens {
  listing: number;
  body: number;
  files: number;
}

export interface Preference {
  winner: Arm | 'tie' | 'error';
  evidence: string;
}

export const CAUSES = ['not-loaded', 'wrong', 'undecided', 'unanswered', 'missing', 'fault'] as const;

export type Cause = (typeof CAUSES)[number];

/** Only a failure counts against the skill. An error is a gap in what was measured, and always says which. */
export type TrialOutcome =
  | { outcome: 'passed'; cause?: undefined; error?: undefined }
  | { outcome: 'failed'; cause: 'not-loaded' | 'wrong'; error?: undefined }
  | { outcome: 'errored'; cause: 'undecided' | 'unanswered' | 'missing' | 'fault'; error: string };

/** One line of trials.jsonl. */
export type Trial = TrialFacts & TrialOutcome;

export interface TrialFacts {
  schemaVersion: 1;
  /** Its place in the plan. */
  index: number;
  skill: string;
  skillIndex: number;
  kind: 'trigger' | 'functional';
  caseIndex: number;
  caseId: string;
  arm: Arm;
  /** From 1. */
  number: number;
  /** In an ablation: the sections that it did without, counted from 0. */
  omitted?: number[];
  reused: boolean;
  /** How often it timed out in earlier runs. */
  earlierTimeouts?: number;
  /** What a reader should know that did not change the outcome. */
  notes?: string[];
  ending?: Outcome['ending'];
  /** Whether the skill under test was loaded. */
  fired: boolean;
  loaded: string[];
  answer: string;
  checks: CheckResult[];
  /** The weighted share of its checks that it had to pass, where that is not all. */
  passScore?: number;
  files: ProducedFile[];
  events: TranscriptEvent[];
  /** Those that answered, where a program chooses. */
  models?: string[];
  usage: Usage;
  judgeUsage: Usage;
  /** Of a user that a model played. */
  userUsage?: Usage;
  /** For a missed query: the files that it names and its workspace did not have. */
  lacks?: string[];
  skillTokens: Omit<SkillTokens, 'listing'>;
  /** Without time lost to retries. */
  durationMs: number;
  /** The blind comparison with the other arm's trial of the same number. It is kept on the `with` arm. */
  preference?: Preference;
}

export interface CaseOutline {
  id: string;
  name?: string;
  prompt: string;
  isScript: boolean;
  /** False where the skill is not meant to be loaded. */
  needsSkill?: boolean;
  /** Of its files, set-up and variables, to tell cases with one prompt apart. */
  fingerprint?: string;
  /** Why it is not run. */
  skipped?: 'ungraded' | 'needs-model';
}

export interface SkillOutline {
  name: string;
  path: string;
  thresholds: Thresholds;
  plannedTrials: number;
  /** Of the files that a trial gets of it. */
  fingerprint?: string;
  /** What the suite or the options leave out, in words. */
  unmeasured?: string[];
  /** Estimated. */
  listingTokens: number;
  notes: string[];
  triggers: { query: string; shouldTrigger: boolean }[];
  cases: CaseOutline[];
  /** With --ablate. These trials are not among `plannedTrials`. */
  ablation?: { plannedTrials: number; sections: Section[] };
}

export interface Section {
  heading: string;
  /** Estimated. */
  tokens: number;
  text: string;
}

/** A threshold that --stop-early can see missed before the last trial. */
export type Gate = 'hitRate' | 'falseTriggers' | 'passRate' | 'scripts';

/** What was set out to do. With the trials, it is all that the figures are computed from. */
export interface Outline {
  /** The same for every shard of one run. */
  id: string;
  agent: string;
  /** Of its program. */
  agentVersion?: string;
  /** `default` where a program chose it. The report's own `model` then names it. */
  model: string;
  judgeModel: string;
  /** Where --effort set it. */
  effort?: string;
  host: string;
  kinds: Kind[];
  baseline?: string;
  /** How many skills were found that had no cases to run. */
  skillsWithoutCases?: number;
  notes: string[];
  skills: SkillOutline[];
}

export interface Shard {
  index: number;
  count: number;
}

/** What happened to the run as a whole. */
export interface RunFacts {
  startedAt: string;
  durationMs: number;
  sandbox: string;
  /** What this run paid. Reused trials cost nothing, and failed ones may have. */
  spent: Usage;
  /** How many replies were cut off. Their part of `spent` is an estimate. */
  cutReplies?: number;
  /** Why it ended early. */
  stopped?: string;
  shard?: Shard & { trials: number };
  /** By skill, the trials that --stop-early left out, how many each query was to have, and the threshold that could no longer be met. */
  stoppedEarly?: { skillIndex: number; skipped: number; queryTrials: number; missed?: Gate }[];
}

/** A mean of case rates, with its 95% interval. */
export interface Rate {
  value: number;
  low: number;
  high: number;
}

export interface TriggerCaseResult {
  query: string;
  shouldTrigger: boolean;
  fired: number;
  completed: number;
  errors: number;
  /** Those that --stop-early left out. */
  skipped?: number;
  flaky: boolean;
  /** In the trials where this skill did not fire: how often each other skill was loaded first. */
  takenBy: Record<string, number>;
  /** Where it was missed: the files that it names and its workspace did not have. */
  lacks?: string[];
  /** Only from the offline model. */
  matchedWords?: string[];
}

export interface TriggerResult {
  /** Null when no such query has a completed trial. */
  hitRate: Rate | null;
  falseTriggerRate: Rate | null;
  falseTriggers: number;
  usage: Usage;
  cases: TriggerCaseResult[];
}

export interface Tally {
  passed: number;
  completed: number;
  errors: number;
}

export interface FunctionalCaseResult extends CaseOutline, Tally {
  flaky: boolean;
  /** Each check that failed, with the evidence of its first failure. */
  failures: { label: string; evidence: string }[];
}

export interface FunctionalResult {
  /** Of the cases with a prompt. Of the script cases only where no other is run. */
  passRate: Rate | null;
  /** The chance that all of k trials pass, and that at least one does. */
  passK: { k: number; all: number; any: number } | null;
  /** The mean weighted share of checks passed, where the suite has weights or a score to reach. */
  score?: number;
  /** How often the model really loaded the skill. */
  loaded: { count: number; of: number };
  usage: Usage;
  cases: FunctionalCaseResult[];
}

export interface AbCaseResult {
  /** Each arm's mean share of checks passed. Absent unless both have a completed trial. */
  checkShares?: Record<Arm, number>;
  id: string;
  caseIndex: number;
  with: Tally;
  without: Tally;
  /** Null unless both arms have a completed trial. */
  delta: number | null;
}

export interface AbCheckResult {
  caseId: string;
  label: string;
  withOnly: boolean;
  with: Tally;
  without: Tally;
  /** Such a check cannot tell the arms apart. */
  always?: 'passes' | 'fails';
}

export interface ArmResult {
  passRate: number;
  /** The mean share of checks passed. Absent in reports of release 0.1.0. */
  checkShare?: number;
  meanTokens: number;
  meanDurationMs: number;
  trials: number;
  usage: Usage;
}

export interface Comparison {
  delta: number;
  /** The 95% interval of `delta`. */
  low: number;
  high: number;
  pValue: number;
  verdict: 'better' | 'worse' | 'inconclusive';
  wins: number;
  ties: number;
  losses: number;
}

/** Whether the difference in the share of checks passed is more than the noise between trials. */
export interface TestOnTheseCases {
  delta: number;
  pValue: number;
  /** After Holm's correction for all such tests of the run. The verdict goes by this. */
  adjustedPValue: number;
  verdict: Comparison['verdict'];
}

/** The comparison itself is the test across cases: would the difference hold on other tasks like these? */
export interface AbResult extends Comparison {
  /** This one gates. Absent in reports of release 0.1.0. */
  onTheseCases?: TestOnTheseCases;
  /** With the skill, over without it. */
  tokenRatio: number | null;
  timeRatio: number | null;
  loaded: FunctionalResult['loaded'];
  arms: Record<Arm, ArmResult>;
  cases: AbCaseResult[];
  checks: AbCheckResult[];
  /** Wins, ties and losses are by case. */
  pairwise?: Comparison & { errors: number };
}

export interface MovedCase {
  id: string;
  delta: number;
}

export interface AblationResult {
  /** Those that completed with the skill loaded. No other says anything of its body. */
  scoredTrials: number;
  usage: Usage;
  sections: (Omit<Section, 'text'> & {
    /** The share of checks passed with it, less that without. */
    delta: number;
    pValue: number;
    /** After Holm's correction for the number of sections. The verdict goes by this. */
    adjustedPValue: number;
    /** How many cases had a scored trial both with it and without. With none, nothing was measured. */
    comparedCases: number;
    verdict: 'needed' | 'harmful' | 'no-evidence';
    /** The cases that it moves most, if it has a verdict. */
    cases: MovedCase[];
    /** Where a section that is needed also does harm. */
    harmedCases?: MovedCase[];
  })[];
}

export interface SkillResult {
  name: string;
  path: string;
  status: Status;
  /** Why the status is not `passed`. */
  reasons: string[];
  /** What the status does not cover. */
  unmeasured?: string[];
  /** How many trials did not pass, by cause. Failures of the arm without the skill are not counted. */
  causes?: Partial<Record<Cause, number>>;
  thresholds: Thresholds;
  notes: string[];
  trigger?: TriggerResult;
  functional?: FunctionalResult;
  ab?: AbResult;
  ablation?: AblationResult;
  usage: Usage;
  judgeUsage: Usage;
  userUsage?: Usage;
  /** Estimated. The body and files are means over the trials that loaded them. */
  skillTokens: SkillTokens;
}

export interface Report extends RunFacts {
  schemaVersion: 1;
  status: Status;
  verdict: string;
  agent: string;
  model: string;
  /** True for the offline model, whose rates and tokens are guesses. */
  isEstimate: boolean;
  /** The agent's, over all trials, reused ones included. */
  usage: Usage;
  judgeUsage: Usage;
  /** Of users that a model played. */
  userUsage?: Usage;
  trials: { planned: number; completed: number; errored: number; notRun: number; reused: number };
  notes: string[];
  skills: SkillResult[];
  outline: Outline;
}

export interface Run {
  report: Report;
  trials: Trial[];
  /** The trials of --ablate, which are in no other figure. */
  ablated?: Trial[];
  /** Where its files are. */
  folder?: string;
}

/** What `--dry-run --json` prints. */
export interface PlanSummary {
  schemaVersion: 1;
  agent: string;
  model: string;
  skills: {
    name: string;
    path: string;
    triggerCases: number;
    functionalCases: number;
    abCases: number;
    /** For the test across cases. */
    abCanBeConclusive: boolean;
    /** The smallest difference that the test on these cases is likely to find. Null if it can find none. */
    abDetectableDifference: number | null;
  }[];
  trials: number;
  /** Of those, the ones that are stored and will not be paid for again. */
  storedTrials: number;
  /** Null when a price is unknown. */
  estimatedCostUsd: number | null;
  maxCostUsd: number;
  problems: string[];
  /** Those of the problems that stop the run. */
  blockers: string[];
  notes: string[];
}
