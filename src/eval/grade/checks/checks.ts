import { InputError, messageOf } from '../../../base/errors.js';
import { suggest } from '../../../base/suggest.js';
import { quote } from '../../../base/text.js';
import type { CheckSpec } from '../../../suite/suite.js';
import { type CheckType, MissingOperand, type Tested, type TypedCheck } from './check.js';
import { command } from './command.js';
import { contains, notContains } from './contains.js';
import { fileExists } from './file-exists.js';
import { jsonSchema } from './json-schema.js';
import { maxTokens } from './max-tokens.js';
import { regex } from './regex.js';
import { skillUsed } from './skill-used.js';
import { Unsupported } from './target.js';
import { toolOrder } from './tool-order.js';
import { toolUsed } from './tool-used.js';

const CHECK_TYPES: CheckType[] = [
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
  spec: CheckSpec;
}

export interface PreparedChecks {
  checks: Check[];
  unsupported: string[];
  mistakes: string[];
}

const COMMON_KEYS = ['id', 'name', 'text', 'description', 'weight'];
/** "The agent loads the skill" cannot hold without it, and the judge must see the load to answer. */
const ABOUT_LOADING =
  /\b(?:load|read|invok|activat|trigger|consult|us(?:e[sd]?|ing)\b)\w* (?:\S+ ){0,3}(?:skill\b(?!'s)|\S*SKILL\.md)/i;

export async function prepareChecks(specs: CheckSpec[], tested: Tested): Promise<PreparedChecks> {
  const prepared: PreparedChecks = { checks: [], unsupported: [], mistakes: [] };
  for (const spec of specs) {
    const { type: name, sentence, place } = spec;
    const type = CHECK_TYPES.find((known) => known.name === name);
    const typed = type && (await prepareTyped(type, spec, tested, prepared));
    if (typed === 'reported') continue;
    if (typed) prepared.checks.push({ ...typed, withOnly: spec.withOnly ?? typed.withOnly ?? false, spec });
    else if (sentence)
      prepared.checks.push({ label: sentence, withOnly: spec.withOnly ?? ABOUT_LOADING.test(sentence), spec });
    else if (!name)
      throw new InputError(
        `${place} needs a type, or a sentence for the judge. In YAML, quote a sentence that holds ": ".`,
      );
    else {
      const names = CHECK_TYPES.map((known) => known.name);
      const meant = suggest(name, names);
      if (meant) prepared.mistakes.push(`${place}: unknown check type ${quote(name)}. Did you mean "${meant}"?`);
      else
        prepared.unsupported.push(
          `${place}: the check type ${quote(name)} is not supported. The types are ${names.join(', ')}.`,
        );
    }
  }
  return prepared;
}

/** Undefined when the check lacks its operand but has a sentence to judge in its place. */
async function prepareTyped(
  type: CheckType,
  { params, sentence, place }: CheckSpec,
  tested: Tested,
  prepared: PreparedChecks,
): Promise<TypedCheck | 'reported' | undefined> {
  const slips = Object.keys(params).flatMap((key) => {
    const meant = type.keys.includes(key) || COMMON_KEYS.includes(key) ? undefined : suggest(key, type.keys);
    return meant ? `${place}.${key} is not a known key. Did you mean "${meant}"?` : [];
  });
  prepared.mistakes.push(...slips);
  if (slips.length > 0) return 'reported';
  try {
    return await type.prepare(params, tested);
  } catch (error) {
    if (error instanceof MissingOperand && sentence) return undefined;
    if (!(error instanceof Unsupported))
      throw new InputError(`${place}: in this ${type.name} check, ${messageOf(error)}.`);
    prepared.unsupported.push(`${place}: ${error.message}.`);
    return 'reported';
  }
}
