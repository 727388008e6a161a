const BLANKS = ' \t\r\n';

/** Splits arguments into words as Claude Code does: like a shell, but forgiving of prose and JSON. */
export function splitArguments(args: string): string[] {
  const text = args.trim();
  const words: string[] = [];
  // Once a quote has no partner, no later one of its kind has, which keeps the search linear.
  const unpaired = new Set<string>();
  let word: string | undefined;
  let keepsQuotes = false;
  for (let at = 0; at < text.length; at++) {
    const character = text.charAt(at);
    const next = text.charAt(at + 1);
    if (BLANKS.includes(character)) {
      if (word !== undefined) words.push(word);
      word = undefined;
      keepsQuotes = false;
    } else if (character === '\\' && next === '\n') {
      at++;
    } else if (character === '\\' && /\W/.test(next)) {
      word = (word ?? '') + next;
      at++;
    } else if (character === '"' || character === "'") {
      const closing = unpaired.has(character) ? -1 : closingQuote(text, at);
      if (closing === -1 && word === undefined) return [...words, text.slice(at)];
      if (closing === -1) unpaired.add(character);
      const quoted = keepsQuotes ? text.slice(at, closing + 1) : text.slice(at + 1, closing);
      word = (word ?? '') + (closing === -1 ? character : quoted);
      at = Math.max(at, closing);
    } else {
      keepsQuotes ||= character === '{' || character === '[';
      word = (word ?? '') + character;
    }
  }
  return word === undefined ? words : [...words, word];
}

function closingQuote(text: string, opening: number): number {
  const quote = text[opening];
  for (let at = opening + 1; at < text.length; at++) {
    if (text[at] === quote) return at;
    if (quote === '"' && text[at] === '\\') at++;
  }
  return -1;
}
