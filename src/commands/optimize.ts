import type { Command } from 'commander';
import type { Optimized } from '../author/optimize.js';
import { formatPercent, plural, showControls } from '../base/text.js';
import { formatCost, formatP } from '../report/words.js';
import { type ModelFlags, wholeNumber, withExamples, withModelFlags, withTrialFlags } from './flags.js';
import { print, printJson } from './terminal.js';
import { withWriter } from './writer.js';

interface Flags extends ModelFlags {
  rounds: number;
  write?: boolean;
  json?: boolean;
}

export function defineOptimize(program: Command): void {
  const command = program
    .command('optimize')
    .description('rewrite the description from failing queries, and test it on held-out ones')
    .argument('<skill>', 'a SKILL.md or its folder')
    .option('--rounds <n>', 'how many rewrites to try', wholeNumber(1), 3)
    .option('--write', 'change the file');
  withModelFlags(withTrialFlags(command))
    .option('--json', 'print the result as JSON')
    .action((skill: string, { rounds, write = false, json, ...flags }: Flags) =>
      withWriter('optimize', flags, async (writer) => {
        const { optimize } = await import('../author/optimize.js');
        const result = await optimize({ skill, rounds, write }, writer);
        if (json) printJson(result);
        else print(showControls(describe(result)));
      }),
    );
  withExamples(command, 'optimize skills/release-notes --max-cost 2');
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
