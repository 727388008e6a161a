import { decode, looksBinary } from '../../../base/decode.js';
import { messageOf } from '../../../base/errors.js';
import { plural } from '../../../base/text.js';
import type { Attachment } from '../../../models/model.js';

/** A file as a judge can take it. */
export interface Readable {
  /** What it is, where that is not plain text. */
  kind?: string;
  text?: string;
  attachments: Attachment[];
  /** What of it the judge does not get. */
  leftOut: string[];
}

// The limits of the Messages API, whose 5 MB for a picture are counted after base64.
const MAX_PICTURE_BYTES = 3_750_000;
const MAX_PDF_BYTES = 15_000_000;
const MAX_PDF_PAGES = 100;
const PICTURE_TOKENS = 1600;
const PAGE_TOKENS = 2500;

const SIGNATURES: [RegExp, Attachment['mediaType']][] = [
  [/^\x89PNG\r\n/, 'image/png'],
  [/^\xff\xd8\xff/, 'image/jpeg'],
  [/^GIF8[79]a/, 'image/gif'],
  [/^RIFF.{4}WEBP/s, 'image/webp'],
  [/^%PDF-/, 'application/pdf'],
];

/** Goes by content, since a file's name may claim what it is not. */
export async function readForJudge(name: string, content: Buffer): Promise<Readable> {
  const start = content.subarray(0, 12).toString('latin1');
  const mediaType = SIGNATURES.find(([signature]) => signature.test(start))?.[1];
  if (mediaType) return attached(name, content, mediaType);
  if (!start.startsWith('PK') || !looksBinary(content)) {
    return looksBinary(content)
      ? { kind: 'binary', attachments: [], leftOut: ['its content, which is in no format that can be shown'] }
      : { text: decode(content).text, attachments: [], leftOut: [] };
  }
  try {
    const { readDocument } = await import('./office.js');
    const document = readDocument(content);
    if (!document) throw new Error('it is no zip archive');
    const pictures = await Promise.all(
      document.pictures.map((one) => readForJudge(`${one.name} in ${name}`, Buffer.from(one.bytes))),
    );
    const attachments = pictures.flatMap((picture) => picture.attachments);
    const isAttached = (phrase: string): boolean =>
      attachments.length === pictures.length && phrase === plural(pictures.length, 'picture');
    return {
      kind: document.kind,
      text: document.text,
      attachments,
      leftOut: document.leftOut.filter((phrase) => !isAttached(phrase)),
    };
  } catch (error) {
    return {
      kind: 'zip archive',
      attachments: [],
      leftOut: [`its content, which cannot be read: ${messageOf(error)}`],
    };
  }
}

function attached(name: string, content: Buffer, mediaType: Attachment['mediaType']): Readable {
  const isPdf = mediaType === 'application/pdf';
  const kind = isPdf ? 'PDF' : 'picture';
  // Pages in compressed streams cannot be counted, so the size stands in for them.
  const pages = isPdf
    ? content.toString('latin1').match(/\/Type\s*\/Page\b/g)?.length ||
      Math.min(MAX_PDF_PAGES, Math.ceil(content.length / 50_000))
    : 0;
  if (content.length > (isPdf ? MAX_PDF_BYTES : MAX_PICTURE_BYTES) || pages > MAX_PDF_PAGES)
    return { kind, attachments: [], leftOut: ['its content, which is too large to attach'] };
  const tokens = isPdf ? pages * PAGE_TOKENS : PICTURE_TOKENS;
  return { kind, attachments: [{ name, mediaType, base64: content.toString('base64'), tokens }], leftOut: [] };
}
