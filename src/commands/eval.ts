import fs from 'node:fs';
import path from 'node:path';
import { type Command, InvalidArgumentError, Option } from 'commander';
import { AGENT_NAMES } from '../agents/agent.js';
import { InputError } from '../base/errors.js';
import { isFolder } from '../base/files.js';
import { displayPath } from '../base/paths.js';
import { showInline } from '../base/text.js';
import type { EvalOptions } from '../eval/options.js';
import { KINDS, type Kind, type Report, type Shard } from '../eval/results.js';
import { HTML_FILE, requireWritableFolder, setAsideEarlierRun } from '../report/folder.js';
import { SANDBOX_CHOICES } from '../sandbox/backend.js';
import { readConfig } from './config.js';
import {
  commaList,
  HOST_NAMES,
  type ListingFlags,
  listingFrom,
  repeated,
  seconds,
  wholeNumber,
  withExamples,
  withListingFlags,
  withModelFlags,
  withTrialFlags,
} from './flags.js';
import { createProgress } from './progress.js';
import { EXIT, exitCodeOfStatus, interruption, note, print, printJson, screen } from './terminal.js';

type Flags = Omit<EvalOptions, 'cwd' | 'env' | 'user' | 'listing' | 'agentPath'> &
  ListingFlags & {
    timeout?: number;
    user?: boolean;
    dryRun?: boolean;
    out?: string;
    json?: boolean;
    matrix?: string[];
    agentPath?: string[];
  };

const ANY_MODEL =
  "a Claude model, openai:<id>, or offline (default: claude-sonnet-5-5, or offline with no key); with a host's program, any that it knows (default: its own)";
const LONG_RUN = 2000;

function kinds(text: string): Kind[] {
  return commaList(text).map((name) => {
    const kind = KINDS.find((known) => known === name);
    if (!kind) throw new InvalidArgumentError(`The kinds are ${KINDS.join(', ')}.`);
    return kind;
  });
}

function shard(text: string): Shard {
  const [index = 0, count = 0] = /^(\d{1,4})\/(\d{1,4})$/.exec(text)?.slice(1).map(Number) ?? [];
  if (index < 1 || index > count) throw new InvalidArgumentError('It must be i/n with i from 1 to n, such as 2/4.');
  return { index, count };
}

export function defineEval(program: Command): void {
  const command = program
    .command('eval')
    .description('run triggering, functional and A/B suites through an agent')
    .argument('[paths...]', 'skill folders or trees', ['.'])
    .option('--only <kinds>', `some of ${KINDS.join(', ')}, separated by commas`, kinds)
    .option('--case <glob>', "only cases of this id or name, or with '!' not those; may be repeated", repeated)
    .option('--tag <tag>', "only cases with this tag, or with '!' without it; may be repeated", repeated);
  withListingFlags(withModelFlags(withTrialFlags(command), ANY_MODEL))
    .option('--judge-model <id>', 'the model that grades sentences (default: the same)')
    .option('--host <name>', `${HOST_NAMES} (default: the agent's own, or claude-code)`)
    .addOption(new Option('--agent <agent>', 'what runs the trials (default: builtin)').choices(AGENT_NAMES))
    .addOption(
      new Option('--matrix <agent[/model],…>', 'run on each of these under one ceiling, and set them side by side')
        .argParser(commaList)
        .conflicts(['agent', 'model', 'shard', 'batch']),
    )
    .option(
      '--agent-path <file>',
      "the agent's program (default: its command on PATH); with --matrix, agent=file for each",
      repeated,
    )
    .option('--claude-path <file>', 'the same, for --agent claude-code')
    .option('--baseline <path|git-ref>', 'compare with another version, not with having no skill')
    .option('--pairwise', "also have the judge choose between the arms' answers, blind")
    .option('--timeout <seconds>', 'the time limit of one trial (default: 600)', seconds)
    .addOption(new Option('--sandbox <kind>', 'what confines commands (default: auto)').choices(SANDBOX_CHOICES))
    .option('--allow-network', 'give the network to install, and to cases that ask for it')
    .option('--mount <folder>', 'let commands read this folder too; may be repeated', repeated)
    .option('--max-memory <mb>', 'the cap on one trial (default: 2048)', wholeNumber(1))
    .option('--max-disk <mb>', 'the cap on one trial (default: 2048)', wholeNumber(1))
    .option('--max-processes <n>', 'the cap on one trial (default: 512)', wholeNumber(1))
    .option('--user', 'bring in your own skills, memory and settings')
    .option('--changed <git-ref>', 'only skills that have changed since this branch left the ref')
    .option('--shard <i/n>', 'run one part; skillkit report merges the parts', shard)
    .option('--batch', 'send trigger trials through the Message Batches API, at half price')
    .option('--dry-run', 'show the plan and its cost, and stop')
    .option('--fresh', 'ignore stored trials')
    .option('--store <dir>', 'where trials are stored (default: .skillkit/store)')
    .option('--out <dir>', 'where the report goes (default: a new folder under reports/)')
    .option('--json', 'print report.json, or the plan')
    .action(async (paths: string[], flags: Flags) => {
      const aside = flags.out && !flags.dryRun ? setAsideEarlierRun(path.resolve(flags.out)) : undefined;
      process.exitCode = await run(paths, flags).finally(() => noteSetAside(aside));
    })
    // A mistyped flag ends the command before its action, and an earlier report must not pass for this run's either.
    .exitOverride((error) => {
      const args = process.argv.flatMap((arg) =>
        arg.startsWith('--out=') ? ['--out', arg.slice('--out='.length)] : arg,
      );
      const out = args.includes('--out') && !args.includes('--dry-run') && args[args.lastIndexOf('--out') + 1];
      if (out && error.exitCode !== 0) noteSetAside(setAsideEarlierRun(path.resolve(out)));
      throw error;
    });
  withExamples(
    command,
    'eval --model offline',
    'eval skills/release-notes --only trigger --dry-run --model claude-sonnet-5-5',
  );
}

function noteSetAside(aside: string | undefined): void {
  if (aside && isFolder(aside)) note(`The earlier report was moved to ${displayPath(process.cwd(), aside)}.`);
}

async function run(
  paths: string[],
  { timeout, user, dryRun, out, json, matrix, agentPath, ...flags }: Flags,
): Promise<number> {
  const cwd = process.cwd();
  const config = readConfig(cwd).eval;
  const { withConfig } = await import('../eval/options.js');
  const options: EvalOptions = {
    ...withConfig(config, flags.agent),
    ...flags,
    agentPath: agentPath?.at(-1),
    paths,
    cwd,
    env: process.env,
    timeoutSeconds: timeout ?? config.timeoutSeconds,
    listing: listingFrom(flags),
    user: user ? (await import('./user-folders.js')).userFolders() : undefined,
  };
  let made: string | undefined;
  const folderOf = (): string => {
    made = out ? undefined : newReportFolder();
    return made ?? path.resolve(out ?? '');
  };
  if (matrix) {
    const members = (await import('../eval/matrix.js')).membersOf(matrix, agentPath);
    return (await import('./eval-matrix.js')).runMatrix(members, options, { dryRun, json, folderOf });
  }
  const { plan } = await import('../eval/evaluate.js');
  const { formatPlan, formatTerminal } = await import('../report/terminal.js');
  await explainMissingKey(options, dryRun === true);
  if (dryRun) {
    const summary = await plan(options);
    if (json) printJson(summary);
    else print(screen().fold(formatPlan(summary)));
    return EXIT.passed;
  }

  const progress = createProgress();
  const signal = interruption();
  const { evaluateInto } = await import('../report/evaluate-into.js');
  const result = await evaluateInto(
    {
      ...options,
      signal,
      onTrial(trial) {
        progress.add(trial);
        // V8 lets garbage grow to several times the live data. Set only in a long run, as a flag voids the code caches.
        if (trial.index === LONG_RUN)
          void import('node:v8').then((v8) => v8.setFlagsFromString('--heap-growing-percent=50'));
      },
      onStatus: progress.say,
      onPlan(summary) {
        note(formatPlan(summary));
        progress.start(summary.trials);
      },
    },
    folderOf,
  ).finally(progress.end);

  const { folder, error, trials } = result;
  if (made && !folder) fs.rmSync(made, { recursive: true, force: true });
  const where = folder ? `Report: ${showInline(displayPath(cwd, path.join(folder, HTML_FILE)))}\n` : '';
  if (error && trials.length === 0) throw error;
  if (json) {
    printJson(result.report);
    note(where);
  } else print(`\n${formatTerminal(result, screen(), false)}${where}`);
  if (error) throw error;
  return signal.aborted ? EXIT.interrupted : exitCodeOf(result.report);
}

/** In CI a missing secret must not turn into an estimate that passes. */
async function explainMissingKey(options: EvalOptions, isDryRun: boolean): Promise<void> {
  const { hasLogin } = await import('../eval/options.js');
  const { otherWaysIn } = await import('../models/endpoints.js');
  const { model, env } = options;
  if (model !== undefined || hasLogin(options)) return;
  if (env.CI && !/^(?:false|0)$/i.test(env.CI) && !isDryRun)
    throw new InputError(
      `ANTHROPIC_API_KEY is not set, and CI is. Set the key, or pass --model offline for an estimate.${otherWaysIn(env)}`,
    );
  note(`ANTHROPIC_API_KEY is not set, so the offline model is used.${otherWaysIn(env)}`);
}

function newReportFolder(): string {
  requireWritableFolder(path.resolve('reports'));
  return fs.mkdtempSync(path.resolve('reports', `${new Date().toISOString().slice(0, 19).replaceAll(':', '')}-`));
}

export function exitCodeOf({ status, shard: part, trials, stopped }: Report): number {
  // A shard has no verdict: it has done its job if all its trials finished.
  if (part) return trials.completed === trials.planned && !stopped ? EXIT.passed : EXIT.incomplete;
  return exitCodeOfStatus(status);
}
