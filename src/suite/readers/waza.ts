import path from 'node:path';
import type { DataFile } from '../../base/data-file.js';
import { InputError } from '../../base/errors.js';
import { matching } from '../../base/glob.js';
import { isInside, toPosix } from '../../base/paths.js';
import { quote } from '../../base/text.js';
import type { Fields } from '../../base/values.js';
import { asList, asRecord, asStrings, countOf, once, scalarText, variablesOf } from '../../base/values.js';
import { walkFiles } from '../../base/walk.js';
import type { DataPath } from '../../base/yaml.js';
import { fixturesOf } from '../fixtures.js';
import { pass, untracked, wholly } from '../opener.js';
import type { Origin, Suite } from '../suite.js';
import { emptySetting, emptySuite, newCase } from '../suite.js';
import { wazaExpectations, wazaGrader } from './waza-graders.js';

/** waza's `eval.yaml`, whose tasks are files that it names by globs, or are written in it. */
export function readWaza(data: DataFile, origin: Origin): Suite | undefined {
  const root = asRecord(data.value);
  const { tasks, tasks_from } = untracked(root);
  const isTask = (task: unknown): boolean =>
    typeof task === 'string' || 'inputs' in asRecord(task) || 'prompt' in asRecord(task);
  if (
    !(
      Array.isArray(tasks) &&
      tasks.every(isTask) &&
      (tasks.some((task) => typeof task === 'string') || 'skill' in root)
    ) &&
    !tasks_from
  )
    return undefined;
  const folder = path.dirname(data.file);
  const suite = { ...emptySuite(data.file), skillName: scalarText(root.skill) };
  const config = asRecord(root.config);
  // These say how waza runs, which the flags say here.
  pass(config, 'parallel', 'max_workers', 'workers', 'executor', 'fail_fast');
  pass(root, 'executor');
  const graders = asList(root.graders).flatMap((grader, at) =>
    wazaGrader(asRecord(grader), data.placeOf(['graders', at])),
  );

  const addTask = (task: Fields, file: DataFile, at: DataPath): void => {
    if (task.enabled === false) return void wholly(task);
    const place = file.placeOf(at);
    const inputs = asRecord(task.inputs);
    const prompt = scalarText(inputs.prompt ?? task.prompt)?.trim();
    if (!prompt) return void suite.warnings.push(`${place}: this task has no prompt, so it is not run.`);
    pass(inputs, 'context');
    const expected = asRecord(task.expected);
    const own = ['graders', 'validators'].flatMap((key) =>
      asList(task[key]).flatMap((grader, index) => wazaGrader(asRecord(grader), file.placeOf([...at, key, index]))),
    );
    const checks = [...graders, ...own, ...wazaExpectations(expected, file.placeOf([...at, 'expected']))];
    const requests = asList(inputs.files).map((item, index) => {
      const name = scalarText(item) ?? String(asRecord(item).path);
      return {
        path: name,
        target: name,
        content: scalarText(asRecord(item).content),
        place: file.placeOf([...at, 'inputs', 'files', index]),
      };
    });
    const fixtures = path.resolve(folder, scalarText(task.context_dir) ?? 'fixtures');
    const bases = [...(isInside(origin.cwd, fixtures) || isInside(folder, fixtures) ? [fixtures] : []), folder];
    const { missing, ...given } = fixturesOf(requests, {
      ...origin,
      bases,
      caseText: prompt,
      withheld: origin.open.files(),
    });
    const shouldTrigger = typeof expected.should_trigger === 'boolean' ? expected.should_trigger : undefined;
    const one = {
      ...newCase(scalarText(task.id ?? task.name) ?? String(suite.cases.length + 1), prompt, checks),
      ...given,
      name: task.id === undefined ? undefined : scalarText(task.name),
      tags: asStrings(task.tags),
      env: variablesOf(inputs.environment),
      expected: typeof task.expected === 'string' ? task.expected : undefined,
      replies: asStrings(inputs.follow_up_prompts),
      unsupported: missing,
      ownServersOnly: true,
      shouldTrigger,
      trials: countOf(config.trials_per_task),
      timeoutSeconds: countOf(task.timeout_seconds ?? config.timeout_seconds),
    };
    if (shouldTrigger !== undefined)
      suite.triggers.push({
        ...emptySetting(),
        files: one.files,
        tags: one.tags,
        id: one.id,
        query: prompt,
        shouldTrigger,
      });
    if (shouldTrigger === undefined || checks.length > 0) suite.cases.push(one);
  };

  const beside = once(() =>
    walkFiles(folder, { followLink: () => false }).map((file) => toPosix(path.relative(folder, file))),
  );
  for (const [at, task] of asList(root.tasks).entries()) {
    if (typeof task !== 'string') {
      addTask(asRecord(task), data, ['tasks', at]);
      continue;
    }
    const names = matching([path.posix.normalize(task)], beside());
    if (names.length === 0)
      suite.warnings.push(`${data.placeOf(['tasks', at])}: no file beside it matches ${quote(task)}.`);
    for (const name of names.sort()) {
      try {
        const file = origin.open.data(path.join(folder, name));
        addTask(asRecord(file.value), file, []);
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        suite.parts.push(path.join(folder, name));
        suite.warnings.push(`${error.message} This task is not run.`);
      }
    }
  }
  return suite;
}
