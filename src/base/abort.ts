export interface LinkedAbort {
  signal: AbortSignal;
  abort(reason?: unknown): void;
  /** Call it when the work ends, or the parent keeps a listener for every piece of work. */
  unlink(): void;
}

/** Aborts with its parent, or by itself without touching the parent. The caller checks for a parent that already has. */
export function linkedAbort(parent: AbortSignal): LinkedAbort {
  const own = new AbortController();
  const passOn = (): void => own.abort(parent.reason);
  parent.addEventListener('abort', passOn);
  return {
    signal: own.signal,
    abort: (reason) => own.abort(reason),
    unlink: () => parent.removeEventListener('abort', passOn),
  };
}
