import { crc32 } from 'node:zlib';
import { Inflate } from 'fflate';

export interface Entry {
  name: string;
  bytes: Buffer;
}

/** Zips inside a zip share one, so that nesting gains nothing. */
export interface Allowance {
  bytes: number;
  entries: number;
}

export const UNPACK_LIMIT: Readonly<Allowance> = { bytes: 100e6, entries: 20_000 };
/** Deflate expands about 1,000 times at most, so one step overshoots the limit by 16 MB at most. */
const STEP = 16_384;
const IN_ZIP64 = 0xffffffff;

export function isZip(bytes: Uint8Array): boolean {
  return ['504b0304', '504b0506'].includes(Buffer.from(bytes.subarray(0, 4)).toString('hex'));
}

/** fflate's unzipSync believes the declared sizes and skips checksums, so it would cut a file short silently. */
export function unzip(bytes: Uint8Array, left: Allowance = { ...UNPACK_LIMIT }): Entry[] {
  try {
    return [...entriesOf(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length), left)];
  } catch (error) {
    // Only the errors of Buffer and fflate have a code, and their words would mean nothing to a reader.
    throw error instanceof Error && 'code' in error ? new Error('the zip is damaged or cut short') : error;
  }
}

function* entriesOf(zip: Buffer, left: Allowance): Generator<Entry> {
  const long = (at: number): number => Number(zip.readBigUInt64LE(at));
  const end = zip.lastIndexOf('PK\x05\x06');
  const end64 = end >= 20 && zip.readUInt32LE(end - 20) === 0x07064b50 ? long(end - 12) : undefined;
  let at = end64 === undefined ? zip.readUInt32LE(end < 0 ? end : end + 16) : long(end64 + 48);
  while (at !== (end64 ?? end)) {
    if (zip.readUInt32LE(at) !== 0x02014b50) throw new Error('the zip is damaged: its list of files is unreadable');
    if (--left.entries < 0) throw new Error('the zip holds too many files');
    const nameEnd = at + 46 + zip.readUInt16LE(at + 28);
    const extraEnd = nameEnd + zip.readUInt16LE(at + 30);
    const name = zip.toString('utf8', at + 46, nameEnd);
    let wide = nameEnd;
    while (wide + 4 <= extraEnd && zip.readUInt16LE(wide) !== 1) wide += 4 + zip.readUInt16LE(wide + 2);
    const fields = [24, 20, 42].map((offset) => zip.readUInt32LE(at + offset));
    const [, size = 0, header = 0] = fields.map((value, index) =>
      value === IN_ZIP64 ? long(wide + 4 + 8 * fields.slice(0, index).filter((one) => one === IN_ZIP64).length) : value,
    );
    const method = zip.readUInt16LE(at + 10);
    if (zip.readUInt16LE(at + 8) & 1) throw new Error(`${name} in the zip needs a password`);
    if (method !== 0 && method !== 8) throw new Error(`${name} in the zip is packed by a method other than deflate`);
    const start = header + 30 + zip.readUInt16LE(header + 26) + zip.readUInt16LE(header + 28);
    const bytes = unpack(zip.subarray(start, start + size), method === 8, left);
    if (crc32(bytes) !== zip.readUInt32LE(at + 16)) throw new Error(`the zip is damaged: ${name} fails its checksum`);
    if (!name.endsWith('/') || bytes.length) yield { name, bytes };
    at = extraEnd + zip.readUInt16LE(at + 32);
  }
}

function unpack(packed: Buffer, isDeflated: boolean, left: Allowance): Buffer {
  const chunks: Uint8Array[] = [];
  let idleSteps = 0;
  const keep = (chunk: Uint8Array): void => {
    // Input counts too, since many entries can point at the same bytes.
    left.bytes -= Math.max(chunk.length, Math.min(STEP, packed.length));
    if (left.bytes < 0) throw new Error(`the zip unpacks to more than ${UNPACK_LIMIT.bytes / 1e6} MB`);
    // fflate copies all unused input at every step, which takes minutes on a padded entry.
    idleSteps = chunk.length ? 0 : idleSteps + 1;
    if (idleSteps > 8) throw new Error('the zip is damaged: a file in it is padded');
    chunks.push(chunk);
  };
  if (!isDeflated) keep(packed);
  else {
    const inflate = new Inflate(keep);
    for (let at = 0; at < packed.length; at += STEP)
      inflate.push(packed.subarray(at, at + STEP), at + STEP >= packed.length);
  }
  return Buffer.concat(chunks);
}
