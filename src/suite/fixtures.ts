import path from 'node:path';
import { isFolder, statOf } from '../base/files.js';
import { ancestorsOf, displayPath, isInside, resolveLinks, toPosix } from '../base/paths.js';
import { suggest } from '../base/suggest.js';
import { escapeRegExp, quote } from '../base/text.js';
import { unique } from '../base/values.js';
import { walkFiles } from '../base/walk.js';
import type { FileSpec } from '../sandbox/file-set.js';
import { isShipped } from '../skill/contents.js';
import { SKILL_FILE } from '../skill/skill-file.js';
import type { Origin } from './suite.js';

export interface FixtureRequest {
  path: string;
  content?: string;
  /** Where it must land, for a format that says. */
  target?: string;
  place: string;
}

/** Where a case's fixtures are looked for, and what it says of them. */
export interface FixtureContext extends Pick<Origin, 'cwd' | 'skillFolder'> {
  /** In order. */
  bases: string[];
  /** All that the case says, to tell where it expects each file. */
  caseText: string;
  /** The suite's own files, which no trial may read. */
  withheld: string[];
}

export interface Fixtures {
  files: FileSpec[];
  ownFiles: FileSpec[];
  missing: string[];
  /** Files that were listed, and are kept out of the workspace on purpose. */
  keptOut: string[];
}

interface Found {
  source: string;
  /** The folder that it lands relative to, unless the case points elsewhere. */
  anchor: string;
  target?: string;
}

const SWAP_FILE = /^(?:\..+\.sw[a-p]|\.#.+|#.+#)$/;
const SUITE_PREFIX = /^(?:(?:.*\/)?eval(?:s|uations)\/)?(?:(?:test-)?files(?:\/|$)|fixtures(?:\/|$))?/;
const TEST_DATA = /(?:^|\/)(?:tests?|(?:test[-_]?)?(?:files|data)|fixtures?|inputs?|samples?|evaluations)\//;
const SKILL_PARTS = /^(?:SKILL\.md$|(?:references?|scripts|assets|templates|examples)\/)/;

/** One case's `files`, each where the case expects it. */
export function fixturesOf(requests: FixtureRequest[], context: FixtureContext): Fixtures {
  const fixtures: Fixtures = { files: [], ownFiles: [], missing: [], keptOut: [] };
  const found: Found[] = [];
  const rubrics = requests.length > 0 ? context.withheld.map((file) => resolveLinks(file)) : [];
  for (const request of requests) {
    const name = path.posix.normalize(request.path.replaceAll('\\', '/')).replace(/\/$/, '');
    const located = locate(name, request, context);
    if (typeof located === 'string')
      fixtures.missing.push(`${request.place}: the fixture ${quote(request.path, 120)} ${located}`);
    else if (request.content !== undefined) fixtures.files.push({ path: name, content: request.content });
    else {
      const isRubric = ({ source }: Found): boolean => rubrics.includes(resolveLinks(source));
      found.push(...located.filter((one) => !isRubric(one)));
      fixtures.keptOut.push(...located.filter(isRubric).map(({ source }) => path.basename(source)));
    }
  }

  const inSkill = ({ source }: Found): string =>
    toPosix(path.relative(resolveLinks(context.skillFolder), resolveLinks(source)));
  const isBacking = found.some((one) => inSkill(one) === SKILL_FILE);
  const isOwn = (one: Found): boolean =>
    !inSkill(one).startsWith('../') &&
    isShipped(inSkill(one)) &&
    !TEST_DATA.test(inSkill(one)) &&
    (isBacking || SKILL_PARTS.test(inSkill(one)));
  const inputs = found.filter((one) => !isOwn(one));
  fixtures.files.push(...placed(inputs, context));
  // The skill's own words are listed to say what backs a case. The arm that has the skill has them there.
  const isNeeded = (one: Found): boolean =>
    inSkill(one) !== SKILL_FILE &&
    (mentionsPath(context.caseText, path.basename(one.source), true) || !(isBacking || one.source.endsWith('.md')));
  fixtures.keptOut.push(...found.filter((one) => isOwn(one) && !isNeeded(one)).map(inSkill));
  fixtures.ownFiles = placed(
    found.filter((one) => isOwn(one) && isNeeded(one)),
    context,
  );
  return fixtures;
}

function locate(name: string, { content, target }: FixtureRequest, { bases, cwd }: FixtureContext): Found[] | string {
  const bounds = "Fixtures must be inside the skill's folder or the suite's.";
  if (path.win32.isAbsolute(name)) return `is an absolute path, outside the suite. ${bounds}`;
  if ([content === undefined ? target : name].some((one) => one?.split('/').includes('..') || one?.startsWith('/')))
    return 'leads outside the workspace.';
  if (content !== undefined) return [];

  const roots = bases.filter(isFolder).map((base) => resolveLinks(base));
  const isInBounds = (file: string): boolean => roots.some((root) => isInside(root, resolveLinks(file)));
  // A path may also start from a folder above, such as the plugin's or the repository's.
  const above = unique([...bases.flatMap((base) => ancestorsOf(base).slice(1, 3)), cwd]).map((folder) =>
    path.join(folder, name),
  );
  const source = [
    ...bases.map((base) => path.join(base, name)),
    ...above.filter((file) => bases.some((base) => isInside(base, file))),
  ].find((one) => statOf(one));
  if (!source)
    return name.startsWith('../') ? `leads outside the suite. ${bounds}` : `is missing.${suggestion(name, bases, cwd)}`;
  if (!isInBounds(source)) return `leads outside the suite. ${bounds}`;

  const kept = name
    .replace(/^(?:\.\.(?:\/|$))+/, '')
    .replace(SUITE_PREFIX, '')
    .replace(/^\.$/, '');
  const anchor = path.join(source, ...(kept ? kept.split('/') : []).map(() => '..'));
  if (!isFolder(source)) return [{ source, anchor: kept ? anchor : path.dirname(source), target }];
  let leadsOutside = false;
  const files = walkFiles(source, {
    followLink(link) {
      leadsOutside ||= !isInBounds(link);
      return !leadsOutside;
    },
  });
  if (leadsOutside) return `holds a link that leads outside the suite. ${bounds}`;
  // A fixture may be a backup or a lock file on purpose, but not an open editor's swap file.
  return files
    .filter((file) => !SWAP_FILE.test(path.basename(file)))
    .map((file) => ({
      source: file,
      anchor,
      target: target === undefined ? undefined : path.posix.join(target, toPosix(path.relative(source, file))),
    }));
}

function suggestion(name: string, bases: string[], cwd: string): string {
  const all = unique(bases.filter(isFolder).flatMap((base) => walkFiles(base, { followLink: () => false })));
  const steps = name.split('/').reverse();
  const likeness = (file: string): number =>
    toPosix(file)
      .split('/')
      .reverse()
      .findIndex((step, at) => step !== steps[at]);
  const meant = suggest(
    steps[0] ?? '',
    all.map((file) => path.basename(file)),
  );
  const [best] = all.filter((file) => path.basename(file) === meant).sort((a, b) => likeness(b) - likeness(a));
  return best ? ` Did you mean "${displayPath(cwd, best)}"?` : '';
}

/** As a whole path, or as the start of one. `atAnyDepth` lets it be the end of a longer one too. */
function mentionsPath(text: string, name: string, atAnyDepth = false): boolean {
  return new RegExp(`(?<![\\w.${atAnyDepth ? '' : '/'}-])(?:\\./)?${escapeRegExp(name)}(?![\\w-]|\\.\\w)`).test(text);
}

/**
 * The files keep their places among themselves, so one folder is chosen for all of them to land relative to: the outermost
 * that the case's own words start from, or else the innermost from which it names one of them.
 */
function placed(found: Found[], { caseText, cwd, skillFolder }: FixtureContext): FileSpec[] {
  const free = found.filter(({ target }) => target === undefined);
  const from = (folder: string, file: string): string => toPosix(path.relative(folder, file));
  const isPointedAt = (folder: string): boolean =>
    unique(free.map(({ anchor }) => anchor)).some((anchor) => {
      const lead = from(folder, anchor);
      // One word alone, such as "files", is no path.
      return (
        lead !== '' &&
        isInside(folder, anchor) &&
        (lead.includes('/')
          ? mentionsPath(caseText, lead)
          : new RegExp(`(?<![\\w./-])(?:\\./)?${escapeRegExp(lead)}/`).test(caseText))
      );
    });
  const outer = unique(free.flatMap(({ anchor }) => ancestorsOf(anchor)))
    .filter((folder) => isInside(cwd, folder) || isInside(skillFolder, folder))
    .sort((a, b) => a.length - b.length)
    .find(isPointedAt);
  const common =
    ancestorsOf(path.dirname(free[0]?.source ?? '/')).find((folder) =>
      free.every(({ source }) => isInside(folder, source)),
    ) ?? '/';
  const isNamedFrom = (folderOf: (one: Found) => string): boolean =>
    free.some((one) => mentionsPath(caseText, from(folderOf(one), one.source)));
  const topIsNamed = free.some(
    ({ anchor, source }) =>
      mentionsPath(caseText, `${from(anchor, source).split('/')[0]}`) && from(anchor, source).includes('/'),
  );
  const inner = !topIsNamed && !isNamedFrom(({ anchor }) => anchor) && isNamedFrom(() => common) ? common : undefined;
  const chosen = outer ?? inner;
  const isNamed = chosen !== undefined || topIsNamed || isNamedFrom(({ anchor }) => anchor);
  const given = isNamed
    ? ''
    : folderGiven(
        caseText,
        free.map(({ anchor, source }) => from(anchor, source)),
      );
  return found.flatMap(({ source, anchor, target }) => {
    const usual = from(anchor, source);
    const name = target ?? (chosen && isInside(chosen, source) ? from(chosen, source) : given + usual);
    // A case may name one file by its long path and another by its short one.
    const isAlsoUsual =
      target === undefined && name !== usual && mentionsPath(caseText, usual) && !mentionsPath(caseText, name);
    return (isAlsoUsual ? [name, usual] : [name]).map((one) => ({ path: one, source }));
  });
}

/** A folder that the case says its files are in, although the suite keeps them elsewhere. */
function folderGiven(caseText: string, names: string[]): string {
  const folder = String.raw`(?<![\w./~:-])(?:\./)?((?:\w[\w.-]*/)+)`;
  // One that comes after "to" or "as" is where a result goes.
  const patterns = [
    ...names.map(
      (name) => String.raw`(?<!\b(?:(?:in)?to|as|create|write|save) \W?)${folder}${escapeRegExp(name)}(?![\w-]|\.\w)`,
    ),
    String.raw`\b(?:is|are|lives?|located|stored) (?:in|at|under) \W?${folder}(?![\w-]|\.\w)`,
  ];
  const [said] = patterns.map((pattern) => new RegExp(pattern).exec(caseText)?.[1]).filter(Boolean);
  const last = `/${said?.split('/').at(-2)}/`;
  return said && !names.some((name) => `/${name}`.includes(last)) ? said : '';
}
