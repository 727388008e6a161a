import type { Attachment } from './model.js';

// The limits of the Messages API, whose 5 MB for a picture are counted after base64.
const MAX_PICTURE_BYTES = 3_750_000;
const MAX_PICTURE_SIDE = 8000;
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

/** Undefined for what is no picture or PDF, going by content. One that is too large for the API has no attachment. */
export function attachmentOf(
  name: string,
  content: Buffer,
): { kind: 'picture' | 'PDF'; attachment?: Attachment } | undefined {
  const start = content.subarray(0, 12).toString('latin1');
  const mediaType = SIGNATURES.find(([signature]) => signature.test(start))?.[1];
  if (!mediaType) return undefined;
  const isPdf = mediaType === 'application/pdf';
  const kind = isPdf ? 'PDF' : 'picture';
  // Pages in compressed streams cannot be counted, so the size stands in for them.
  const pages = isPdf
    ? content.toString('latin1').match(/\/Type\s*\/Page\b/g)?.length ||
      Math.min(MAX_PDF_PAGES, Math.ceil(content.length / 50_000))
    : 0;
  // A screenshot of a whole page is often a small PNG that is too tall.
  const side =
    mediaType === 'image/png' && content.length >= 24
      ? Math.max(content.readUInt32BE(16), content.readUInt32BE(20))
      : 0;
  if (content.length > (isPdf ? MAX_PDF_BYTES : MAX_PICTURE_BYTES) || pages > MAX_PDF_PAGES || side > MAX_PICTURE_SIDE)
    return { kind };
  const tokens = isPdf ? pages * PAGE_TOKENS : PICTURE_TOKENS;
  return { kind, attachment: { name, mediaType, base64: content.toString('base64'), tokens } };
}
