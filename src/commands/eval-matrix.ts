import path from 'node:path';
import { messageOf } from '../base/errors.js';
import { writeAtomically } from '../base/files.js';
import { displayPath } from '../base/paths.js';
import { formatJson, showInline } from '../base/text.js';
import { sum } from '../base/values.js';
import type { Member } from '../eval/matrix.js';
import { evaluateMatrix, planMatrix } from '../eval/matrix.js';
import type { EvalOptions } from '../eval/options.js';
import type { PlanSummary } from '../eval/results.js';
import {
  dropEarlierRun,
  MATRIX_FILE,
  MATRIX_PAGE,
  requireWritableFolder,
  setAsideEarlierRun,
} from '../report/folder.js';
import { saveRun } from '../report/formats.js';
import { formatMatrixPage } from '../report/html/matrix.js';
import type { MatrixMember } from '../report/matrix.js';
import { matrixOf } from '../report/matrix.js';
import { formatMatrix, formatPlan } from '../report/terminal.js';
import { formatCost } from '../report/words.js';
import { createProgress } from './progress.js';
import { EXIT, exitCodeOfStatus, interruption, note, print, printJson, screen } from './terminal.js';

function formatPlans(members: Member[], plans: PlanSummary[]): string {
  const costs = plans.flatMap(({ estimatedCostUsd }) => estimatedCostUsd ?? []);
  const ceiling = plans[0]?.maxCostUsd ?? 0;
  const known =
    costs.length === 0
      ? ''
      : ` Estimated cost ${formatCost(sum(costs))}${costs.length < plans.length ? ', without those whose price is unknown' : ''}.`;
  const warning =
    sum(costs) > ceiling
      ? '\nWarning: the later members may not be reached. Raise --max-cost, or run it again to carry on.'
      : '';
  const each = plans.map((plan, at) => `[${showInline(members[at]?.label ?? '')}] ${formatPlan(plan)}\n`);
  return `${each.join('')}They run in turn under one ceiling of ${formatCost(ceiling)}.${known}${warning}\n`;
}

/** A folder for each member, even where two labels differ only in what a file name cannot hold. */
function foldersOf(members: Member[]): string[] {
  const names = members.map(({ label }) =>
    label
      .toLowerCase()
      .replace(/[^\w.-]+/g, '-')
      .slice(0, 80),
  );
  return names.map((name, at) => (names.indexOf(name) === at ? name : `${name}-${at + 1}`));
}

export async function runMatrix(
  members: Member[],
  options: EvalOptions,
  { dryRun, json, folderOf }: { dryRun?: boolean; json?: boolean; folderOf(): string },
): Promise<number> {
  if (dryRun) {
    const plans = await planMatrix(members, options);
    if (json) printJson({ schemaVersion: 1, members: plans.map((plan, at) => ({ label: members[at]?.label, plan })) });
    else print(screen().fold(formatPlans(members, plans)));
    return EXIT.passed;
  }
  const progress = createProgress();
  const signal = interruption();
  const names = foldersOf(members);
  const ended: MatrixMember[] = [];
  let [folder, hasError] = ['', false];
  await evaluateMatrix(
    members,
    { ...options, signal, onTrial: progress.add, onStatus: progress.say },
    {
      onPlans(plans) {
        folder = folderOf();
        for (const name of names) requireWritableFolder(path.join(folder, name));
        note(formatPlans(members, plans));
        progress.start(sum(plans.map(({ trials }) => trials)));
      },
      onStart(at) {
        progress.say(`Running ${members[at]?.label}.`);
        setAsideEarlierRun(path.join(folder, names[at] ?? ''));
        return path.join(folder, names[at] ?? '');
      },
      onEnd(at, run) {
        const [label = '', name = ''] = [members[at]?.label, names[at]];
        saveRun(run, path.join(folder, name));
        dropEarlierRun(path.join(folder, name));
        ended.push({ label, folder: name, report: run.report });
        if (run.error) progress.say(`${label}: ${messageOf(run.error)}`);
        hasError ||= run.error !== undefined;
      },
    },
  ).finally(progress.end);

  const matrix = matrixOf(ended);
  writeAtomically(path.join(folder, MATRIX_FILE), formatJson(matrix));
  writeAtomically(path.join(folder, MATRIX_PAGE), formatMatrixPage(matrix));
  dropEarlierRun(folder);
  const where = `Report: ${showInline(displayPath(options.cwd, path.join(folder, MATRIX_PAGE)))}\n`;
  if (json) {
    printJson(matrix);
    note(where);
  } else print(`\n${formatMatrix(matrix, screen())}${where}`);
  if (signal.aborted) return EXIT.interrupted;
  return hasError ? EXIT.badInput : exitCodeOfStatus(matrix.status);
}
