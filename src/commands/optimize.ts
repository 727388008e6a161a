import type { Command } from 'commander';
import { type Change, describeChange } from '../author/body-change.js';
import type { Optimized } from '../author/optimize.js';
import type { OptimizedBody } from '../author/optimize-body.js';
import { InputError } from '../base/errors.js';
import { formatPercent, oneLine, plural, showControls } from '../base/text.js';
import { formatCost, formatP } from '../report/words.js';
import { type ModelFlags, wholeNumber, withExamples, withModelFlags, withTrialFlags } from './flags.js';
import { print, printJson } from './terminal.js';
import { withWriter } from './writer.js';

interface Flags extends ModelFlags {
  rounds: number;
  write?: boolean;
  json?: boolean;
  body?: boolean;
  feedback?: string;
  dryRun?: boolean;
}

export function defineOptimize(program: Command): void {
  const command = program
    .command('optimize')
    .description('improve the description or the body from failures, and test that on held-out cases')
    .argument('<skill>', 'a SKILL.md or its folder')
    .option('--body', 'edit the instructions from failing cases, not the description from queries')
    .option('--feedback <file>', 'with --body: what you saved from the HTML report')
    .option('--rounds <n>', 'how many rewrites to try', wholeNumber(1), 3)
    .option('--write', 'change the file');
  withModelFlags(withTrialFlags(command))
    .option('--judge-model <id>', 'with --body: the model that grades sentences (default: the same)')
    .option('--allow-network', 'with --body: give the network to install, and to cases that ask for it')
    .option('--dry-run', 'show the plan, and stop')
    .option('--json', 'print the result as JSON')
    .action((skill: string, { rounds, write = false, json, body, feedback, dryRun, ...flags }: Flags) => {
      if (feedback && !body) throw new InputError('--feedback is about the work of cases, so it needs --body.');
      const options = { skill, rounds, write, dryRun };
      const show = <Result>(result: Result | undefined, inWords: (result: Result) => string): void =>
        void (result && (json ? printJson(result) : print(showControls(inWords(result)))));
      return withWriter('optimize', { ...flags, dryRun }, async (writer) => {
        if (!body) return show(await (await import('../author/optimize.js')).optimize(options, writer), describe);
        const given = feedback
          ? (await import('../report/feedback.js')).readFeedback(feedback, process.cwd())
          : undefined;
        show(await (await import('../author/optimize-body.js')).optimizeBody(options, given, writer), describeBody);
      });
    });
  withExamples(
    command,
    'optimize skills/release-notes --max-cost 2',
    'optimize skills/release-notes --body --model sonnet --dry-run',
  );
}

function describe({ working, heldOut, diff, written, spentUsd }: Optimized): string {
  const spent = `Spent: ${formatCost(spentUsd)}.\n`;
  const change = ({ queries, before, after }: Optimized['working']): string =>
    `${plural(queries, 'query', 'queries')}, ${formatPercent(before)} → ${formatPercent(after)} right`;
  if (!heldOut)
    return `The description stays: ${working.before === 1 ? 'it gets every working query right' : 'no rewrite did better on the working queries'}. ${spent}`;
  const meaning = {
    better: 'The gain is significant',
    worse: 'The rewrite is significantly worse',
    inconclusive: 'The difference is within noise',
  }[heldOut.verdict];
  return [
    diff,
    `Chosen on:  ${change(working)}`,
    `Held out:   ${change(heldOut)}. ${meaning} (${formatP(heldOut.pValue)}).`,
    `${written ? 'The file was changed.' : 'The file is unchanged: pass --write to apply this.'} ${spent}`,
  ].join('\n');
}

const WHY_BODY_STAYS: Partial<Record<OptimizedBody['outcome'], string>> = {
  'nothing-to-mend': 'no working case fails. Add harder ones',
  'not-loaded':
    'where a working case fails, the skill was not loaded. Run optimize without --body, to mend the description',
  'none-better': 'no edit did better on the working cases',
};

function describeBody({ outcome, reason, working, heldOut, diff, written, spentUsd }: OptimizedBody): string {
  const spent = `Spent: ${formatCost(spentUsd)}.\n`;
  if (!heldOut) return `The body stays: ${WHY_BODY_STAYS[outcome]}. ${spent}`;
  const change = (one: Change): string => `${plural(one.cases, 'case')}, ${describeChange(one)}`;
  const { verdict, detectable, pValue } = heldOut;
  const reach =
    detectable === null
      ? 'are too few for any difference to be significant'
      : `are likely to show only a difference of ${Math.round(100 * detectable)} points or more`;
  const meaning = {
    better: `The gain in checks is significant (${formatP(pValue)}).`,
    worse: `The edit is significantly worse (${formatP(pValue)}).`,
    inconclusive: `The suite is too small to tell whether the edit helps (${formatP(pValue)}): these cases ${reach}. Add cases or trials.`,
  }[verdict];
  const fate =
    outcome !== 'kept'
      ? 'The edit is not kept, since it did worse on the held-out cases.'
      : written
        ? 'The file was changed.'
        : 'The file is unchanged: pass --write to apply this.';
  return [
    diff,
    ...(reason ? [`Its reason: ${oneLine(reason, 400)}`] : []),
    `Chosen on:  ${change(working)}`,
    `Held out:   ${change(heldOut)}. ${meaning}`,
    ...(outcome === 'kept' && heldOut.delta === 0 && heldOut.after < 1
      ? ['It gained nothing there, so it may fit only the working cases. Read it for their answers.']
      : []),
    `${fate} ${spent}`,
  ].join('\n');
}
