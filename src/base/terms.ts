import { stemmer } from 'stemmer';
import { once } from './values.js';

const STOP_WORDS = new Set(
  `a about after all also am an and any are as at be been before being but by can could did do does for from had has
  have he her here his how i if in into is it its just me my no not of on or our out please she should so some such
  than that the their them then there these they this those to too up us use used user users uses using very want wants
  was we were what when where whenever which while who why will with would you your skill skills ask asks asked need
  needs help like s t ve m re ll d don`.split(/\s+/),
);

const CJK = '\\u3040-\\u30ff\\u3400-\\u9fff\\uac00-\\ud7a3';
const CJK_RUN = new RegExp(`^[${CJK}]`);
const ASCII_WORDS = /[a-z0-9]+/g;
const anyWords = once(() => new RegExp(`[${CJK}]+|(?:(?![${CJK}])[\\p{L}\\p{M}\\p{N}])+`, 'gu'));

/** The words that carry meaning, in lower case. CJK text has no spaces, so it gives overlapping character pairs. */
export function contentWords(text: string): string[] {
  const isContent = (word: string): boolean => !STOP_WORDS.has(word);
  // Unicode classes are slow to compile, and most text does not need them.
  if (!/[\u00c0-\u1fff\u2c00-\uffff]/.test(text))
    return (text.toLowerCase().match(ASCII_WORDS) ?? []).filter(isContent);
  const words = text.normalize('NFKC').toLowerCase().match(anyWords()) ?? [];
  return words.filter(isContent).flatMap((word) => (CJK_RUN.test(word) ? pairsOf(word) : word));
}

function pairsOf(run: string): string[] {
  return run.length < 2 ? [run] : Array.from({ length: run.length - 1 }, (_, at) => run.slice(at, at + 2));
}

export function stemOf(word: string): string {
  return /^[a-z]{3,40}$/.test(word) ? stemmer(word) : word;
}
