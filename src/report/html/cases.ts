import { clipMiddle, formatPercent, oneLine, plural } from '../../base/text.js';
import { groupBy, unique } from '../../base/values.js';
import type { CaseOutline, FunctionalCaseResult, SkillOutline, SkillResult, Tally, Trial } from '../../eval/results.js';
import { TOPICS, topicOf } from '../causes.js';
import { anchorOf, caseState } from '../concerns.js';
import { html, type Markup } from './markup.js';
import { section, stateBadge, statesOf, trialButtons } from './parts.js';

export interface ArmNames {
  with: string;
  without: string;
}

const ANSWER_WITHOUT_SCRIPT = 1500;
const SKIPPED = { ungraded: 'ungraded', 'needs-model': 'needs a model' };

export function cases(
  skill: SkillResult,
  outline: SkillOutline,
  skillIndex: number,
  trials: Trial[],
  arms: ArmNames,
): Markup {
  const byCase = groupBy(trials, ({ caseIndex }) => caseIndex);
  const { passK, loaded } = skill.functional ?? {};
  const lead = [
    skill.functional?.score === undefined
      ? 'A trial passes when all its checks do.'
      : 'A trial passes when all its scored checks do, or when it reaches a score that its suite sets.',
    loaded?.of && ` The model loaded the skill in ${loaded.count} of ${plural(loaded.of, 'trial')}.`,
    passK &&
      passK.k > 1 &&
      ` The chance that ${passK.k} trials of a case all pass (pass^${passK.k}) is ${formatPercent(passK.all)}.`,
  ].filter((part) => typeof part === 'string');
  const items = outline.cases.map((one, at) => {
    const result = skill.functional?.cases[at];
    const tally = result ??
      skill.ab?.cases.find(({ caseIndex }) => caseIndex === at)?.with ?? { passed: 0, completed: 0, errors: 0 };
    return caseItem(
      one,
      tally,
      result?.failures ?? [],
      anchorOf(skillIndex, 'functional', at),
      byCase.get(at) ?? [],
      arms,
    );
  });
  return section(`skill-${skillIndex + 1}-cases`, 'Cases', lead, html`<div class="cases" data-group>${items}</div>`);
}

function caseItem(
  one: CaseOutline,
  tally: Tally,
  failures: FunctionalCaseResult['failures'],
  anchor: string,
  trials: Trial[],
  arms: ArmNames,
): Markup {
  const state = caseState(tally);
  const word = one.skipped ? SKIPPED[one.skipped] : state === 'skipped' ? 'not run' : state;
  const errored = trials.find((trial) => trial.error);
  // The most telling pair is the first in which the skill's arm failed.
  const shown = (
    trials.find(({ arm, outcome }) => arm === 'with' && outcome === 'failed') ??
    trials.find(({ outcome }) => outcome !== 'errored') ??
    trials[0]
  )?.number;
  const columns = (['with', 'without'] as const).map((arm) => {
    const own = trials.filter((trial) => trial.arm === arm);
    return (
      own.length > 0 &&
      html`<div data-arm="${own.map(({ index }) => index).join(' ')}" ${one.isScript && html`data-script`}><p class="name">${one.isScript ? 'Output' : arms[arm]} ${trialButtons(own)}</p><div class="work"><pre>${clipMiddle(own.find(({ number }) => number === shown)?.answer || '(none)', ANSWER_WITHOUT_SCRIPT)}</pre></div></div>`
    );
  });
  const choices = unique(trials.map(({ number }) => number)).map(
    (number) => html`<option ${number === shown && html`selected`}>${number}</option>`,
  );
  return html`<details id="${anchor}" class="case" data-case="${statesOf(state, trials)}"><summary>
    <span class="title"><b>${one.id}${one.name && ` ${one.name}`}</b> <span class="fine">${oneLine(one.prompt, 110)}</span></span>
    <span class="number">${tally.completed > 0 && `${tally.passed}/${tally.completed}`}</span>${stateBadge(state, word)}</summary>
    <div class="inside"><p class="name">${one.isScript ? 'Command' : 'Prompt'} <a href="#${anchor}">Link to this case</a></p><pre>${one.prompt}</pre>
    ${failures.map(({ label, evidence }) => html`<p class="callout bad"><b>✗ ${label}</b><br>${evidence}</p>`)}
    ${errored && html`<p class="callout warn"><b>! Not scored. ${TOPICS[topicOf(errored)].heading}</b><br>${errored.error}</p>`}
    ${trials.length > 0 && html`<p class="pick"><label>Show the work of trial <select data-pick>${choices}</select></label> <span class="fine">A mark opens that trial's transcript.</span></p>`}
    <div class="arms">${columns}</div></div></details>`;
}
