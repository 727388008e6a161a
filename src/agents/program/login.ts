import { parseEnv } from 'node:util';
import { isFile, readText } from '../../base/files.js';
import { fingerprint } from '../../base/hash.js';
import type { Fields } from '../../base/values.js';
import { isRecord } from '../../base/values.js';
import type { Environment } from '../../sandbox/process.js';
import type { Login } from './adapter.js';

const SECRET = /(?<!env_)key$|token(?!s$)|secret|password|authorization|^access$|^refresh$|headers$/i;
const NETWORK = /^(?:(?:https?|all|no)_proxy|NODE_EXTRA_CA_CERTS|SSL_CERT_FILE)$/i;

/** Those of the user's variables that match or are named, with those that say how to reach the network. */
export function variablesIn(env: Environment, pattern: RegExp, named: string[] = []): Record<string, string> {
  return Object.fromEntries(
    Object.entries(env).flatMap(([name, value]) =>
      value && /^[A-Za-z_]\w*$/.test(name) && (pattern.test(name) || NETWORK.test(name) || named.includes(name))
        ? [[name, value]]
        : [],
    ),
  );
}

export const readEnvFile = (file: string | undefined): Environment =>
  file && isFile(file) ? (parseEnv(readText(file)) as Environment) : {};

export const keysMatching = (fields: Fields, pattern: RegExp): Fields =>
  Object.fromEntries(Object.entries(fields).filter(([key]) => pattern.test(key)));

/** Those that have something in them. */
export const filesWithContent = (files: Record<string, Fields>): Record<string, Fields> =>
  Object.fromEntries(Object.entries(files).filter(([, fields]) => Object.keys(fields).length > 0));

/** Every key and token in a login. `MAX_PROMPT_TOKENS` and the like are numbers. */
export function secretsOf(value: unknown, isSecret = false): string[] {
  if (typeof value === 'string') {
    const inAddress = /:\/\/[^/:@]*:([^/@]+)@/.exec(value)?.slice(1) ?? [];
    return isSecret
      ? [value, ...value.split('\n').map((line) => line.replace(/^(?:[\w-]+: *)?(?:Bearer |Basic )?/, ''))]
      : inAddress;
  }
  if (!isRecord(value) && !Array.isArray(value)) return [];
  return Object.entries(value).flatMap(([key, inner]) =>
    secretsOf(
      inner,
      SECRET.test(key) ||
        /^copilot_?tokens$/i.test(key) ||
        (isSecret && typeof inner === 'string' && inner.length >= 16),
    ),
  );
}

/** Which provider and model a login leads to. A new key is no other provider. */
export function providerOf({ env, settings }: Login): string {
  const withoutSecrets = (key: string, value: unknown): unknown =>
    SECRET.test(key) || NETWORK.test(key) ? undefined : value;
  return fingerprint(JSON.stringify([Object.fromEntries(Object.entries(env).sort()), settings], withoutSecrets));
}
