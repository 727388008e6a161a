import pLimit from 'p-limit';

/** Bounds the requests in flight. A rate limit halves the bound, and successes win it back one at a time. */
export interface Gate {
  pass<Result>(request: () => Promise<Result>): Promise<Result>;
  narrow(): void;
  widen(): void;
}

/** The requests of one burst all fail together, and should count as one. */
const NARROW_EVERY_MS = 1000;

export function createGate(concurrency: number): Gate {
  const limit = pLimit(concurrency);
  let allowed = concurrency;
  let narrowedAt = -Infinity;
  const allow = (count: number): void => {
    allowed = Math.min(concurrency, Math.max(1, count));
    limit.concurrency = Math.floor(allowed);
  };
  return {
    pass: limit,
    widen: () => allow(allowed + 1 / allowed),
    narrow() {
      if (performance.now() - narrowedAt < NARROW_EVERY_MS) return;
      narrowedAt = performance.now();
      allow(allowed / 2);
    },
  };
}
