import path from 'node:path';
import { InputError } from '../../base/errors.js';
import { entriesOf, isFile, isFolder, readText } from '../../base/files.js';
import { displayPath, isInside, resolveLinks } from '../../base/paths.js';
import { suggest } from '../../base/suggest.js';
import { asList, asRecord, asStrings, type Fields, scalarText, variablesOf } from '../../base/values.js';
import { readMatter } from '../../skill/matter.js';
import { readCheck } from '../check-dialects.js';
import { addFixture } from '../fixtures.js';
import { limitsOf, requireValid } from '../read-entry.js';
import { readSuiteData, withSourceText } from '../source-text.js';
import { type CaseSetting, type CheckSpec, emptySetting, emptySuite, type Origin, type Suite } from '../suite.js';

const CASE_KEYS = `schema_version name description tags plugins runs expected_outcome model max_turns timeout_seconds
  allowed_tools append_system_prompt env prompt execution graders context`.split(/\s+/);

export function isCaseFolder(folder: string): boolean {
  return isFile(path.join(folder, 'prompt.md')) || isFile(path.join(folder, 'case.yaml'));
}

/** A case of `claude plugin eval`: `prompt.md`, `case.yaml` or both, with `graders/`. */
export function readCaseFolder(folder: string, { cwd }: Origin): Suite {
  const show = (name: string): string => displayPath(cwd, path.join(folder, name));
  const yamlFile = path.join(folder, 'case.yaml');
  const promptFile = path.join(folder, 'prompt.md');
  const data = isFile(yamlFile) ? readSuiteData(yamlFile, show('case.yaml')) : undefined;
  const written = asRecord(data?.value);
  const markdown = isFile(promptFile) ? readMatter(promptFile, show('prompt.md'), withSourceText) : undefined;
  const fields: Fields = { ...written, ...asRecord(written.execution), ...markdown?.fields };
  const place = show(markdown ? 'prompt.md' : 'case.yaml');
  const prompt = markdown?.body || scalarText(fields.prompt);
  if (!prompt) throw new InputError(`${place}: the case has no prompt.`);
  const { env, max_turns, timeout_seconds } = fields;
  requireValid(
    { placeOf: (at) => `${place}: ${at.join('.')}` },
    { evals: [{ env, max_turns, timeout_seconds }] },
    (at) => at.slice(2),
  );

  const context = asRecord(written.context);
  const checks = [
    ...asList(written.graders).map((grader, at) =>
      graderCheck(asRecord(grader), '', data?.placeOf(['graders', at]) ?? place),
    ),
    ...entriesOf(path.join(folder, 'graders'))
      .filter(({ name }) => name.endsWith('.md'))
      .map(({ name }) => {
        const grader = readMatter(path.join(folder, 'graders', name), show(`graders/${name}`), withSourceText);
        return graderCheck(grader.fields, grader.body, show(`graders/${name}`));
      }),
  ];
  const unsupported = [
    context.history_file && 'history_file',
    isFolder(path.join(folder, 'mocks')) && 'the mocks folder, for MCP servers,',
  ];
  return {
    ...emptySuite(folder),
    mistakes: Object.keys(fields).flatMap((key) => {
      const meant = CASE_KEYS.includes(key) ? undefined : suggest(key, CASE_KEYS);
      return meant ? `${place}: ${key} is not a known key. Did you mean "${meant}"?` : [];
    }),
    warnings: fields.model ? [`${place}: the case's own model is not used: every case runs on --model.`] : [],
    cases: [
      {
        ...settingOf(folder, context, place),
        ...limitsOf(fields),
        id: scalarText(fields.name) ?? path.basename(folder),
        prompt,
        isScript: false,
        checks,
        unsupported: asStrings(unsupported).map((what) => `${place}: ${what} is not supported.`),
        env: variablesOf(env),
        trials: Number.isInteger(fields.runs) && Number(fields.runs) > 0 ? Number(fields.runs) : undefined,
        extraSystem: scalarText(fields.append_system_prompt),
      },
    ],
  };
}

/** A grader's body is its pattern or its rubric. Its description is only a title, so it is never judged in its place. */
function graderCheck({ description: _, ...grader }: Fields, body: string, place: string): CheckSpec {
  const fromBody = body && (grader.type === 'regex' ? { pattern: body } : grader.type === 'llm' && { criteria: body });
  const check = readCheck({ ...fromBody, ...grader, ...(grader.type === 'file_exists' && { created: true }) }, place);
  return check.type ? { ...check, sentence: undefined } : check;
}

function settingOf(folder: string, context: Fields, place: string): CaseSetting {
  const setting = emptySetting();
  for (const name of asStrings(context.add_dirs)) {
    addFixture(setting, { path: name, bases: [folder, path.dirname(folder)], caseText: name, place });
  }
  const scaffold = scalarText(context.scaffold_script);
  if (!scaffold) return setting;
  const script = path.resolve(folder, scaffold);
  if (isFile(script) && isInside(resolveLinks(path.dirname(folder)), resolveLinks(script)))
    return { ...setting, setup: readText(script).replaceAll('\r\n', '\n') };
  return {
    ...setting,
    missing: [...setting.missing, `${place}: the scaffold script "${scaffold}" is missing from the suite.`],
  };
}
