import { sum } from '../base/values.js';
import { widthOf } from '../base/width.js';
import { claudeCode } from './claude-code/host.js';
import { codex } from './codex.js';
import type { Host } from './host.js';
import type { Skill } from './load.js';

export interface ListingOptions {
  /**
   * `drop` keeps each description whole or not at all, as Claude Code does. `shorten` cuts all evenly, as its older
   * releases did. `names` lists no descriptions, as Codex does by default.
   */
  strategy?: 'drop' | 'shorten' | 'names';
  /** In tokens. */
  contextWindow?: number;
  /** In characters. It beats the context window. */
  budget?: number;
  /** A share of the context window: the `skillListingBudgetFraction` setting. */
  budgetFraction?: number;
  /** The `skillListingMaxDescChars` setting. */
  descriptionCap?: number;
  /** Whether the host's own skills take their share of the budget. They do by default. */
  bundled?: boolean;
}

export interface ListingEntry {
  skill: Skill;
  line: string;
  description: 'whole' | 'cut' | 'dropped';
}

export interface Listing {
  entries: ListingEntry[];
  /** In characters. Infinite where the host has none. */
  budget: number;
  /** The part of the budget that the host's own skills take. */
  reserved: number;
}

const DEFAULT_CONTEXT_WINDOW = 1_000_000;
/** Measured in Claude Code 2.1.353, as the smallest budget at which one more description is kept. */
const BUNDLED_SKILLS_LENGTH = 6315;
const CODEX_BUDGET = 22_000;
const OLD_DESCRIPTION_CAP = 250;
const SHORTEST_DESCRIPTION = 20;

function isListed(skill: Skill): boolean {
  return skill.modelInvocable && skill.paths.length === 0 && (skill.hasOwnDescription || !skill.pluginRoot);
}

export function buildListing(host: Host, skills: Skill[], options: ListingOptions = {}): Listing {
  const isClaudeCode = host === claudeCode;
  const strategy = options.strategy ?? (isClaudeCode ? 'drop' : host === codex ? 'names' : 'shorten');
  const shortens = strategy === 'shorten';
  const budget = isClaudeCode ? claudeCodeBudget(options) : host === codex ? CODEX_BUDGET : Infinity;
  const reserved = isClaudeCode && options.bundled !== false ? BUNDLED_SKILLS_LENGTH : 0;
  const cap =
    options.descriptionCap ?? (isClaudeCode && shortens ? OLD_DESCRIPTION_CAP : host.descriptionCap) ?? Infinity;

  const listed = skills.filter(isListed);
  const whole = listed.map((skill) => entryFor(skill, strategy === 'names' ? 0 : cap));
  const lengthOf = (entries: ListingEntry[]): number => sum(entries.map(({ line }) => widthOf(line) + 1)) - 1;
  if (reserved + lengthOf(whole) <= budget) return { entries: whole, budget, reserved };

  let room = budget - reserved - lengthOf(listed.map((skill) => entryFor(skill, 0)));
  if (shortens) {
    const share = Math.min(cap, Math.floor(room / listed.length) - ': '.length);
    return {
      entries: listed.map((skill) => entryFor(skill, share < SHORTEST_DESCRIPTION ? 0 : share)),
      budget,
      reserved,
    };
  }
  const entries = whole.map((entry) => {
    const bare = entryFor(entry.skill, 0);
    const extra = widthOf(entry.line) - widthOf(bare.line);
    if (extra > room) return bare;
    room -= extra;
    return entry;
  });
  return { entries, budget, reserved };
}

/** 1% of the window, at the 4 characters a token of 200k models or the 3 of current 1M models. */
function claudeCodeBudget({
  budget,
  contextWindow = DEFAULT_CONTEXT_WINDOW,
  budgetFraction = 0.01,
  strategy,
}: ListingOptions): number {
  const charactersPerToken = contextWindow >= 1_000_000 && strategy !== 'shorten' ? 3 : 4;
  return budget ?? Math.floor(contextWindow * charactersPerToken * budgetFraction);
}

function entryFor(skill: Skill, cap: number): ListingEntry {
  const label = `- ${skill.name}${skill.alias ? ` (${skill.alias})` : ''}`;
  if (cap === 0) return { skill, line: label, description: 'dropped' };
  if (skill.description.length <= cap) return { skill, line: `${label}: ${skill.description}`, description: 'whole' };
  // The cut counts UTF-16 units, so it may halve an emoji. The round trip mends that as sending it does.
  const cut = Buffer.from(skill.description.slice(0, cap - 1)).toString();
  return { skill, line: `${label}: ${cut}…`, description: 'cut' };
}
