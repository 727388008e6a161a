import path from 'node:path';
import type { Said } from '../../agents/agent.js';
import { InputError } from '../../base/errors.js';
import { entriesOf, isFile, isFolder, readText, statOf } from '../../base/files.js';
import { ancestorsOf, displayPath, isInside, resolveLinks, toPosix } from '../../base/paths.js';
import { suggest } from '../../base/suggest.js';
import { quoteForShell } from '../../base/text.js';
import type { Fields } from '../../base/values.js';
import {
  asList,
  asRecord,
  asStrings,
  countOf,
  ownValue,
  scalarText,
  tryJson,
  unique,
  variablesOf,
} from '../../base/values.js';
import { walkFiles } from '../../base/walk.js';
import { readToolList } from '../../hosts/claude-code/fields.js';
import { parseRules } from '../../hosts/claude-code/permissions.js';
import { copiesOf } from '../../sandbox/file-set.js';
import { readCheck, unrunnable } from '../check-dialects.js';
import { fixturesOf } from '../fixtures.js';
import { pass, untracked, wholly } from '../opener.js';
import { limitsOf, requireValid } from '../read-entry.js';
import type { CaseSetting, CheckSpec, Origin, Suite } from '../suite.js';
import { emptySuite, newCase } from '../suite.js';
import { readMocks } from './mock-folders.js';

const CASE_KEYS = `schema_version name description tags plugins runs expected_outcome model max_turns timeout_seconds
  allowed_tools append_system_prompt env prompt execution graders context`.split(/\s+/);
/** As in `claude plugin eval`. Any other tool needs `allowed_tools`. */
const DEFAULTS = { maxTurns: 10, timeoutSeconds: 300, tools: ['Agent', 'Glob', 'Grep', 'Read', 'Skill'] };
const GRANTS: Record<string, string[]> = { Task: ['Agent'], Write: ['Write', 'Edit'], Edit: ['Write', 'Edit'] };
const TRACE_SYNTAX = /tool_use|tool_result|"(?:type|role|message|content)\\?"/;

/** Reads a file that a case names. It must lie in the suite, or the plugin that holds that. */
type ReadNamed = (name: string, what: string) => { file: string; text: string } | undefined;

export function isCaseFolder(folder: string): boolean {
  return isFile(path.join(folder, 'prompt.md')) || isFile(path.join(folder, 'case.yaml'));
}

/** A case of `claude plugin eval`: `prompt.md`, `case.yaml` or both, with `graders/`. Or `prompt.md` with `rubric.md` and `input/`. */
export function readCaseFolder(folder: string, origin: Origin): Suite {
  const { cwd, open } = origin;
  const inCase = (name: string): string => path.join(folder, name);
  const show = (name: string): string => displayPath(cwd, inCase(name));
  const data = isFile(inCase('case.yaml')) ? open.data(inCase('case.yaml')) : undefined;
  const markdown = isFile(inCase('prompt.md')) ? open.markdown(inCase('prompt.md')) : undefined;
  const written = asRecord(data?.value);
  const layers = [markdown?.fields ?? {}, asRecord(written.execution), written];
  const field = (key: string): unknown => layers.map((layer) => layer[key]).find((value) => value !== undefined);
  const place = show(markdown ? 'prompt.md' : 'case.yaml');
  const prompt = [markdown?.body, scalarText(field('prompt'))].find(Boolean);
  if (!prompt) throw new InputError(`${place}: the case has no prompt.`);
  const limits = wholly({
    env: field('env'),
    max_turns: field('max_turns'),
    timeout_seconds: field('timeout_seconds'),
  });
  requireValid({ placeOf: (at) => `${place}: ${at.join('.')}` }, { evals: [limits] }, (at) => at.slice(2));

  const suite = emptySuite(folder);
  const one = newCase(scalarText(field('name')) ?? path.basename(folder), prompt, []);
  const suiteFolder =
    ancestorsOf(folder).find((above) => /^eval(?:s|uations)$/.test(path.basename(above))) ?? path.dirname(folder);
  const readNamed: ReadNamed = (name, what) => {
    const file = path.resolve(folder, name);
    if (!isFile(file) || !isInside(resolveLinks(suiteFolder), resolveLinks(file)))
      return void one.missing.push(`${place}: the ${what} "${name}" is missing from the suite.`);
    suite.parts.push(file);
    return { file, text: readText(file).replaceAll('\r\n', '\n') };
  };
  const graders = [
    ...asList(written.graders).map((grader, at) =>
      graderCheck(wholly(grader), '', data?.placeOf(['graders', at]) ?? place, readNamed),
    ),
    ...entriesOf(inCase('graders'))
      .filter(({ name }) => name.endsWith('.md'))
      .map(({ name }) => {
        const { fields, body } = open.markdown(inCase(`graders/${name}`));
        const grader = wholly(fields);
        if (body && grader.criteria !== undefined)
          suite.warnings.push(
            `${show(`graders/${name}`)}: its body is not used, since its frontmatter has the criteria.`,
          );
        return graderCheck(grader, body, show(`graders/${name}`), readNamed);
      }),
  ];
  const hasRubric = graders.length === 0 && isFile(inCase('rubric.md'));
  const rubric = hasRubric
    ? [
        {
          params: {},
          sentence: readNamed('rubric.md', 'rubric')?.text.trim(),
          withOnly: false,
          place: show('rubric.md'),
        },
      ]
    : [];

  const context = asRecord(written.context);
  const requests = [
    ...asStrings(context.add_dirs).map((name) => ({
      path: name,
      place,
      target: path.posix.normalize(name).replace(/^(?:\.\.\/)+/, ''),
    })),
    ...(hasRubric && isFolder(inCase('input'))
      ? [{ path: 'input', target: /\binput\//.test(prompt) ? 'input' : '.', place }]
      : []),
  ];
  const { files, missing } = fixturesOf(requests, {
    ...origin,
    bases: [folder, path.dirname(folder), suiteFolder],
    caseText: prompt,
    withheld: open.files(),
  });
  const mocks = readMocks(folder, suiteFolder, origin, JSON.stringify(graders));
  const history =
    typeof context.history_file === 'string' ? readNamed(context.history_file, 'history file') : undefined;
  const scaffold =
    typeof context.scaffold_script === 'string' ? readNamed(context.scaffold_script, 'scaffold script') : undefined;
  const granted = parseRules(readToolList(untracked(field('allowed_tools'))));
  const { maxTurns, timeoutSeconds } = limitsOf(limits);
  const asPluginEval = hasRubric ? undefined : DEFAULTS;
  pass(written, 'plugins');

  suite.parts.push(...mocks.parts);
  suite.mistakes = unique(layers.flatMap(Object.keys)).flatMap((key) => {
    const meant = CASE_KEYS.includes(key) ? undefined : suggest(key, CASE_KEYS);
    return meant ? `${place}: ${key} is not a known key. Did you mean "${meant}"?` : [];
  });
  if (granted.some(({ pattern }) => pattern))
    suite.warnings.push(`${place}: a tool in allowed_tools is offered whole, whatever its pattern.`);
  suite.cases.push({
    ...one,
    ...(scaffold && scaffoldOf(scaffold, folder, suiteFolder)),
    checks: [...graders, ...rubric, ...mocks.guards],
    files,
    missing: [...one.missing, ...missing],
    unsupported: mocks.unsupported,
    servers: mocks.servers,
    ownServersOnly: !hasRubric,
    history: history ? historyIn(history.text) : [],
    tags: asStrings(field('tags')),
    env: variablesOf(limits.env),
    trials: countOf(field('runs')),
    maxTurns: maxTurns ?? asPluginEval?.maxTurns,
    timeoutSeconds: timeoutSeconds ?? asPluginEval?.timeoutSeconds,
    tools:
      asPluginEval && unique([...asPluginEval.tools, ...granted.flatMap(({ tool }) => ownValue(GRANTS, tool) ?? tool)]),
    // It grades whatever was said when the turn ended.
    replies: asPluginEval && [],
    extraSystem: scalarText(field('append_system_prompt')),
  });
  return suite;
}

/** A grader's body is its pattern or its rubric. Its description is only a title, so it is never judged in its place. */
function graderCheck(
  { description: _, focus, baseline_file, ...grader }: Fields,
  body: string,
  place: string,
  readNamed: ReadNamed,
): CheckSpec {
  const { type } = grader;
  const isJudged = type === 'llm' || type === 'baseline';
  const fromBody = body && (type === 'regex' ? { pattern: body } : isJudged && { criteria: body });
  const check = readCheck(
    { ...fromBody, ...grader, ...(type === 'file_exists' && { created: true }), ...(isJudged && { type: 'llm' }) },
    place,
  );
  if (type === 'regex' && grader.target === 'trace' && TRACE_SYNTAX.test(String(check.params.pattern)))
    return unrunnable(String(check.params.pattern), "it matches the layout of Claude Code's own trace", place);
  const isIndicator = check.withOnly ?? (type === 'tool_used' && grader.tool === 'Skill');
  if (!isJudged) return { ...check, isIndicator, sentence: undefined };
  if (type === 'llm') return { ...check, isIndicator, focus: focus ?? grader.target ?? 'last_message' };
  const sentence = `Set beside baseline_transcript, the work is at least as good in this: ${check.sentence ?? 'all respects'}`;
  return {
    ...check,
    isIndicator,
    sentence,
    focus: 'trace',
    reference: readNamed(String(baseline_file), 'baseline file')?.text,
  };
}

/** It is run as a file, beside the rest of its case and whatever it names above that. The agent sees none of them. */
function scaffoldOf(
  { file, text }: { file: string; text: string },
  folder: string,
  suiteFolder: string,
): Pick<CaseSetting, 'setup' | 'setupFiles'> {
  const isInSuite = (one: string): boolean => isInside(resolveLinks(suiteFolder), resolveLinks(one));
  const named = (text.match(/(?:\.\.\/)+[\w./-]*\w/g) ?? [])
    .map((name) => path.resolve(path.dirname(file), name))
    .filter((one) => statOf(one) && isInSuite(one));
  const all = [folder, path.dirname(file), ...named].flatMap((one) =>
    isFolder(one) ? walkFiles(one, { followLink: isInSuite }) : one,
  );
  const relative = (one: string): string => toPosix(path.relative(suiteFolder, one));
  // An edit to a grader must not run the trials again.
  const beside = unique(all).filter(
    (one) => one !== file && !/(?:^|\/)(?:graders\/|results\/|prompt\.md$|case\.yaml$)/.test(relative(one)),
  );
  return {
    setup: `${text.startsWith('#!') ? '' : 'bash '}"$SKILLKIT_SETUP"/${quoteForShell(relative(file))}`,
    setupFiles: [
      ...copiesOf(suiteFolder, beside.map(relative)),
      { path: relative(file), content: text, executable: true },
    ],
  };
}

/** The words of a session's log. Its tool calls are told, since they cannot be replayed. */
function historyIn(log: string): Said[] {
  const history: Said[] = [];
  for (const { type: role, message, isMeta, isSidechain } of log.split('\n').map((line) => asRecord(tryJson(line)))) {
    const content = asList(asRecord(message).content).map(describeBlock).filter(Boolean).join('\n');
    if ((role !== 'user' && role !== 'assistant') || isMeta || isSidechain || !content) continue;
    const last = history.at(-1);
    if (last?.role === role) last.content += `\n${content}`;
    else history.push({ role, content });
  }
  return history;
}

function describeBlock(block: unknown): string {
  const { type, text, name, input, content } = asRecord(block);
  if (type === 'tool_use') return `[Called ${String(name)} with ${JSON.stringify(input)}]`;
  if (type === 'tool_result') return `[Result: ${asList(content).map(describeBlock).join('\n')}]`;
  return scalarText(block) ?? scalarText(text) ?? '';
}
