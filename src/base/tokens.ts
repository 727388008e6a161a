const WIDE = /[\u1100-\u115f\u2e80-\ua4cf\uac00-\ud7a3\uf900-\ufaff\ufe30-\ufe4f\uff00-\uff60]+/g;

/** Counts CJK characters. */
export function countWide(text: string): number {
  return text.length - text.replace(WIDE, '').length;
}

/** A rule of thumb, not a tokenizer: four characters a token, and one token for each CJK character. */
export function estimateTokens(text: string): number {
  const wide = countWide(text);
  return Math.ceil((text.length - wide) / 4) + wide;
}
