import { InputError } from '../base/errors.js';
import { asStrings } from '../base/values.js';
import type { Environment } from '../sandbox/process.js';
import { OFFLINE, OPENAI_PREFIX } from './model.js';

export interface Endpoint {
  provider: 'anthropic' | 'openai';
  baseUrl: string;
  apiKey?: string;
  authToken?: string;
  /** The variable that holds the key. */
  keyName: string;
  hasCredentials: boolean;
  proxy?: string;
  /** The servers that are reached without it. */
  noProxy?: string;
}

export function endpointFor(model: string, env: Environment): Endpoint {
  const value = (name: string): string | undefined => env[name]?.trim() || undefined;
  const url = (name: string, fallback: string): string => {
    const given = value(name) ?? fallback;
    if (!/^https?:\/\//.test(given) || !URL.canParse(given))
      throw new InputError(`${name} must be an http or https URL.`);
    return given;
  };
  if (model.startsWith(OPENAI_PREFIX)) {
    const apiKey = value('OPENAI_API_KEY');
    const baseUrl = url('OPENAI_BASE_URL', 'https://api.openai.com/v1');
    return {
      provider: 'openai',
      baseUrl,
      ...proxyFor(baseUrl, env),
      apiKey,
      keyName: 'OPENAI_API_KEY',
      hasCredentials: Boolean(apiKey ?? value('OPENAI_BASE_URL')),
    };
  }
  const apiKey = value('ANTHROPIC_API_KEY');
  const authToken = value('ANTHROPIC_AUTH_TOKEN');
  const baseUrl = url('ANTHROPIC_BASE_URL', 'https://api.anthropic.com');
  return {
    provider: 'anthropic',
    baseUrl,
    ...proxyFor(baseUrl, env),
    apiKey,
    authToken,
    keyName:
      asStrings([apiKey && 'ANTHROPIC_API_KEY', authToken && 'ANTHROPIC_AUTH_TOKEN']).join(' and ') ||
      'ANTHROPIC_API_KEY',
    hasCredentials: Boolean(apiKey ?? authToken),
  };
}

/** As curl chooses one, but HTTP_PROXY also serves for https, as in Node's own clients. */
function proxyFor(baseUrl: string, env: Environment): Pick<Endpoint, 'proxy' | 'noProxy'> {
  const firstSet = (...names: string[]): string | undefined =>
    names.flatMap((name) => [name, name.toUpperCase()]).find((name) => env[name]?.trim());
  const name = firstSet(...(baseUrl.startsWith('https:') ? ['https_proxy'] : []), 'http_proxy', 'all_proxy');
  if (!name) return {};
  const given = env[name]?.trim() ?? '';
  const proxy = given.includes('://') ? given.replace(/^socks5h:/, 'socks5:') : `http://${given}`;
  if (!/^(?:https?|socks5?):/.test(proxy) || !URL.canParse(proxy))
    throw new InputError(`${name} must be the address of an http, https or socks5 proxy.`);
  return { proxy, noProxy: env[firstSet('no_proxy') ?? ''] };
}

/** Where the environment holds another way to a model than the one that was tried. */
export function otherWaysIn(env: Environment): string {
  const cloud = Object.keys(env).find(
    (name) =>
      /^(?:CLAUDE_CODE_USE_(?:BEDROCK|VERTEX|FOUNDRY)|AWS_BEARER_TOKEN_BEDROCK|CLAUDE_CODE_OAUTH_TOKEN)$/.test(name) &&
      env[name],
  );
  if (cloud) return ` ${cloud} is set, which only Claude Code reads: pass --agent claude-code to use it.`;
  return env.OPENAI_API_KEY || env.OPENAI_BASE_URL ? ' For an OpenAI model or server, pass --model openai:<id>.' : '';
}

export function requireCredentials(model: string, env: Environment): void {
  const { hasCredentials, keyName } = endpointFor(model, env);
  if (!hasCredentials) throw new InputError(`The model ${model} needs credentials: set ${keyName}.${otherWaysIn(env)}`);
}

/** Shorter values are dummies, and hiding them would garble ordinary words. */
const SHORTEST_SECRET = 8;

export const REDACTED = '[redacted]';

export function secretsIn(env: Environment, more: string[] = []): string[] {
  return asStrings([
    env.ANTHROPIC_API_KEY,
    env.ANTHROPIC_AUTH_TOKEN,
    env.OPENAI_API_KEY,
    env.CLAUDE_CODE_OAUTH_TOKEN,
    ...more,
  ])
    .map((secret) => secret.trim())
    .filter((secret) => secret.length >= SHORTEST_SECRET);
}

/** Hides every key in a text. */
export function redact(text: string, secrets: string[]): string {
  return secrets.reduce((rest, secret) => rest.replaceAll(secret, REDACTED), text);
}

/** The same for every way of writing a model's address. */
export function addressOf(model: string, env: Environment): string {
  return model === OFFLINE ? '' : new URL(endpointFor(model, env).baseUrl).href.replace(/\/+$/, '');
}
