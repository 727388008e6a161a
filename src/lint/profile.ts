import type { Effect, Fault, Host, Reading } from '../hosts/host.js';
import { HOSTS, hostNamed } from '../hosts/hosts.js';
import { effectOn } from '../hosts/load.js';

export interface Profile {
  /** The hosts that were asked for. None means the default profile. */
  named: Host[];
  /** The hosts whose hazards are reported. */
  hosts: Host[];
  /** The skills are about to be zipped, each by itself. */
  isPacking?: boolean;
}

export type Severity = 'error' | 'warning';

/** The reference validator rejects these, but the text of the spec does not, or a host documents otherwise. */
const NOT_PLAINLY_FORBIDDEN: Fault[] = ['bom', 'code-page', 'extra-key', 'field-form'];

/** An upload is refused with a message, and hosts document these forms, so by default they pass. */
const QUIET_BY_DEFAULT: Fault[] = [
  'extra-key',
  'field-form',
  'xml-tag',
  'reserved-name',
  'hint-list',
  'name-not-ascii',
];

export function profileFor(hostIds: string[]): Profile {
  const named = hostIds.map((id) => hostNamed(id));
  const hosts = named.length === 0 || named.some(({ isStandard }) => isStandard) ? HOSTS : named;
  return { named, hosts };
}

/**
 * How bad a fault is under a profile, and what it does. Undefined when it does not matter there. With `readingOn`, a
 * host that was run is judged by what its reader makes of the file.
 */
export function weigh(
  { named, hosts }: Profile,
  fault: Fault,
  readingOn?: (host: Host) => Reading | undefined,
): { severity: Severity; consequence: string } | undefined {
  const effectOf = (host: Host): Effect | undefined => effectOn(host, fault, () => readingOn?.(host));
  const isHarmed = (host: Host): boolean => (effectOf(host)?.kind ?? 'risks') !== 'risks';
  const isError =
    named.length === 0
      ? HOSTS.some((host) => host.isStandard && isHarmed(host)) && !NOT_PLAINLY_FORBIDDEN.includes(fault)
      : named.some(isHarmed);
  const minding = QUIET_BY_DEFAULT.includes(fault) ? named : hosts;
  const worst =
    minding.find((host) => named.includes(host) && isHarmed(host)) ??
    minding.find((host) => host.projectFolders.length > 0 && isHarmed(host)) ??
    minding.find(effectOf);
  return worst && { severity: isError ? 'error' : 'warning', consequence: `${worst.title} ${effectOf(worst)?.does}.` };
}
