import type { Fault, Host } from '../hosts/host.js';
import { hostsReading } from '../hosts/hosts.js';
import { weigh } from './profile.js';
import type { Finding, Subject } from './rule.js';

/** A command or subagent matters only to the hosts that read one, whatever the profile. */
export function coveredHosts({ kind, profile }: Subject): Host[] {
  return kind === 'skill' ? profile.hosts : hostsReading(kind === 'command' ? 'commands' : 'subagents');
}

export interface FaultReport extends Pick<Finding, 'fix'> {
  offset?: number;
  what: string;
  mend: string;
}

/** A finding for a fault, if the file has it and the profile minds. */
export function reportFault(subject: Subject, fault: Fault, describe: () => FaultReport): Finding[] {
  if (!subject.diagnosis().faults.has(fault)) return [];
  const isSkill = subject.kind === 'skill';
  const readers = coveredHosts(subject);
  const weight = weigh(
    isSkill ? subject.profile : { ...subject.profile, named: readers, hosts: readers },
    fault,
    subject.readingOn,
  );
  if (!weight || (!isSkill && readers.every(({ effects }) => effects[fault]?.kind === 'risks'))) return [];
  const { offset = 0, what, mend, fix } = describe();
  const isDropped =
    subject.kind === 'subagent' && !subject.plugin && (fault === 'invalid-yaml' || fault === 'broken-fence');
  const consequence = isDropped ? 'Claude Code does not load the subagent.' : weight.consequence;
  return [{ offset, fix, severity: weight.severity, message: `${what} ${consequence} ${mend}` }];
}
