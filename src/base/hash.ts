import { hash } from 'node:crypto';

export function hashBytes(content: string | Uint8Array): string {
  return hash('sha256', content);
}

/** A fingerprint of plain data. */
export function fingerprint(...parts: unknown[]): string {
  return hashBytes(JSON.stringify(parts));
}
