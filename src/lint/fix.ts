import { applyEdits } from '../base/position.js';
import type { SkillFile } from '../skill/skill-file.js';
import type { Finding } from './rule.js';

/** The file's bytes with the findings' fixes. Every other byte stays, whatever the encoding. */
export function applyFixes(file: SkillFile, bytes: Buffer, findings: Finding[]): Buffer {
  const edits = findings.flatMap(({ fix }) => (Array.isArray(fix) ? fix : []));
  const keepsBom = file.hasBom && !findings.some(({ fix }) => fix === 'remove-bom');
  const text = (keepsBom ? '\ufeff' : '') + applyEdits(file.text, edits);
  if (file.encoding === 'UTF-8') return Buffer.from(text);
  if (file.encoding === 'UTF-16LE') return Buffer.from(text, 'utf16le');
  if (file.encoding === 'UTF-16BE') return Buffer.from(text, 'utf16le').swap16();
  // A code page has one byte for each character, so the file itself shows how to write each of them.
  const byteOf = new Map([...file.text].map((character, at) => [character, bytes[at]]));
  return Buffer.from([...text].map((character) => byteOf.get(character) ?? character.charCodeAt(0)));
}
