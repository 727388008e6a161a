import { formatCount, showInline } from '../base/text.js';
import type { Trial } from '../eval/results.js';
import { note } from './terminal.js';

export interface Progress {
  start(total: number): void;
  add(trial: Trial): void;
  say(text: string): void;
  end(): void;
}

const BAR_WIDTH = 20;
const REDRAW_MS = 100;
const PLAIN_STEPS = 10;
const MAX_ERRORS_SHOWN = 5;

/** One live line on a terminal. Elsewhere, a plain line at each tenth. */
export function createProgress(): Progress {
  const isLive = process.stderr.isTTY === true && process.env.TERM !== 'dumb';
  let total = 0;
  let done = 0;
  let errored = 0;
  let reused = 0;
  let startedAt = 0;
  let timer: NodeJS.Timeout | undefined;

  const counts = (): string =>
    [
      `${formatCount(done)}/${formatCount(total)} trials`,
      reused > 0 && `${reused} reused`,
      errored > 0 && `${errored} errored`,
    ]
      .filter(Boolean)
      .join(', ');
  const clear = (): boolean => isLive && process.stderr.write('\r\x1b[2K');
  const draw = (): void => {
    const filled = Math.round((BAR_WIDTH * done) / Math.max(1, total));
    const line = `${'█'.repeat(filled)}${'░'.repeat(BAR_WIDTH - filled)} ${counts()}, ${Math.round((performance.now() - startedAt) / 1000)} s`;
    process.stderr.write(`\r\x1b[2K${line.slice(0, (process.stderr.columns || 80) - 1)}`);
  };
  const say = (text: string): void => {
    clear();
    note(showInline(text));
  };
  return {
    say,
    start(count) {
      total = count;
      startedAt = performance.now();
      if (isLive) timer = setInterval(draw, REDRAW_MS).unref();
    },
    add(trial) {
      done++;
      reused += Number(trial.reused);
      if (trial.error && ++errored <= MAX_ERRORS_SHOWN)
        say(`${trial.skill} ${trial.caseId}, trial ${trial.number} errored: ${trial.error}`);
      const step = (count: number): number => Math.floor((PLAIN_STEPS * count) / total);
      if (!isLive && step(done) > step(done - 1)) note(counts());
    },
    end() {
      clearInterval(timer);
      clear();
    },
  };
}
