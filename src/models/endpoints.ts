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
    apiKey,
    authToken,
    keyName: 'ANTHROPIC_API_KEY',
    hasCredentials: Boolean(apiKey ?? authToken),
  };
}

export function requireCredentials(model: string, env: Environment): void {
  const { hasCredentials, keyName } = endpointFor(model, env);
  if (!hasCredentials) throw new InputError(`The model ${model} needs credentials: set ${keyName}.`);
}

/** Shorter values are dummies, and hiding them would garble ordinary words. */
const SHORTEST_SECRET = 8;

export const REDACTED = '[redacted]';

export function secretsIn(env: Environment): string[] {
  return asStrings([env.ANTHROPIC_API_KEY, env.ANTHROPIC_AUTH_TOKEN, env.OPENAI_API_KEY, env.CLAUDE_CODE_OAUTH_TOKEN])
    .map((secret) => secret.trim())
    .filter((secret) => secret.length >= SHORTEST_SECRET);
}

/** Hides every key in a text. */
export function redact(text: string, env: Environment): string {
  return secretsIn(env).reduce((rest, secret) => rest.replaceAll(secret, REDACTED), text);
}

/** The same for every way of writing a model's address. */
export function addressOf(model: string, env: Environment): string {
  return model === OFFLINE ? '' : new URL(endpointFor(model, env).baseUrl).href.replace(/\/+$/, '');
}
