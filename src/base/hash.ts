import { createHash } from 'node:crypto';

export function hashBytes(content: string | Uint8Array): string {
  return createHash('sha256').update(content).digest('hex');
}

/** A fingerprint of plain data. */
export function fingerprint(...parts: unknown[]): string {
  return hashBytes(JSON.stringify(parts));
}
