import { isUtf8 } from 'node:buffer';

export type Encoding = 'UTF-8' | 'UTF-16LE' | 'UTF-16BE' | 'Windows-1252';

export interface Decoded {
  /** Without the byte order mark. */
  text: string;
  encoding: Encoding;
  hasBom: boolean;
}

// Bytes 0x80 to 0x9f. Node 20's TextDecoder reads Windows-1252 as Latin-1, which lacks them.
const WINDOWS_1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';

/** Reads text as editors save it. Bytes that are neither UTF-8 nor UTF-16 are taken for Windows-1252. */
export function decode(bytes: Buffer): Decoded {
  const encoding = detect(bytes);
  const text = toText(bytes, encoding);
  const hasBom = text.startsWith('\ufeff');
  return { text: hasBom ? text.replace(/^\ufeff+/, '') : text, encoding, hasBom };
}

function detect(bytes: Buffer): Encoding {
  const [first, second, third, fourth] = bytes;
  if ((first === 0xff && second === 0xfe) || (first && second === 0 && third && fourth === 0)) return 'UTF-16LE';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second && third === 0 && fourth)) return 'UTF-16BE';
  return isUtf8(bytes) ? 'UTF-8' : 'Windows-1252';
}

function toText(bytes: Buffer, encoding: Encoding): string {
  if (encoding === 'UTF-8') return bytes.toString();
  if (encoding === 'Windows-1252') {
    return bytes.toString('latin1').replace(/[\x80-\x9f]/g, (byte) => WINDOWS_1252.charAt(byte.charCodeAt(0) - 0x80));
  }
  const pairs = Buffer.from(bytes.subarray(0, bytes.length - (bytes.length % 2)));
  return (encoding === 'UTF-16BE' ? pairs.swap16() : pairs).toString('utf16le');
}

/** Bytes taken for Windows-1252 that look more like damaged UTF-8, or like a code page for CJK. */
export function isDoubtful(bytes: Buffer): boolean {
  return (
    detect(bytes) === 'Windows-1252' &&
    (/[\x80-\xff]{4}/.test(bytes.toString('latin1')) || /[\x80-\ufffc]/.test(bytes.toString()))
  );
}

export function looksBinary(bytes: Buffer): boolean {
  return !detect(bytes.subarray(0, 4)).startsWith('UTF-16') && bytes.subarray(0, 8000).includes(0);
}
