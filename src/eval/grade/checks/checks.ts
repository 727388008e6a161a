import { InputError, messageOf } from '../../../base/errors.js';
import { fingerprint } from '../../../base/hash.js';
import { ForeignPattern } from '../../../base/regex.js';
import { suggest } from '../../../base/suggest.js';
import { oneLine, quote } from '../../../base/text.js';
import type { CheckSpec } from '../../../suite/suite.js';
import { Undecided } from '../evidence.js';
import type { CheckedSkill } from './check.js';
import { type CheckType, MissingOperand, type TypedCheck } from './check.js';
import { command } from './command.js';
import { contains, notContains } from './contains.js';
import { fileExists } from './file-exists.js';
import { jsonSchema } from './json-schema.js';
import { maxTokens } from './max-tokens.js';
import { NEGATE, readFlag, readParameters, slipsIn, Unreadable } from './parameters.js';
import { regex } from './regex.js';
import { isAboutTheSkill } from './sentence.js';
import { skillUsed } from './skill-used.js';
import { Unsupported } from './target.js';
import { toolOrder } from './tool-order.js';
import { toolUsed } from './tool-used.js';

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
  spec: CheckSpec;
}

export interface PreparedChecks {
  checks: Check[];
  /** These leave their case ungraded. */
  unsupported: string[];
  /** These leave their check undecided. */
  doubts: string[];
  /** These stop the run. */
  mistakes: string[];
}

export async function prepareChecks(specs: CheckSpec[], skill: CheckedSkill): Promise<PreparedChecks> {
  const prepared: PreparedChecks = { checks: [], unsupported: [], doubts: [], mistakes: [] };
  for (const spec of specs) {
    const { type: name, sentence, place, params } = spec;
    const type = CHECK_TYPES.find((known) => known.name === name);
    const slips = type ? slipsIn(type.parameters, params) : [];
    prepared.mistakes.push(
      ...slips.map(([key, meant]) => `${place}.${key} is not a known key. Did you mean "${meant}"?`),
    );
    if (slips.length > 0) continue;
    if (!type && !sentence) {
      noteUnknownType(spec, prepared);
      continue;
    }
    try {
      const typed = type && (await prepareTyped(type, spec, skill));
      const check: Partial<TypedCheck> & { label: string } = typed ?? prepareSentence(spec, skill);
      if (
        typed &&
        type !== fileExists &&
        typed.readsFiles &&
        /\.(?:docx|xlsx|pptx|pdf|png|jpe?g|gif|zip)$/i.test(String(params.file ?? params.path))
      )
        prepared.doubts.push(
          `${place}: this check reads text, so it will be undecided if the file is what its name says. A sentence for the judge can look inside it.`,
        );
      const withOnly = spec.withOnly ?? check.withOnly ?? false;
      prepared.checks.push({ ...check, withOnly, runsCommands: typed && type.runsCommands, spec });
    } catch (error) {
      if (error instanceof Unsupported) prepared.unsupported.push(`${place}: ${error.message}.`);
      else if (error instanceof Unreadable || error instanceof ForeignPattern) {
        const doubt = `${place}: this ${name ? `${name} ` : ''}check is left undecided, since ${error.message}.`;
        const grade = (): never => {
          throw new Undecided(doubt);
        };
        prepared.doubts.push(doubt);
        prepared.checks.push({
          label: sentence ?? `${name} ${oneLine(JSON.stringify(params))}`,
          withOnly: spec.withOnly ?? false,
          grade,
          spec,
        });
      } else throw new InputError(`${place}: in this ${name} check, ${messageOf(error)}.`);
    }
  }
  return prepared;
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
function prepareSentence({ sentence = '', params }: CheckSpec, skill: CheckedSkill): Pick<Check, 'label' | 'withOnly'> {
  const reversing = Object.keys(params).find((key) =>
    ['negate', ...(NEGATE.aliases ?? [])].includes(key)
      ? readFlag(params[key]) !== false
      : key === 'arm' || (/^(?:expect(?:ed)?|should_pass)$/.test(key) && readFlag(params[key]) === false),
  );
  if (reversing) throw new Unreadable(`${quote(reversing)} cannot be read beside a sentence`);
  return { label: sentence, withOnly: isAboutTheSkill(sentence, skill) };
}

function noteUnknownType({ type: name, place }: CheckSpec, prepared: PreparedChecks): void {
  if (!name)
    throw new InputError(
      `${place} needs a type, or a sentence for the judge. In YAML, quote a sentence that holds ": ".`,
    );
  const names = CHECK_TYPES.map((known) => known.name);
  const meant = suggest(name, names);
  if (meant) prepared.mistakes.push(`${place}: unknown check type ${quote(name)}. Did you mean "${meant}"?`);
  else
    prepared.unsupported.push(
      `${place}: the check type ${quote(name)} is not supported. The types are ${names.join(', ')}.`,
    );
}
