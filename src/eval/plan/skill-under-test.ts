import path from 'node:path';
import type { Task } from '../../agents/agent.js';
import { InputError } from '../../base/errors.js';
import { fingerprint } from '../../base/hash.js';
import { displayPath, isInside } from '../../base/paths.js';
import { compareNames } from '../../base/text.js';
import { estimateTokens } from '../../base/tokens.js';
import { remember, sum, unique } from '../../base/values.js';
import { findCandidates, markShadowed } from '../../context/catalog.js';
import { loadMemory } from '../../context/memory.js';
import { pluginHooks } from '../../context/plugins.js';
import { type Settings, settingsOf, withOverride } from '../../context/settings.js';
import { readSubagents } from '../../context/subagents.js';
import { whyPluginFails } from '../../hosts/claude-code/plugin-flaws.js';
import type { Host, ListingEntry, ListingOptions } from '../../hosts/host.js';
import { budgetSetIn, reads } from '../../hosts/host.js';
import { buildListing } from '../../hosts/listing.js';
import type { Skill } from '../../hosts/skill.js';
import { contextWindowOf } from '../../models/prices.js';
import type { Pin, PinnedFile } from '../../sandbox/file-set.js';
import { contentOf, copiesOf, type FileSpec } from '../../sandbox/file-set.js';
import { listContents } from '../../skill/contents.js';
import { findSkills } from '../../skill/find.js';
import { SKILL_FILE } from '../../skill/skill-file.js';
import type { Suite } from '../../suite/suite.js';
import type { ResolvedOptions } from '../options.js';
import type { Arm } from '../results.js';
import type { ArmSetup, InstalledSkill } from './arm.js';
import { baselineFiles, type SkillReader } from './skill-reader.js';

/** A skill under test, in the setting that its suite gives it. */
export interface SkillUnderTest {
  name: string;
  installed: InstalledSkill;
  suite: Suite;
  arms: Record<Arm, ArmSetup>;
  /** What every workspace starts with. */
  projectFiles: PinnedFile[];
  pin: Pin;
  settings: Settings;
  listing: ListingOptions;
  /** Its line in the listing, if it has one. */
  entry?: ListingEntry;
  /** An estimate for the whole listing. */
  allListedTokens: number;
  user: Task['user'];
  /** Of the user's memory and settings, when those are brought in. */
  userHash?: string;
  /** Those are read where they lie, so they may have been edited since. */
  isUserUnchanged(): Promise<boolean>;
  notes: string[];
}

export interface SkillWithSuite {
  name: string;
  installed: InstalledSkill;
  suite: Suite;
  isOnlySkill: boolean;
}

export async function skillUnderTest(
  { name, installed, suite, isOnlySkill }: SkillWithSuite,
  reader: SkillReader,
  options: ResolvedOptions,
): Promise<SkillUnderTest> {
  const { cwd, host, baseline } = options;
  const user: Task['user'] = options.user ? { ...options.user, env: options.env } : {};
  const { skill } = installed;
  // With no project, a path that can hold nothing stands in for one.
  const places = { ...user, project: suite.project ?? skill.file, isolated: true };
  const settings = settingsOf(host, places, suite.settings);
  const candidates = findCandidates(host, places, settings);
  const found = candidates.filter(({ shadowedBy, skill: one }) => !shadowedBy && !one?.hiddenBy);
  const rivals = suite.rivals.flatMap((rival) =>
    typeof rival === 'string'
      ? findSkills([rival], cwd).map((file) => reader.at(file).installed)
      : reader.invented(rival),
  );
  const personal = new Set(found.filter(({ scope }) => scope === 'user').map(({ file }) => file));
  // A baseline folder may lie beside the skill, but is no sibling of it.
  const isBaseline = (one: InstalledSkill): boolean =>
    one !== installed && baseline !== undefined && isInside(path.resolve(cwd, baseline), one.skill.file);
  const beside = reader.beside(skill.file, cwd);
  const gather = (): InstalledSkill[] => {
    const everyone = [installed, ...beside, ...rivals, ...found.map(reader.of)].filter((one) => one !== undefined);
    return inListingOrder(withoutClashes(everyone.filter((one) => !isBaseline(one))), personal);
  };
  // Where each skill of a folder has just the others around it, they share one list, and what is worked out from it.
  const company = rivals.length + found.length === 0 && baseline === undefined ? companyOf(beside) : undefined;
  const skills = company?.members.has(installed) ? company.skills : gather();

  const agentFolders = [
    suite.project && path.join(suite.project, '.claude'),
    path.join(skill.folder, '..', '..'),
    path.join(cwd, '.claude'),
    user.userFolder,
  ];
  const isAgentsHome = (folder: string): boolean => path.basename(folder) === '.claude' || folder === user.userFolder;
  const shared = {
    subagents: reads(host, 'subagents')
      ? readSubagents(
          unique(agentFolders.flatMap((folder) => (folder && isAgentsHome(folder) ? path.join(folder, 'agents') : []))),
          skill.pluginRoot,
        )
      : [],
    hooks: skill.pluginRoot
      ? pluginHooks(skill.pluginRoot).map((hook) => ({ ...hook, pluginRoot: skill.pluginRoot }))
      : [],
  };
  const oldFiles = baseline === undefined ? [] : baselineFiles(baseline, skill, cwd, isOnlySkill);
  const old = variantOf(installed, oldFiles, reader);
  const others = skills.flatMap((one) => (one.skill.file === skill.file ? (old ?? []) : one));
  const listing = {
    ...(host.settings && settings.listing),
    contextWindow:
      settings.listing.contextWindow ?? (host.listing?.hasOwnWindow ? undefined : contextWindowOf(options.model)),
    ...options.agent.ownListing?.(options),
    ...budgetSetIn(options.env, host),
    ...options.listing,
  };
  const { entries, tokens } = listingOf(host, skills, settings, { ...settings.listing, ...listing });
  const hashUser = async (): Promise<string | undefined> => {
    if (!options.user) return undefined;
    const current = settingsOf(host, places, suite.settings);
    return fingerprint(
      current,
      (await loadMemory(host, places, current)).atStart.map(({ text }) => text),
    );
  };
  // Left in the project, one of these would take the place of the skill of its name, in both arms.
  const namesakes = candidates.flatMap(({ skill: one }) =>
    one && one.folder !== suite.project && skills.some((other) => other.skill.name === one.name) ? one : [],
  );
  const pluginFailure = skill.pluginRoot && whyPluginFails(skill.pluginRoot);
  const userHash = await hashUser();
  return {
    name,
    installed,
    suite,
    arms: {
      with: { ...shared, skills },
      // A plugin's hooks need its files, which are there only if one of its skills is.
      without: {
        ...shared,
        skills: others,
        hooks: others.some((one) => one.skill.pluginRoot === skill.pluginRoot) ? shared.hooks : [],
      },
    },
    projectFiles: reader.pin(projectFilesOf(suite, options, [...skills.map((one) => one.skill), ...namesakes])),
    pin: reader.pin,
    settings,
    listing,
    entry: entries.find((entry) => entry.skill.file === skill.file),
    allListedTokens: tokens,
    user,
    userHash,
    isUserUnchanged: async () => (await hashUser()) === userHash,
    notes: [
      ...(settings.notes ?? []),
      ...(pluginFailure
        ? [`Claude Code does not load the plugin of ${name} at all: ${pluginFailure}. Run skillkit lint on it.`]
        : []),
      ...(baseline !== undefined && !old
        ? [`${name} is not in the baseline ${baseline}, so it is compared with having no skill.`]
        : []),
    ],
  };
}

const companyOf = remember((beside: InstalledSkill[]) => {
  const skills = inListingOrder(withoutClashes(beside), new Set());
  // Where two have one name, which of them wins depends on which is under test.
  return { skills, members: new Set(skills.length === beside.length ? beside : []) };
});

const listingsOf = remember((_: InstalledSkill[]) => new Map<string, { entries: ListingEntry[]; tokens: number }>());

function listingOf(
  host: Host,
  skills: InstalledSkill[],
  settings: Settings,
  options: ListingOptions,
): { entries: ListingEntry[]; tokens: number } {
  const key = JSON.stringify([options, settings.skillOverrides]);
  const known = listingsOf(skills).get(key);
  if (known) return known;
  const { entries } = buildListing(
    host,
    skills.map((one) => withOverride(one.skill, settings)),
    options,
  );
  const listing = { entries, tokens: sum(entries.map(({ line }) => estimateTokens(line))) };
  listingsOf(skills).set(key, listing);
  return listing;
}

function variantOf(installed: InstalledSkill, files: FileSpec[], reader: SkillReader): InstalledSkill | undefined {
  const file = files.find((candidate) => candidate.path === SKILL_FILE);
  return file && reader.variant(installed, files, contentOf(file));
}

/** The first of a name wins, and the skill under test comes first. */
function withoutClashes(skills: InstalledSkill[]): InstalledSkill[] {
  const byFile = new Map(skills.toReversed().map((installed) => [installed.skill.file, installed]));
  return markShadowed(skills.map(({ skill }) => ({ skill, file: skill.file, scope: 'project' }))).flatMap(
    ({ skill, file, shadowedBy }) => {
      const installed = byFile.get(file);
      return installed && skill && !shadowedBy ? { ...installed, skill } : [];
    },
  );
}

function inListingOrder(skills: InstalledSkill[], personal: Set<string>): InstalledSkill[] {
  const rank = ({ skill }: InstalledSkill): number =>
    skill.pluginRoot ? 3 : skill.isCommand ? 2 : personal.has(skill.file) ? 0 : 1;
  return skills.toSorted((a, b) => rank(a) - rank(b) || compareNames(a.skill.name, b.skill.name));
}

/** The suite's project without the skills in it: those are installed apart, so that an arm can be without one. */
function projectFilesOf(
  { project, memory, settings, sources, parts }: Suite,
  { host }: ResolvedOptions,
  skills: Skill[],
): FileSpec[] {
  const holdsProject = ({ folder }: Skill): boolean =>
    project !== undefined && project !== folder && isInside(folder, project);
  const isInstalled = (file: string): boolean =>
    skills.some((skill) =>
      skill.isCommand ? skill.file === file : isInside(skill.folder, file) && !holdsProject(skill),
    );
  const copied = project
    ? copiesOf(project, listContents(project, []).files).filter(
        ({ source = '' }) =>
          !isInstalled(source) &&
          ![...sources, ...parts].some((one) => isInside(one, source) && !isInside(one, project ?? '')),
      )
    : [];
  return [
    ...copied,
    ...(memory ? [{ path: host.memoryFile ?? 'AGENTS.md', content: memory }] : []),
    ...(settings ? [{ path: '.claude/settings.local.json', content: JSON.stringify(settings) }] : []),
  ];
}

export function requireLoaded(reader: SkillReader, file: string, cwd: string): InstalledSkill {
  const { installed, reason } = reader.at(file);
  if (!installed)
    throw new InputError(
      `${displayPath(cwd, file)} cannot be evaluated: ${reason?.replace(/\.$/, '')}. Run skillkit lint on it.`,
    );
  return installed;
}
