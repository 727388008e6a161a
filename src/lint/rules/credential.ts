import { SECRET_KINDS } from '../../base/secrets.js';
import type { FileRule } from '../rule.js';

const ANY = new RegExp(SECRET_KINDS.map(([, pattern]) => `(${pattern.source})`).join('|'), 'g');
/** A quick first look, which nearly every file passes. It starts from each prefix's rarest character. */
const PREFIXES = /_(?<=gh[pousr]_|github_pat_|k_live_|npm_)|-(?<=\bsk-|xox.-)|I(?:(?<=A[KS]I)A|za|VATE KEY)/;
const PLACEHOLDER = /example|your|placeholder|dummy|sample|redacted|x{5}|(.)\1{6}|1234567|abcdefg/i;

/** As in 0a1b2c: most letters follow the letter before them, or most digits the digit. In a real key hardly any do. */
function merelyCounts(key: string): boolean {
  const tail = key.slice(-32).toLowerCase();
  const runs = [/[a-z]/g, /\d/g].map((kind) => (tail.match(kind) ?? []).map((one) => one.charCodeAt(0)));
  const steps = runs.flatMap((codes) => codes.slice(1).filter((code, at) => Math.abs(code - (codes[at] ?? 0)) === 1));
  return steps.length > 0.6 * tail.length;
}

export const credential: FileRule = {
  name: 'credential',
  description: 'A real-looking API key, token or private key is committed with the skill. Placeholders pass.',
  kinds: ['skill', 'command', 'subagent', 'memory', 'settings', 'hooks', 'mcp', 'bundled'],
  check({ file: { text } }) {
    if (!PREFIXES.test(text)) return [];
    return [...text.matchAll(ANY)].flatMap((match) => {
      const isPrivateKey = match[0].startsWith('-');
      if (
        /\w/.test(text.charAt(match.index - 1)) ||
        (!isPrivateKey && (PLACEHOLDER.test(match[0]) || merelyCounts(match[0])))
      )
        return [];
      const [kind] = SECRET_KINDS[match.slice(1).findIndex(Boolean)] ?? [];
      // The message goes to logs, so it never repeats the secret.
      return {
        offset: match.index,
        message: `This looks like a real credential (${kind}), and everyone who installs the skill gets it. Revoke it, and read it from the environment.`,
      };
    });
  },
};
