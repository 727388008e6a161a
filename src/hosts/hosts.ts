import { InputError } from '../base/errors.js';
import { didYouMean } from '../base/suggest.js';
import { claudeAi } from './claude-ai.js';
import { claudeCode } from './claude-code/host.js';
import { codex } from './codex.js';
import { copilot } from './copilot.js';
import { cursor } from './cursor.js';
import { gemini } from './gemini.js';
import type { Host, Part } from './host.js';
import { reads } from './host.js';
import { opencode } from './opencode.js';
import { pi } from './pi.js';
import { spec } from './spec.js';
import { springAi } from './spring-ai.js';

export const HOSTS: Host[] = [claudeCode, claudeAi, codex, gemini, copilot, cursor, opencode, pi, springAi, spec];

export function hostsReading(part: Part, among = HOSTS): Host[] {
  return among.filter((host) => reads(host, part));
}

export function hostNamed(id: string = claudeCode.id): Host {
  const host = HOSTS.find((candidate) => candidate.id === id);
  if (host) return host;
  const ids = HOSTS.map((candidate) => candidate.id);
  throw new InputError(`Unknown host "${id}".${didYouMean(id, ids)} The hosts are ${ids.join(', ')}.`);
}
