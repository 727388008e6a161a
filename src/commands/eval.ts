import fs from 'node:fs';
import path from 'node:path';
import type { Command } from 'commander';
import { InputError } from '../base/errors.js';
import { isFolder } from '../base/files.js';
import { displayPath } from '../base/paths.js';
import { showInline } from '../base/text.js';
import { once } from '../base/values.js';
import type { EvalOptions } from '../eval/options.js';
import type { Report } from '../eval/results.js';
import { HTML_FILE, requireWritableFolder, setAsideEarlierRun } from '../report/folder.js';
import { readConfig } from './config.js';
import { withEvalFlags } from './eval-flags.js';
import { type ListingFlags, listingFrom, withExamples } from './flags.js';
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

const LARGE_BYTES = 180_000_000;

export function defineEval(program: Command): void {
  const command = program
    .command('eval')
    .description('run triggering, functional and A/B suites through an agent')
    .argument('[paths...]', 'skill folders or trees', ['.']);
  withEvalFlags(command)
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

/** V8 lets garbage grow to several times the live data. This is only for a large run, as a flag voids the code caches. */
const collectSooner = once(async () => (await import('node:v8')).setFlagsFromString('--heap-growing-percent=30'));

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
        if (trial.index % 50 === 0 && process.memoryUsage.rss() > LARGE_BYTES) void collectSooner();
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
