import { decode, looksBinary } from '../../../base/decode.js';
import { messageOf } from '../../../base/errors.js';
import { plural } from '../../../base/text.js';
import { attachmentOf } from '../../../models/attachment.js';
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

/** Goes by content, since a file's name may claim what it is not. */
export async function readForJudge(name: string, content: Buffer): Promise<Readable> {
  const { kind, attachment } = attachmentOf(name, content) ?? {};
  if (attachment)
    return {
      kind,
      attachments: [attachment],
      leftOut: isAnimated(attachment, content) ? ['every frame but its first'] : [],
    };
  if (kind) return { kind, attachments: [], leftOut: ['its content, which is too large to attach'] };
  if (content.subarray(0, 2).toString() !== 'PK' || !looksBinary(content)) {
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

/** A model sees one frame. A GIF has a control block before each. */
function isAnimated({ mediaType }: Attachment, content: Buffer): boolean {
  const control = Buffer.from([0, 0x21, 0xf9, 4]);
  if (mediaType === 'image/gif')
    return content.includes('NETSCAPE2.0') || content.indexOf(control) !== content.lastIndexOf(control);
  return mediaType === 'image/webp' && content.subarray(0, 100).includes('ANIM');
}
