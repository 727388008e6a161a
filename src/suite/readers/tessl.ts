import path from 'node:path';
import { InputError } from '../../base/errors.js';
import { isFile, readText } from '../../base/files.js';
import { displayPath } from '../../base/paths.js';
import { asList, asRecord, asStrings, scalarText, unique } from '../../base/values.js';
import { unrunnable, weightOf } from '../check-dialects.js';
import { pass } from '../opener.js';
import type { CheckSpec, Origin, Suite } from '../suite.js';
import { emptySuite, newCase } from '../suite.js';

export function isTesslScenario(folder: string): boolean {
  return ['task.md', 'criteria.json'].every((name) => isFile(path.join(folder, name)));
}

/** `task.md` is the whole request, input files and all. Tessl sets no pass mark, so its figure is the weighted score. */
export function readTesslScenario(folder: string, { open, cwd }: Origin): Suite {
  const data = open.data(path.join(folder, 'criteria.json'));
  const { context, checklist } = asRecord(data.value);
  const checks = asList(checklist)
    .map(asRecord)
    .map((item, at): CheckSpec => {
      pass(item, 'category');
      const sentence = unique(asStrings([item.name, item.description])).join(': ');
      const place = data.placeOf(['checklist', at]);
      if (item.max_score !== undefined && weightOf(item.max_score) === undefined)
        return unrunnable(sentence, 'its max_score is not a number of points', place);
      return {
        params: {},
        sentence: sentence || undefined,
        weight: weightOf(item.max_score),
        place,
      };
    });
  const prompt = readText(path.join(folder, 'task.md')).trim();
  if (!prompt) throw new InputError(`${displayPath(cwd, folder)}/task.md is empty.`);
  // It is opened so that whatever it holds besides labels is named.
  if (isFile(path.join(folder, 'scenario.json'))) open.data(path.join(folder, 'scenario.json'));
  const suite = emptySuite(folder);
  suite.parts = [
    'task.md',
    'capability.txt',
    '../summary.json',
    '../instructions.json',
    '../summary_infeasible.json',
  ].map((name) => path.join(folder, name));
  suite.cases.push({ ...newCase(path.basename(folder), prompt, checks), expected: scalarText(context), replies: [] });
  return suite;
}
