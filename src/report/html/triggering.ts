import { groupBy, ownValue, sum, unique } from '../../base/values.js';
import type { SkillResult, Trial, TriggerCaseResult, TriggerResult } from '../../eval/results.js';
import { anchorOf, queryState } from '../concerns.js';
import { describeMatch, describeTakers } from '../words.js';
import { html, type Markup } from './markup.js';
import { section, stateBadge, statesOf, table, trialButtons } from './parts.js';

export function triggering({ name }: SkillResult, trigger: TriggerResult, skillIndex: number, trials: Trial[]): Markup {
  const byCase = groupBy(trials, ({ caseIndex }) => caseIndex);
  const grid = (shouldTrigger: boolean): Markup | false => {
    const rows = trigger.cases.flatMap((result, at) =>
      result.shouldTrigger === shouldTrigger
        ? queryRow(result, anchorOf(skillIndex, 'trigger', at), byCase.get(at) ?? [])
        : [],
    );
    const title = shouldTrigger ? 'Should trigger' : 'Should not trigger';
    return (
      rows.length > 0 &&
      html`<div data-group>${table(`${title} ${name}`, [title, 'Trials', 'Fired', 'Result'], rows, 'grid')}</div>`
    );
  };
  const lead = 'Each square is a trial: ✓ did what the query wants, ✗ did not, ! errored. Open one for its transcript.';
  return section(`skill-${skillIndex + 1}-triggering`, 'Triggering', lead, [
    grid(true),
    grid(false),
    confusionMatrix(name, trigger),
  ]);
}

function queryRow(result: TriggerCaseResult, anchor: string, trials: Trial[]): Markup {
  const state = queryState(result);
  const remark = [describeTakers(result), describeMatch(result)].filter(Boolean).join(' ');
  const word = {
    failed: result.shouldTrigger ? 'missed' : 'fired',
    skipped: 'not run',
    passed: 'right',
    flaky: 'flaky',
    errored: 'errored',
  }[state];
  return html`<tr id="${anchor}" data-case="${statesOf(state, trials)}"><th scope="row"><a class="plain" href="#${anchor}">${result.query}</a>${remark && html`<span class="fine">${remark}</span>`}</th>
    <td>${trialButtons(trials)}</td><td class="number">${result.fired}/${result.completed}</td><td>${stateBadge(state, word)}</td></tr>`;
}

function confusionMatrix(name: string, { cases }: TriggerResult): Markup {
  const rivals = unique(cases.flatMap(({ takenBy }) => Object.keys(takenBy))).sort();
  const rows = [true, false].map((shouldTrigger) => {
    const own = cases.filter((result) => result.shouldTrigger === shouldTrigger);
    const taken = [
      sum(own.map(({ fired }) => fired)),
      ...rivals.map((rival) => sum(own.map(({ takenBy }) => ownValue(takenBy, rival) ?? 0))),
    ];
    const counts = [...taken, sum(own.map(({ completed }) => completed)) - sum(taken)];
    const cells = counts.map((count, at) => {
      const isRight = (at === 0) === shouldTrigger;
      return count === 0
        ? html`<td class="muted">0</td>`
        : html`<td class="${isRight ? 'good' : 'bad'}">${count} <span class="fine">${isRight ? 'right' : 'wrong'}</span></td>`;
    });
    return (
      own.length > 0 &&
      html`<tr><th scope="row">${shouldTrigger ? 'Should trigger' : 'Should not trigger'}</th>${cells}</tr>`
    );
  });
  return html`<div data-summary><h4>Which skill took the queries</h4>${table(`Confusion matrix of ${name}`, ['Trials', name, ...rivals, 'No skill'], rows, 'matrix')}</div>`;
}
