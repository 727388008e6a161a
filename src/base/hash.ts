import { createHash } from 'node:crypto';
import fs from 'node:fs';

export function hashBytes(content: string | Uint8Array): string {
  return createHash('sha256').update(content).digest('hex');
}

/** Reads in pieces, since a file may be larger than a buffer can be. */
export function hashFile(file: string): string {
  const hash = createHash('sha256');
  const piece = Buffer.allocUnsafe(2 ** 20);
  const descriptor = fs.openSync(file, 'r');
  try {
    for (let size = fs.readSync(descriptor, piece); size > 0; size = fs.readSync(descriptor, piece))
      hash.update(piece.subarray(0, size));
  } finally {
    fs.closeSync(descriptor);
  }
  return hash.digest('hex');
}

/** A fingerprint of plain data. */
export function fingerprint(...parts: unknown[]): string {
  return hashBytes(JSON.stringify(parts));
}
