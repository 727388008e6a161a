import { claudeCode } from '../hosts/claude-code/host.js';
import type { Fault, Host } from '../hosts/host.js';
import { HOSTS, hostNamed } from '../hosts/hosts.js';
import { spec } from '../hosts/spec.js';
import type { Finding, Severity, Subject } from './rule.js';

export interface Profile {
  /** The hosts that were asked for. None means the default profile. */
  named: Host[];
  /** The hosts whose hazards are reported. */
  hosts: Host[];
  coversClaudeCode: boolean;
}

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
  const hosts = named.length === 0 || named.includes(spec) ? HOSTS : named;
  return { named, hosts, coversClaudeCode: hosts.includes(claudeCode) };
}

/** How bad a fault is under a profile, and what it does. Undefined when it does not matter there. */
export function weigh(
  { named, hosts }: Profile,
  fault: Fault,
): { severity: Severity; consequence: string } | undefined {
  const isHarmed = (host: Host): boolean => (host.effects[fault]?.kind ?? 'risks') !== 'risks';
  const isError = named.length === 0 ? isHarmed(spec) && !NOT_PLAINLY_FORBIDDEN.includes(fault) : named.some(isHarmed);
  const affected = (QUIET_BY_DEFAULT.includes(fault) ? named : hosts).filter((host) => host.effects[fault]);
  const worst =
    affected.find((host) => named.includes(host) && isHarmed(host)) ??
    affected.find((host) => isHarmed(host) && host.projectFolders.length > 0) ??
    affected[0];
  return (
    worst && { severity: isError ? 'error' : 'warning', consequence: `${worst.title} ${worst.effects[fault]?.does}.` }
  );
}

export interface FaultReport extends Pick<Finding, 'fix'> {
  offset?: number;
  what: string;
  mend: string;
}

/** A finding for a fault, if the file has it and the profile minds. */
export function reportFault(subject: Subject, fault: Fault, describe: () => FaultReport): Finding[] {
  if (!subject.diagnosis().faults.has(fault)) return [];
  // Only Claude Code reads the files around a skill, whatever the profile.
  const profile =
    subject.kind === 'skill' ? subject.profile : { ...subject.profile, named: [claudeCode], hosts: [claudeCode] };
  const weight = weigh(profile, fault);
  if (!weight || (subject.kind !== 'skill' && claudeCode.effects[fault]?.kind === 'risks')) return [];
  const { offset = 0, what, mend, fix } = describe();
  const severity = subject.kind !== 'skill' && subject.profile.named.length === 0 ? 'warning' : weight.severity;
  return [{ offset, fix, severity, message: `${what} ${weight.consequence} ${mend}` }];
}
