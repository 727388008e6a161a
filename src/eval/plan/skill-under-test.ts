import fs from 'node:fs';
import path from 'node:path';
import type { Task } from '../../agents/agent.js';
import { InputError } from '../../base/errors.js';
import { fingerprint } from '../../base/hash.js';
import { displayPath, isInside } from '../../base/paths.js';
import { compareText } from '../../base/text.js';
import { estimateTokens } from '../../base/tokens.js';
import { sum, unique } from '../../base/values.js';
import { findCandidates, markShadowed } from '../../context/catalog.js';
import { loadMemory } from '../../context/memory.js';
import { pluginHooks } from '../../context/plugins.js';
import { readSettings, type Settings } from '../../context/settings.js';
import { readSubagents } from '../../context/subagents.js';
import type { ListingOptions } from '../../hosts/host.js';
import { reads } from '../../hosts/host.js';
import { buildListing, type ListingEntry } from '../../hosts/listing.js';
import { contextWindowOf } from '../../models/prices.js';
import { copiesOf, type FileSpec } from '../../sandbox/file-set.js';
import { listContents } from '../../skill/contents.js';
import { findSkills, findSkillsBeside } from '../../skill/find.js';
import { SKILL_FILE } from '../../skill/skill-file.js';
import type { Suite } from '../../suite/suite.js';
import type { Choices } from '../options.js';
import type { Arm } from '../results.js';
import type { Lineup, Member } from './arm.js';
import { baselineFiles, type Roster } from './skill-reader.js';

/** A skill under test, in the setting that its suite gives it. */
export interface Subject {
  name: string;
  member: Member;
  suite: Suite;
  arms: Record<Arm, Lineup>;
  /** What every workspace starts with. */
  projectFiles: FileSpec[];
  settings: Settings;
  listing: ListingOptions;
  /** Its line in the listing, if it has one. */
  entry?: ListingEntry;
  /** An estimate for the whole listing. */
  allListedTokens: number;
  user: Task['user'];
  /** Of the user's memory and settings, when those are brought in. */
  userHash?: string;
  notes: string[];
}

export interface SubjectRequest {
  name: string;
  member: Member;
  suite: Suite;
  isOnlySkill: boolean;
}

export async function subjectOf(
  { name, member, suite, isOnlySkill }: SubjectRequest,
  roster: Roster,
  choices: Choices,
): Promise<Subject> {
  const { cwd, host, user = {}, baseline } = choices;
  const { skill } = member;
  // With no project, a path that can hold nothing stands in for one.
  const places = { ...user, project: suite.project ?? skill.file, isolated: true };
  const settings = readSettings(places, suite.settings);
  const installed = findCandidates(host, places, settings).filter(({ shadowedBy }) => !shadowedBy);
  const rivals = suite.rivals.flatMap((rival) =>
    typeof rival === 'string' ? findSkills([rival], cwd).map((file) => roster.at(file).member) : roster.invented(rival),
  );
  const everyone = [
    member,
    ...findSkillsBeside(skill.file, cwd).map((file) => roster.at(file).member),
    ...rivals,
    ...installed.map(roster.of),
  ];
  const personal = new Set(installed.filter(({ scope }) => scope === 'user').map(({ file }) => file));
  // A baseline folder may lie beside the skill, but is no sibling of it.
  const isBaseline = (one: Member): boolean =>
    one !== member && baseline !== undefined && isInside(path.resolve(cwd, baseline), one.skill.file);
  const members = inListingOrder(
    withoutClashes(everyone.filter((one) => one !== undefined).filter((one) => !isBaseline(one))),
    personal,
  );

  const agentFolders = [
    suite.project && path.join(suite.project, '.claude'),
    path.join(skill.folder, '..', '..'),
    path.join(cwd, '.claude'),
    user.userFolder,
  ];
  const isAgentsHome = (folder: string): boolean =>
    path.basename(folder) === '.claude' || folder === skill.pluginRoot || folder === user.userFolder;
  const shared = {
    subagents: reads(host, 'subagents')
      ? readSubagents(
          unique(agentFolders.flatMap((folder) => (folder && isAgentsHome(folder) ? path.join(folder, 'agents') : []))),
        )
      : [],
    hooks: skill.pluginRoot
      ? pluginHooks(skill.pluginRoot).map((hook) => ({ ...hook, pluginRoot: skill.pluginRoot }))
      : [],
  };
  const oldFiles = baseline === undefined ? [] : baselineFiles(baseline, skill, cwd, isOnlySkill);
  const old = variantOf(member, oldFiles, roster);
  const others = members.flatMap((one) => (one.skill.file === skill.file ? (old ?? []) : one));
  const listing = { contextWindow: contextWindowOf(choices.model), ...choices.listing };
  const { entries } = buildListing(
    host,
    members.map((one) => one.skill),
    { ...settings.listing, ...listing },
  );
  return {
    name,
    member,
    suite,
    arms: {
      with: { ...shared, members },
      // A plugin's hooks need its files, which are there only if one of its skills is.
      without: {
        ...shared,
        members: others,
        hooks: others.some((one) => one.skill.pluginRoot === skill.pluginRoot) ? shared.hooks : [],
      },
    },
    projectFiles: projectFilesOf(suite, choices, members),
    settings,
    listing,
    entry: entries.find((entry) => entry.skill.file === skill.file),
    allListedTokens: sum(entries.map(({ line }) => estimateTokens(line))),
    user,
    userHash:
      choices.user &&
      fingerprint(
        settings,
        (await loadMemory(host, places, settings)).atStart.map(({ text }) => text),
      ),
    notes:
      baseline !== undefined && !old
        ? [`${name} is not in the baseline ${baseline}, so it is compared with having no skill.`]
        : [],
  };
}

function variantOf(member: Member, files: FileSpec[], roster: Roster): Member | undefined {
  const file = files.find((candidate) => candidate.path === SKILL_FILE);
  return (
    file &&
    roster.variant(member, files, file.source === undefined ? Buffer.from(file.content) : fs.readFileSync(file.source))
  );
}

/** The first of a name wins, and the skill under test comes first. */
function withoutClashes(members: Member[]): Member[] {
  const byFile = new Map(members.toReversed().map((member) => [member.skill.file, member]));
  return markShadowed(members.map(({ skill }) => ({ skill, file: skill.file, scope: 'project' }))).flatMap(
    ({ skill, file, shadowedBy }) => {
      const member = byFile.get(file);
      return member && skill && !shadowedBy ? { ...member, skill } : [];
    },
  );
}

function inListingOrder(members: Member[], personal: Set<string>): Member[] {
  const rank = ({ skill }: Member): number =>
    skill.pluginRoot ? 3 : skill.isCommand ? 2 : personal.has(skill.file) ? 0 : 1;
  return members.toSorted(
    (a, b) => rank(a) - rank(b) || compareText(a.skill.name.toLowerCase(), b.skill.name.toLowerCase()),
  );
}

/** The suite's project without the skills in it: those are installed apart, so that an arm can be without one. */
function projectFilesOf(
  { project, memory, settings, sources }: Suite,
  { host }: Choices,
  members: Member[],
): FileSpec[] {
  const isInstalled = (file: string): boolean =>
    members.some(({ skill }) => (skill.isCommand ? skill.file === file : isInside(skill.folder, file)));
  const copied = project
    ? copiesOf(project, listContents(project, []).files).filter(
        ({ source = '' }) => !isInstalled(source) && !sources.includes(source),
      )
    : [];
  return [
    ...copied,
    ...(memory ? [{ path: host.memoryFile ?? 'AGENTS.md', content: memory }] : []),
    ...(settings ? [{ path: '.claude/settings.local.json', content: JSON.stringify(settings) }] : []),
  ];
}

export function requireLoaded(roster: Roster, file: string, cwd: string): Member {
  const { member, reason } = roster.at(file);
  if (!member)
    throw new InputError(
      `${displayPath(cwd, file)} cannot be evaluated: ${reason?.replace(/\.$/, '')}. Run skillkit lint on it.`,
    );
  return member;
}
