import validateHostFields from '#generated/validate-host-fields';
import { formatDataPath } from '../../base/data-file.js';
import { type Violation, violationsOf } from '../../base/schema.js';
import { quote } from '../../base/text.js';
import { asRecord, describeType, type Fields } from '../../base/values.js';
import { readBoolean, readEffort } from '../../hosts/claude-code/fields.js';
import { isModelName } from '../../hosts/claude-code/names.js';
import { isAboutForm } from '../../hosts/faults.js';
import type { Severity } from '../profile.js';
import { reportFault } from '../report-fault.js';
import type { FileRule, Finding, Subject } from '../rule.js';

const BOOLEANS = ['disable-model-invocation', 'user-invocable', 'background'];

function hostViolations(fields: Fields): Violation[] {
  const given = Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== null));
  const found = violationsOf(validateHostFields, { ...given, effort: readEffort(given) ?? given.effort });
  // One slip is often made in every item of a list.
  const violations = found
    .filter(({ path: [key] }, at) => found.findIndex(({ path }) => path[0] === key) === at)
    .map((one) =>
      one.path[0] === 'arguments'
        ? { ...one, message: `${one.message} Give only the names, or none is filled in.` }
        : one,
    );
  const add = (key: string, message: string): number => violations.push({ path: [key], keyword: 'value', message });
  for (const key of BOOLEANS) {
    if (fields[key] !== undefined && readBoolean(fields[key]) === undefined)
      add(key, 'must be true or false. Any other value counts as false.');
  }
  if (typeof given.model === 'string' && !isModelName(given.model))
    add('model', `is ${quote(given.model)}, which is neither an alias such as sonnet nor a Claude model id.`);
  if (given.agent !== undefined && given.context !== 'fork') add('agent', 'has no effect without "context: fork".');
  if (readBoolean(given['disable-model-invocation']) && readBoolean(given['user-invocable']) === false)
    add(
      'user-invocable',
      'is false and disable-model-invocation is true, so neither a user nor the model can invoke this.',
    );
  return violations;
}

/** Forms that only the spec objects to. A version such as 1.10 is the one that does harm: YAML reads it as 1.1. */
function specViolations(subject: Subject): [Violation, Severity][] {
  const { named } = subject.profile;
  const { violations, fields = {} } = subject.diagnosis();
  return violations.filter(isAboutForm).flatMap((violation): [Violation, Severity][] => {
    const [key, inner] = violation.path;
    if (named.some(({ isStandard }) => isStandard) || (named.length === 0 && key === 'compatibility'))
      return [[violation, 'error']];
    if (named.length > 0) return [];
    const value = key === 'metadata' ? asRecord(fields.metadata)[String(inner)] : undefined;
    const { text, frontmatter } = subject.file;
    const written = /:[ \t]+([\w.+-]+)/.exec(text.slice(frontmatter.offsetOf(violation.path)))?.[1];
    if (typeof value === 'number' && written !== String(value))
      return [[{ ...violation, message: `is read as the number ${value}. Quote it.` }, 'warning']];
    return key === 'license' ? [[violation, 'warning']] : [];
  });
}

export const fieldValue: FileRule = {
  name: 'field-value',
  description: 'A documented field has the wrong type, length or value, so a host ignores or misreads it.',
  kinds: ['skill', 'command'],
  check(subject) {
    const { fields } = subject.diagnosis();
    if (!fields || Object.keys(fields).every((key) => key === 'name' || key === 'description')) return [];
    const { offsetOf } = subject.file.frontmatter;
    const fromSpec = subject.kind === 'skill' ? specViolations(subject) : [];
    const fromHosts = hostViolations(fields).filter(
      ({ path: [key] }) =>
        subject.profile.hosts.some(({ keys }) => keys.includes(String(key))) &&
        !fromSpec.some(([{ path }]) => path[0] === key),
    );
    const finding = ({ path, message }: Violation, severity?: Severity): Finding => ({
      offset: offsetOf(path),
      severity,
      message: `${formatDataPath(path)} ${message}`,
    });
    return [
      ...fromSpec.map(([violation, severity]) => finding(violation, severity)),
      ...fromHosts.map((violation) => finding(violation)),
      ...reportFault(subject, 'hint-list', () => ({
        offset: offsetOf(['argument-hint']),
        what: `YAML reads argument-hint as ${describeType(fields['argument-hint'])}.`,
        mend: 'Quote it.',
      })),
    ];
  },
};
