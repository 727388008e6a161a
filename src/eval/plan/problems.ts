import { listInWords, listSome, plural, quote } from '../../base/text.js';
import { groupBy, unique } from '../../base/values.js';
import { standingOf } from '../../context/context.js';
import { withOverride } from '../../context/settings.js';
import { askingOf } from '../../hosts/claude-code/request.js';
import { reads } from '../../hosts/host.js';
import { remarkOnPrice } from '../../models/budget.js';
import { OFFLINE, OWN_DEFAULT } from '../../models/model.js';
import type { Sandbox } from '../../sandbox/sandbox.js';
import { namesIn, textOf } from '../grade/named.js';
import type { ResolvedOptions } from '../options.js';
import { detectableDifference } from '../summary/power.js';
import type { PlannedSkill } from './cases.js';
import { trialsFor } from './cases.js';
import { MAX_PLAYED_REPLIES } from './inputs.js';
import { serversOf } from './servers.js';
import { slipsOf } from './slips.js';

/** What is wrong with a skill or its suite, though it does not stop a run. */
export function problemsOf(planned: PlannedSkill, options: ResolvedOptions): string[] {
  const { tested, cases, undecidable } = planned;
  const { name, installed, settings, suite, entry } = tested;
  const skill = withOverride(installed.skill, settings);
  const { status, reason } = standingOf(options.host, { skill, file: skill.file, scope: 'project' }, entry, String);
  const unshipped = cases.length > 0 ? namesIn(tested.installed).unshipped : [];
  const unchecked = cases.filter(({ checks, isScript }) => checks.length === 0 && !isScript).map(({ id }) => id);
  return [
    status !== 'listed' && `The model ${entry ? 'may not' : 'cannot'} reach ${name} by itself: ${reason}.`,
    options.host.ownSkills?.includes(skill.name) === true &&
      `${options.host.title} comes with a skill named ${skill.name}. There a request by that name may not reach yours, and the arm without yours still has that one. Rename it.`,
    !skill.hasOwnDescription &&
      `The host finds no description for ${name}, and lists the first line of its body. Run skillkit lint on it.`,
    unchecked.length > 0 && `Left ungraded in ${name}, with nothing to check: ${listInWords(unchecked)}.`,
    ...briefly(undecidable),
    suite.settings !== undefined &&
      !options.agent.cannotPlay &&
      !reads(options.host, 'settings') &&
      `${options.host.title} does not read the "settings" in the suite of ${name}, so they have no effect.`,
    ...slipsOf(planned, options),
    unshipped.length > 0 &&
      `${name} names ${listInWords(unshipped)}, which trials do not get: git-ignored files, .env and whatever lies outside its folder are not part of a skill.`,
    ...suite.unreadQueries,
    ...unique(suite.warnings),
  ].filter((problem) => problem !== false);
}

/** What a reader of one skill's results should know. */
export function remarksOn(
  { tested, cases, ablation }: PlannedSkill,
  options: ResolvedOptions,
  testsInRun: number,
): string[] {
  const { name, installed, arms, settings, notes } = tested;
  const prompted = cases.filter(({ isScript, skipped }) => !isScript && !skipped);
  const surrounded = prompted.map((one) => serversOf(one, tested, options));
  const remote = unique(surrounded.flatMap((one) => one.remote));
  const played = prompted.filter(({ persona }) => persona).length;
  const { body, fields } = installed.skill;
  const isOffWeb =
    prompted.length > 0 && prompted.every(({ web, network }) => !network && Object.keys(web).length === 0);
  const needModel = cases.filter(({ skipped }) => skipped === 'needs-model').length;
  const compared = cases.filter(({ isCompared }) => isCompared).map((one) => trialsFor(one, options));
  const needed = compared.length > 0 ? casesNeeded(compared, testsInRun) : 0;
  const guessed = unique(
    cases
      .flatMap(({ prepared }) => prepared.filter(({ grade, withOnly, spec }) => !grade && withOnly && !spec.withOnly))
      .map(({ label }) => quote(label)),
  );
  const gaps = options.agent.gapsFor({
    skill: installed.skill,
    subagents: arms.with.subagents,
    hooks: [...settings.hooks, ...arms.with.hooks],
    settings: settings.merged,
    servers: [
      ...remote,
      ...[
        ...surrounded.flatMap((one) => one.servers),
        ...[...tested.suite.triggers, ...tested.suite.cases].flatMap((one) => one.servers),
      ].map((one) => one.name),
    ],
    scripts: () =>
      textOf(
        [...installed.files(), ...(installed.plugin?.files() ?? [])].filter(({ path: name }) => !name.endsWith('.md')),
      ),
  });
  return [
    ablation !== undefined &&
      ablation.trials.length > 0 &&
      `The ablation of ${name} takes ${plural(ablation.trials.length, 'trial')}, each without a random half of its ${ablation.sections.length} sections.`,
    needModel > 0 && `Not run without a model: ${plural(needModel, 'case')} of ${name}.`,
    needed > compared.length &&
      `The A/B of ${name} has ${plural(compared.length, 'case')}, and cannot be conclusive with fewer than ${needed}.`,
    guessed.length > 0 &&
      options.kinds.includes('ab') &&
      options.model !== OFFLINE &&
      `Taken to need ${name}, and so left out of its A/B: ${listSome(guessed, 5)}. "arm: both" keeps a sentence in.`,
    gaps.length > 0 && `${name} relies on what these trials do not reproduce: ${gaps.join('; ')}.`,
    remote.length > 0 &&
      `Remote MCP servers cannot be reached from a trial, so ${name} has no ${listInWords(remote, 'or')}. Mock ${remote.length > 1 ? 'them' : 'it'} under "mcp".`,
    isOffWeb &&
      /\bWebFetch\b/.test(`${fields['allowed-tools']} ${body}`) &&
      `${name} uses WebFetch, and no case has a page for it. Give them under "web".`,
    options.isJudgedByAgent &&
      options.agent.can.runModels === 'own' &&
      cases.some(({ prepared, skipped }) => !skipped && prepared.some(({ grade }) => !grade)) &&
      `With no ANTHROPIC_API_KEY, ${options.host.title} judges its own work on ${name}, and gives no score where that takes a picture or PDF. --judge-model names another judge.`,
    played > 0 &&
      `In ${plural(played, 'case')} of ${name} the user is played by ${options.judgeModel}, for at most ${MAX_PLAYED_REPLIES} replies. Its tokens are counted apart.`,
    ...notes,
  ].filter((remark) => remark !== false);
}

function casesNeeded(trialsOfEachCase: number[], testsInRun: number): number {
  const padded = [...trialsOfEachCase];
  while (detectableDifference(padded, testsInRun) === null) padded.push(Math.min(...trialsOfEachCase));
  return padded.length;
}

/** What a pass would not show, for want of cases or because the options leave them out. */
export function unmeasuredOf(
  { tested: { suite, installed }, triggers, unplayedQueries, cases }: PlannedSkill,
  { kinds }: ResolvedOptions,
): string[] {
  const asks = (shouldTrigger: boolean): boolean => triggers.some((one) => one.shouldTrigger === shouldTrigger);
  const ungraded = cases.filter(({ skipped }) => skipped === 'ungraded').length;
  const hasPrompts = cases.some(({ isScript, skipped }) => !isScript && !skipped);
  const triggering =
    triggers.length === 0
      ? 'triggering'
      : !asks(true)
        ? 'whether it fires when it should'
        : !asks(false) && 'false triggers';
  return [
    installed.skill.modelInvocable && triggering,
    hasPrompts ? !kinds.includes('functional') && 'the pass rate' : "the model's work with it",
    hasPrompts && !cases.some(({ isCompared }) => isCompared) && 'whether it helps (A/B)',
    (suite.unchosen ?? 0) > 0 && `the ${plural(suite.unchosen ?? 0, 'case')} that --case or --tag left out`,
    ungraded > 0 && plural(ungraded, 'ungraded case'),
    unplayedQueries > 0 && `${plural(unplayedQueries, 'query', 'queries')} that the agent cannot run`,
    kinds.includes('trigger') &&
      suite.unreadQueries.length > 0 &&
      `${plural(suite.unreadQueries.length, 'query', 'queries')} that could not be read`,
  ].filter((gap) => gap !== false);
}

export function remarksOnRun(
  { model, judgeModel, host, ceilings, effort, agent, allowNetwork }: ResolvedOptions,
  sandbox: Sandbox,
): string[] {
  const isOffline = model === OFFLINE;
  return [
    isOffline && 'The offline model only matches words. Its trigger rates and tokens are estimates, and gate nothing.',
    agent.reach !== undefined && allowNetwork === true && sandbox.kind !== 'none' && agent.reach,
    model === OWN_DEFAULT &&
      `${host.title} chooses the model, so the cost cannot be foreseen. If its price turns out to be unknown, it is held by --max-tokens.`,
    ...unique([model, judgeModel]).map((id) => remarkOnPrice(id, ceilings) ?? false),
    !host.loadsBy &&
      `Skills are read as ${host.title} reads them, but offered through a Skill tool, which is not its own way.`,
    effort !== undefined &&
      (askingOf(model, effort) ?? { effort }).effort !== effort &&
      `${model} has no effort "${effort}", so that is not asked of it.`,
    effort !== undefined && (agent.effortCaveat ?? false),
    sandbox.kind === 'none' && 'Commands run without a sandbox (--sandbox none).',
    sandbox.kind === 'unavailable' &&
      !isOffline &&
      'There is no sandbox, so no shell command, injected command or hook is run.',
  ].filter((remark) => remark !== false);
}

/** One cause often holds for many checks, each at its own place. */
function briefly(messages: string[]): string[] {
  return [...groupBy(unique(messages), (message) => message.replace(/^\S+: (?:\S+: )?/, '')).values()].flatMap(
    ([first = '', ...rest]) =>
      rest.length > 2 ? `${first} So ${rest.length === 1 ? 'is' : 'are'} ${rest.length} more.` : [first, ...rest],
  );
}
