import { fingerprint } from '../../../base/hash.js';
import { listSome } from '../../../base/text.js';
import { Undecided } from '../evidence.js';
import type { TypedCheck } from './check.js';

/** Typed checks as one, which is undecided only if those that are decided do not settle it. */
export function joined(
  { label, need }: { label: string; need: 'all' | 'any' },
  parts: (Partial<TypedCheck> & { label: string; isUnrunnable?: boolean })[],
): TypedCheck & { fingerprint: string; isUnrunnable: boolean } {
  const settling = need === 'any';
  return {
    label,
    fingerprint: fingerprint(
      need,
      parts.map((part) => part.label),
    ).slice(0, 12),
    isUnrunnable: parts.every(({ isUnrunnable }) => isUnrunnable),
    readsFiles: parts.some(({ readsFiles }) => readsFiles),
    withOnly: parts.some(({ withOnly }) => withOnly),
    forbidsSkill: parts.some(({ forbidsSkill }) => forbidsSkill),
    async grade(evidence) {
      let doubt: Undecided | undefined;
      for (const part of parts) {
        try {
          const verdict = await part.grade?.(evidence);
          if (verdict?.passed === settling)
            return {
              passed: settling,
              evidence: `${settling ? 'It holds' : 'It does not hold'} that ${part.label}. ${verdict.evidence}`,
            };
        } catch (error) {
          if (!(error instanceof Undecided)) throw error;
          doubt = error;
        }
      }
      if (doubt) throw doubt;
      return {
        passed: !settling,
        evidence: `${settling ? 'None' : 'Each'} of these holds: ${listSome(
          parts.map((part) => part.label),
          5,
        )}.`,
      };
    },
  };
}
