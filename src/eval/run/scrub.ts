import { escapeRegExp } from '../../base/text.js';
import { redact } from '../../models/endpoints.js';
import type { Environment } from '../../sandbox/process.js';

/** Makes copies of what a trial left that are fit to store and show. */
export interface Scrub {
  /** With no key in it. */
  secrets<Value>(value: Value): Value;
  /** With no key, and with the same names for folders that differ from trial to trial. */
  secretsAndPaths<Value>(value: Value): Value;
}

export function createScrub(scratch: string, env: Environment): Scrub {
  const folder = escapeRegExp(JSON.stringify(scratch).slice(1, -1));
  const installed = new RegExp(`${folder}[\\\\/]+(?:s-\\w+[\\\\/]+\\d+|w-\\w+[\\\\/]+plugin-\\d+)`, 'g');
  const workspace = new RegExp(`${folder}[\\\\/]+w-\\w+`, 'g');
  return {
    secrets: (value) => JSON.parse(redact(JSON.stringify(value), env)),
    secretsAndPaths: (value) =>
      JSON.parse(redact(JSON.stringify(value), env).replace(installed, '/installed').replace(workspace, '')),
  };
}
