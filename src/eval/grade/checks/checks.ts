import { InputError, messageOf } from '../../../base/errors.js';
import { fingerprint } from '../../../base/hash.js';
import { ForeignPattern } from '../../../base/regex.js';
import { suggest } from '../../../base/suggest.js';
import { oneLine, quote } from '../../../base/text.js';
import type { Fields } from '../../../base/values.js';
import type { CheckSpec } from '../../../suite/suite.js';
import { Undecided } from '../evidence.js';
import type { CheckedSkill } from './check.js';
import { type CheckType, MissingOperand, type TypedCheck } from './check.js';
import { command } from './command.js';
import { contains, notContains } from './contains.js';
import { fileExists } from './file-exists.js';
import { joined } from './joined.js';
import { jsonSchema } from './json-schema.js';
import { maxTokens } from './max-tokens.js';
import { NEGATE, readFlag, readParameters, slipsIn, Unreadable } from './parameters.js';
import { regex } from './regex.js';
import { isAboutTheSkill } from './sentence.js';
import { skillUsed } from './skill-used.js';
import type { Focus } from './target.js';
import { focusOf } from './target.js';
import { toolOrder } from './tool-order.js';
import { toolUsed } from './tool-used.js';

const BINARY_NAME = /\.(?:docx|xlsx|pptx|pdf|png|jpe?g|gif|zip)$/i;

export const CHECK_TYPES: CheckType[] = [
  contains,
  notContains,
  regex,
  fileExists,
  command,
  jsonSchema,
  toolUsed,
  toolOrder,
  skillUsed,
  maxTokens,
];

/** A check that is ready to grade. One with no `grade` is a sentence for the judge. */
export interface Check extends Partial<TypedCheck> {
  label: string;
  withOnly: boolean;
  runsCommands?: boolean;
  fingerprint?: string;
  /** It is undecided whatever the trial does. */
  isUnrunnable?: boolean;
  focus?: Focus;
  spec: CheckSpec;
}

export interface PreparedChecks {
  checks: Check[];
  /** These leave their check undecided. */
  doubts: string[];
  /** These stop the run. */
  mistakes: string[];
}

export async function prepareChecks(specs: CheckSpec[], skill: CheckedSkill): Promise<PreparedChecks> {
  const prepared: PreparedChecks = { checks: [], doubts: [], mistakes: [] };
  for (const spec of specs) {
    const check = await prepareCheck(spec, skill, prepared);
    if (check) prepared.checks.push({ ...check, withOnly: spec.withOnly ?? check.withOnly ?? false, spec });
  }
  return prepared;
}

type Unplaced = Omit<Check, 'spec' | 'withOnly'> & { withOnly?: boolean };

/** Undefined for a check with a slip in it, which is added to the mistakes. */
async function prepareCheck(
  spec: CheckSpec,
  skill: CheckedSkill,
  prepared: PreparedChecks,
): Promise<Unplaced | undefined> {
  const { type: name, sentence, place, params, parts } = spec;
  const undecided = (why: string): Unplaced => {
    const doubt = `${place}: this ${name ? `${name} ` : ''}check is left undecided, since ${why}.`;
    prepared.doubts.push(doubt);
    return {
      label: sentence ?? `${name} ${oneLine(JSON.stringify(params))}`,
      isUnrunnable: true,
      grade() {
        throw new Undecided(doubt);
      },
    };
  };
  if (spec.unrunnable) return undecided(spec.unrunnable);
  if (parts) {
    const { checks, doubts, mistakes } = await prepareChecks(parts.checks, skill);
    prepared.doubts.push(...doubts);
    prepared.mistakes.push(...mistakes);
    return joined(parts, checks);
  }

  const type = CHECK_TYPES.find((known) => known.name === name);
  const names = CHECK_TYPES.map((known) => known.name);
  const meantType = name && !type && !sentence ? suggest(name, names) : undefined;
  const slips = (type ? slipsIn(type.parameters, params) : []).map(
    ([key, meant]) => `${place}.${key} is not a known key. Did you mean "${meant}"?`,
  );
  if (meantType) slips.push(`${place}: unknown check type ${quote(name ?? '')}. Did you mean "${meantType}"?`);
  prepared.mistakes.push(...slips);
  if (slips.length > 0) return undefined;
  if (!name && !sentence)
    throw new InputError(
      `${place} needs a type, or a sentence for the judge. In YAML, quote a sentence that holds ": ".`,
    );
  if (!type && !sentence) return undecided(`its type is not supported. The types are ${names.join(', ')}`);
  try {
    const typed = type && (await prepareTyped(type, spec, skill));
    if (typed?.readsFiles && type !== fileExists && BINARY_NAME.test(String(params.file ?? params.path)))
      prepared.doubts.push(
        `${place}: this check reads text, so it will be undecided if the file is what its name says. A sentence for the judge can look inside it.`,
      );
    return typed ? { ...typed, runsCommands: type.runsCommands } : prepareSentence(spec, skill);
  } catch (error) {
    // Another tool's suite that was never run before must not begin to stop a run.
    if (error instanceof Unreadable || error instanceof ForeignPattern || spec.isForeign)
      return undecided(messageOf(error));
    throw new InputError(`${place}: in this ${name} check, ${messageOf(error)}.`);
  }
}

/** Undefined when the check lacks its operand but has a sentence to judge in its place. */
async function prepareTyped(
  type: CheckType,
  { params, sentence }: CheckSpec,
  skill: CheckedSkill,
): Promise<(TypedCheck & Pick<Check, 'fingerprint'>) | undefined> {
  try {
    const values = readParameters(type.parameters, params);
    const inOrder = Object.keys(type.parameters).map((name) => values[name]);
    return { ...(await type.prepare(values, skill)), fingerprint: fingerprint(type.name, inOrder).slice(0, 12) };
  } catch (error) {
    if (!(error instanceof MissingOperand && sentence)) throw error;
    // "text: lorem" may be what must not occur, and judging it as a sentence would turn it round.
    const isNegative = type === notContains || params.match === 'not_contains';
    if (isNegative && !/\b(?:no|not|never|without|avoids?|omits?|free|none|neither)\b|n't/i.test(sentence))
      throw new Unreadable(`its ${error.message}`);
    return undefined;
  }
}

/** Other tools put much beside a sentence, nearly all of it labels. Only what would turn it round matters. */
function prepareSentence({ sentence = '', params, focus }: CheckSpec, skill: CheckedSkill): Unplaced {
  const reversing = Object.keys(params).find((key) =>
    ['negate', ...(NEGATE.aliases ?? [])].includes(key)
      ? readFlag(params[key]) !== false
      : key === 'arm' || (/^(?:expect(?:ed)?|should_pass)$/.test(key) && readFlag(params[key]) === false),
  );
  if (reversing) throw new Unreadable(`${quote(reversing)} cannot be read beside a sentence`);
  // A rubric that is shown one text is about that text, whatever it mentions.
  return focus === undefined
    ? { label: sentence, withOnly: isAboutTheSkill(sentence, skill) }
    : { label: sentence, focus: focusOf({ target: focus as string | Fields }) };
}
