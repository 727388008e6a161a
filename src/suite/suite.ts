import type { Said } from '../agents/agent.js';
import type { DataFile } from '../base/data-file.js';
import type { Fields } from '../base/values.js';
import { unique } from '../base/values.js';
import type { DeclaredServer } from '../context/mcp-servers.js';
import type { FileSpec } from '../sandbox/file-set.js';
import type { StandIns } from '../sandbox/stand-ins.js';
import type { Opener } from './opener.js';

/** A check as it is written, in our own type names. `eval/grade/checks` gives it meaning. */
export interface CheckSpec {
  /** Undefined for a plain sentence. */
  type?: string;
  params: Fields;
  /** What the judge is asked, if the type cannot be run. */
  sentence?: string;
  withOnly?: boolean;
  /** Its share of the trial's score. The default is 1. */
  weight?: number;
  /** Beside an arm without the skill it only shows that the skill was used, and is not scored. */
  isIndicator?: boolean;
  /** The one text that the judge is shown, written as a `target` is. */
  focus?: unknown;
  /** An earlier transcript, which the judge sets the work beside. */
  reference?: string;
  /** Typed checks that stand as one, under `label`. */
  parts?: { label: string; need: 'all' | 'any'; checks: CheckSpec[] };
  /** It was translated from another tool's, so a fault in it leaves it undecided and stops nothing. */
  isForeign?: boolean;
  /** Why it cannot be run. */
  unrunnable?: string;
  place: string;
}

export interface MockServer {
  name: string;
  tools: {
    name: string;
    description?: string;
    schema?: Fields;
    result: string;
    isError: boolean /** `result` has `{{input.x}}` in it, and a call must fit `expect`. */;
    template?: { expect: Fields };
  }[];
}

/** What a case's trials need around them. */
export interface CaseSetting {
  files: FileSpec[];
  setup?: string;
  /** What the set-up alone can read, in $SKILLKIT_SETUP. */
  setupFiles?: FileSpec[];
  tags: string[];
  env: Record<string, string>;
  network: boolean;
  commands: StandIns;
  servers: (MockServer | DeclaredServer)[];
  /** What WebFetch returns, by address. `*` stands for any text. */
  web: Record<string, string>;
  history: Said[];
  /** Fixtures that are not there, or are out of bounds. They stop a run only if the case is part of it. */
  missing: string[];
  /** Listed files that are the suite's own or the skill's, so the workspace does not get them. */
  keptOut?: string[];
}

export interface TriggerCase extends CaseSetting {
  query: string;
  shouldTrigger: boolean;
  id?: string;
}

export interface FunctionalCase extends CaseSetting {
  id: string;
  name?: string;
  /** For the agent, or a shell command if `isScript`. */
  prompt: string;
  isScript: boolean;
  exitCode?: number;
  checks: CheckSpec[];
  /** What a good result looks like, for the judge. */
  expected?: string;
  /** False where the skill should stay out of it. */
  shouldTrigger?: boolean;
  /** An empty list says that nobody answers, so an agent that asks is graded as it stands. */
  replies?: string[];
  /** Who the user is, for a model to play once the replies are used up. */
  persona?: string;
  /** What the case asks for that cannot be done, each with its place. */
  unsupported: string[];
  /** The weighted share of its checks that a trial must pass. The default is all. */
  passScore?: number;
  /** The only tools that the agent is offered, besides those of MCP servers. */
  tools?: string[];
  /** Its own runner does not start the plugin's or the project's MCP servers. */
  ownServersOnly?: boolean;
  /** Parts of the skill among its inputs, which the arm without it does not get. */
  ownFiles?: FileSpec[];
  /** The skills that it says it is for. */
  meant?: string[];
  /** Its set-up fetches something, so it is run only with --allow-network. */
  wantsNetwork?: boolean;
  trials?: number;
  maxTurns?: number;
  timeoutSeconds?: number;
  extraSystem?: string;
}

export interface Thresholds {
  hitRate: number;
  falseTriggers: number;
  passRate: number;
}

const DEFAULT_THRESHOLDS: Thresholds = { hitRate: 0.9, falseTriggers: 0, passRate: 0.9 };

/** A folder to search for skills, or a skill given in the suite. */
export type Rival = string | { name: string; description: string; body?: string };

export interface Suite {
  /** The files and case folders that it was read from. */
  sources: string[];
  /** Further files and folders that are part of it, such as tasks, prompts and mocks. */
  parts: string[];
  skillName?: string;
  /** The skills that its queries expect. */
  expectedSkills?: string[];
  trials?: number;
  /** How many queries and cases --case and --tag left out. */
  unchosen?: number;
  triggers: TriggerCase[];
  cases: FunctionalCase[];
  thresholds: Partial<Thresholds>;
  project?: string;
  memory?: string;
  settings?: Fields;
  rivals: Rival[];
  /** Programs or packages that must be in the sandbox. */
  requires: string[];
  install?: { command: string; env: Record<string, string> };
  /** Slips that would make the results wrong, so they stop a run. */
  mistakes: string[];
  warnings: string[];
  /** One message for each query that is left out. */
  unreadQueries: string[];
  /** Keys that no reader asked for. */
  unusedKeys: { file: string; key: string }[];
}

/** Where a suite is being read. */
export interface Origin {
  cwd: string;
  skillFolder: string;
  skillName: string;
  /** A reader opens every file through this, so that what it does not ask for is reported. */
  open: Opener;
}

/** One file that is being read into a suite. */
export interface Reading extends Origin {
  data: DataFile;
  /** The suite-wide fields. */
  root: Fields;
  suite: Suite;
}

export function emptySuite(source?: string): Suite {
  return {
    sources: source ? [source] : [],
    parts: [],
    triggers: [],
    cases: [],
    thresholds: {},
    rivals: [],
    requires: [],
    mistakes: [],
    warnings: [],
    unreadQueries: [],
    unusedKeys: [],
  };
}

export function emptySetting(): CaseSetting {
  return { files: [], env: {}, network: false, commands: {}, tags: [], servers: [], web: {}, history: [], missing: [] };
}

export function mergeSuites(suites: Suite[]): Suite {
  const installs = suites.flatMap(({ install }) => install ?? []);
  const ids = new Map<string, number>();
  const cases = suites
    .flatMap((suite) => suite.cases)
    .map((one) => {
      const count = (ids.get(one.id) ?? 0) + 1;
      ids.set(one.id, count);
      return count === 1 ? one : { ...one, id: `${one.id}#${count}` };
    });
  return {
    sources: suites.flatMap(({ sources }) => sources),
    parts: suites.flatMap(({ parts }) => parts),
    trials: suites.findLast(({ trials }) => trials)?.trials,
    skillName: suites.find(({ skillName }) => skillName)?.skillName,
    triggers: suites.flatMap(({ triggers }) => triggers),
    cases,
    thresholds: Object.assign({}, ...suites.map(({ thresholds }) => thresholds)),
    project: suites.findLast(({ project }) => project)?.project,
    memory: suites.findLast(({ memory }) => memory)?.memory,
    settings: suites.findLast(({ settings }) => settings)?.settings,
    rivals: suites.flatMap(({ rivals }) => rivals),
    requires: unique(suites.flatMap(({ requires }) => requires)),
    install: installs[0] && {
      command: unique(installs.map(({ command }) => command)).join('\n'),
      env: Object.assign({}, ...installs.map(({ env }) => env)),
    },
    mistakes: suites.flatMap(({ mistakes }) => mistakes),
    warnings: suites.flatMap(({ warnings }) => warnings),
    unreadQueries: suites.flatMap(({ unreadQueries }) => unreadQueries),
    unusedKeys: suites.flatMap(({ unusedKeys }) => unusedKeys),
  };
}

export function newCase(id: string, prompt: string, checks: CheckSpec[]): FunctionalCase {
  return { ...emptySetting(), id, prompt, checks, isScript: false, unsupported: [] };
}

/** A format that sets a score to reach sets it for the pass rate too. The strictest holds. */
export function thresholdsOf({ cases, thresholds }: Suite): Thresholds {
  const asked = unique(cases.map(({ passScore }) => passScore ?? DEFAULT_THRESHOLDS.passRate));
  return { ...DEFAULT_THRESHOLDS, ...(asked.length > 0 && { passRate: Math.max(...asked) }), ...thresholds };
}
