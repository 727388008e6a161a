import { decode, looksBinary } from '../../../base/decode.js';
import { escapeXml, listInWords, plural } from '../../../base/text.js';
import { showExcel } from './excel.js';
import { linksOf, openPackage, type Package, readPart } from './parts.js';
import { showPowerPoint } from './powerpoint.js';
import { showWord } from './word.js';
import { join, labelled, NONE } from './xml.js';
import { type Allowance, type Entry, isZip, UNPACK_LIMIT, unzip } from './zip.js';

export interface DocumentText {
  /** 'Word document', 'Excel workbook', 'PowerPoint presentation' or 'zip archive'. */
  kind: string;
  text: string;
  /** What the text does not show, each a short phrase such as '2 pictures'. */
  leftOut: string[];
  /** Embedded PNG/JPEG/GIF/WebP files, named as the text refers to them. */
  pictures: { name: string; bytes: Uint8Array }[];
}

/** By the root element of the main part. */
const FORMATS = new Map([
  ['document', { kind: 'Word document', show: showWord }],
  ['workbook', { kind: 'Excel workbook', show: showExcel }],
  ['presentation', { kind: 'PowerPoint presentation', show: showPowerPoint }],
]);
/** Parts that hold settings and no content. Any other part that was not read is reported. */
const SETTINGS =
  /\.rels$|^\[Content_Types]|^docProps\/|\/(?:theme|slideLayouts|slideMasters|notesMasters|printerSettings|persons)\/[^/]+$|\/(?:settings|webSettings|fontTable|stylesWithEffects|people|calcChain|presProps|viewProps|tableStyles|commentAuthors|commentsIds|colors\d+|style\d+|itemProps\d+)\.xml$/i;
const SMALL_ENTRY = 20_000;
const ARCHIVE_TEXT_LIMIT = 200_000;
const MAX_NESTING = 5;

/** Undefined if the bytes are no zip. Throws an Error with a plain reason for one that is damaged or unpacks to too much. */
export function readDocument(bytes: Uint8Array): DocumentText | undefined {
  if (!isZip(bytes)) return undefined;
  const entries = unzip(bytes);
  const file = openPackage(entries);
  const name = [...linksOf(file, '').values()].find(({ type }) => type === 'officeDocument')?.target;
  const main = readPart(file, name?.endsWith('.xml') ? name : undefined);
  if (name?.endsWith('.xml') && main.root === NONE) throw new Error(`the document is damaged: it lacks ${name}`);
  const format = FORMATS.get(main.root.name);
  if (!format) return readArchive(entries, file);
  const text = format.show(main);
  const content = entries.filter((entry) => !SETTINGS.test(entry.name));
  const pictures = content.filter(isPicture);
  const strays = pictures.filter((entry) => !file.used.has(entry)).map((entry) => entry.name);
  const parsed = new Set(file.parts.keys());
  const unread = content.filter((entry) => !parsed.has(entry) && !isPicture(entry)).map((entry) => entry.name);
  const named = unread.length > 10 ? [...unread.slice(0, 10), `${unread.length - 10} more`] : unread;
  return {
    kind: format.kind,
    text: join([text, labelled('Other pictures in the file:', join(strays))], '\n'),
    leftOut: [
      ...countOf(pictures, 'picture'),
      ...(named.length ? [`the content of ${listInWords(named)}`] : []),
      ...file.leftOut,
      'file properties and settings',
    ],
    pictures,
  };
}

function countOf(entries: Entry[], noun: string): string[] {
  return entries.length ? [plural(entries.length, noun)] : [];
}

function isPicture({ bytes }: Entry): boolean {
  return /^(?:\x89PNG\r\n|\xff\xd8\xff|GIF8[79]a|RIFF.{4}WEBP)/s.test(bytes.toString('latin1', 0, 12));
}

function readArchive(entries: Entry[], file: Package): DocumentText {
  const type = file.entries.get('mimetype')?.bytes.toString('latin1', 0, 100);
  const isOpenDocument = type?.includes('opendocument');
  const pictures = entries.filter(isPicture);
  const others = entries.filter((entry) => !isPicture(entry));
  const binary = others.filter(({ bytes }) => looksBinary(bytes));
  const tooLong: Entry[] = [];
  let room = ARCHIVE_TEXT_LIMIT;
  const contents = others
    .filter(({ bytes }) => bytes.length && !looksBinary(bytes))
    .map((entry) => {
      if (entry.bytes.length > Math.min(SMALL_ENTRY, room)) {
        tooLong.push(entry);
        return '';
      }
      room -= entry.bytes.length;
      return `## ${entry.name}\n${decode(entry.bytes).text}`;
    });
  const listing = entries.map(({ name, bytes }) => `- ${name} (${plural(bytes.length, 'byte')})`);
  const intro = isOpenDocument && `An OpenDocument file (${type}), shown only as a zip.`;
  return {
    kind: 'zip archive',
    text: join([intro, `${plural(entries.length, 'file')}:`, ...listing, ...contents], '\n'),
    leftOut: [
      ...countOf(pictures, 'picture'),
      ...[...countOf(binary, 'binary file'), ...countOf(tooLong, 'text file')].map((what) => `the content of ${what}`),
      ...(isOpenDocument ? ['the structure of the OpenDocument file'] : []),
    ],
    pictures,
  };
}

/**
 * Whether any file in a zip holds one of the texts (used to keep API keys out of saved files).
 * True also when it cannot be unpacked in bounds. False for bytes that are no zip.
 */
export function zipHolds(bytes: Uint8Array, texts: string[]): boolean {
  const wanted = texts.filter(Boolean).flatMap((text) => [text, escapeXml(text)]);
  const left: Allowance = { ...UNPACK_LIMIT };
  const holds = (zip: Uint8Array, depth: number): boolean =>
    isZip(zip) &&
    (depth > MAX_NESTING ||
      unzip(zip, left).some(({ name, bytes: content }) => {
        // Word splits a text into runs anywhere, so it is also looked for without the tags between them.
        const joined = /\.xml$/i.test(name) ? decode(content).text.replace(/<[^<>]*>/g, '') : '';
        const isIn = (text: string): boolean =>
          name.includes(text) ||
          joined.includes(text) ||
          content.includes(text) ||
          content.includes(Buffer.from(text, 'utf16le'));
        return wanted.some(isIn) || holds(content, depth + 1);
      }));
  try {
    return holds(bytes, 0);
  } catch {
    return true;
  }
}
