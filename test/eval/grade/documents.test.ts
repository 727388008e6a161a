import { strToU8, zipSync } from 'fflate';
import { expect, test } from 'vitest';
import { readDocument, zipHolds } from '../../../src/eval/grade/documents/office.js';

type Files = Record<string, string | Uint8Array>;

const RELATIONS = 'http://schemas.openxmlformats.org/officeDocument/2006/relationships';
const R = `xmlns:r="${RELATIONS}"`;
const PNG = Buffer.from('89504e470d0a1a0a0000', 'hex');

const zip = (files: Files) =>
  Buffer.from(
    zipSync(
      Object.fromEntries(
        Object.entries(files).map(([name, data]) => [name, typeof data === 'string' ? strToU8(data) : data]),
      ),
    ),
  );
/** A link's id is its type, with a digit where there are several. */
const links = (targets: Record<string, string>) =>
  `<Relationships>${Object.entries(targets)
    .map(
      ([id, target]) =>
        `<Relationship Id="${id}" Type="${RELATIONS}/${id.replace(/\d/, '')}" Target="${target}" ${target.includes(':') ? 'TargetMode="External"' : ''}/>`,
    )
    .join('')}</Relationships>`;
const office = (main: string, xml: string, files: Files = {}) =>
  zip({ '[Content_Types].xml': '<Types/>', '_rels/.rels': links({ officeDocument: main }), [main]: xml, ...files });
const word = (body: string, files?: Files) =>
  office('word/document.xml', `<document ${R}><body>${body}</body></document>`, files);
const excel = (sheet: string, files?: Files) =>
  office(
    'xl/workbook.xml',
    `<workbook ${R}><sheets><sheet name="Data" state="hidden" r:id="worksheet"/></sheets><definedNames><definedName name="Rate">Data!$A$1</definedName></definedNames></workbook>`,
    {
      'xl/_rels/workbook.xml.rels': links({
        worksheet: '/xl/sheet.xml',
        styles: 'styles.xml',
        sharedStrings: 'strings.xml',
      }),
      'xl/sheet.xml': `<worksheet>${sheet}</worksheet>`,
      'xl/strings.xml': '<sst><si><r><t>To</t></r><r><t>tal</t></r><rPh><t>guide</t></rPh></si></sst>',
      'xl/styles.xml':
        '<styleSheet><fonts><font/><font><b/></font></fonts><cellXfs><xf/><xf fontId="1"/><xf numFmtId="14"/></cellXfs></styleSheet>',
      ...files,
    },
  );
const run = (text: string, format = '') => `<r><rPr>${format}</rPr><t>${text}</t></r>`;
const paragraph = (text: string, properties = '') => `<p><pPr>${properties}</pPr>${run(text)}</p>`;

function expectShown(bytes: Uint8Array, ...pieces: string[]): void {
  const text = readDocument(bytes)?.text;
  for (const piece of pieces) expect(text).toContain(piece);
}

test('bytes that are no zip are no document and hold nothing', () => {
  for (const bytes of [new Uint8Array(), strToU8('PK is a key')]) {
    expect(readDocument(bytes)).toBeUndefined();
    expect(zipHolds(bytes, ['key'])).toBe(false);
  }
});

test('a minimal Word document is read, with any prefix and in strict OOXML', () => {
  const xml =
    '<x:document xmlns:x="http://purl.oclc.org/ooxml/wordprocessingml/main"><x:body><x:p><x:r><x:t>A &amp; B</x:t></x:r></x:p></x:body></x:document>';
  expect(readDocument(office('word/document.xml', xml))).toMatchObject({
    kind: 'Word document',
    text: 'A & B',
    pictures: [],
  });
  const strict =
    '<p xmlns:q="http://purl.oclc.org/ooxml/officeDocument/relationships"><hyperlink q:id="hyperlink"><r><t>here</t></r></hyperlink></p><sectPr><pgSz w="792pt" h="612pt" orient="landscape"/></sectPr>';
  expectShown(
    word(strict, { 'word/_rels/document.xml.rels': links({ hyperlink: 'https://example.com' }) }),
    '[here](https://example.com)',
    'page 11×8.5 in, landscape',
  );
});

test('Word shows its structure, and a text box only once', () => {
  const item = (level: number) => paragraph('item', `<numPr><ilvl val="${level}"/><numId val="1"/></numPr>`);
  const box = `<txbxContent>${paragraph('Boxed')}</txbxContent>`;
  const body = [
    paragraph('Plan', '<pStyle val="Heading2"/>'),
    `<p>${run('bo', '<b/>')}${run('ld ', '<b/>')}${run('plain', '<b val="0"/>')}<r><footnoteReference id="2"/><br type="page"/></r></p>`,
    item(0),
    item(1),
    item(0),
    `<p><ins author="Ann">${run('new')}</ins><del><r><delText>old</delText></r></del><fldSimple instr="PAGE">${run('1')}</fldSimple></p>`,
    `<tbl><tr><tc>${paragraph('a|b')}</tc><tc><p/></tc></tr></tbl>`,
    `<p><r><AlternateContent><Choice><drawing>${box}</drawing></Choice><Fallback><pict>${box}</pict></Fallback></AlternateContent></r></p>`,
    '<sectPr><headerReference type="default" r:id="header"/></sectPr>',
  ];
  const document = word(body.join(''), {
    'word/_rels/document.xml.rels': links({ numbering: 'numbering.xml', footnotes: 'notes.xml', header: 'header.xml' }),
    'word/numbering.xml':
      '<numbering><abstractNum abstractNumId="0"><lvl ilvl="0"><numFmt val="decimal"/></lvl><lvl ilvl="1"><numFmt val="bullet"/></lvl></abstractNum><num numId="1"><abstractNumId val="0"/></num></numbering>',
    'word/notes.xml': `<footnotes><footnote id="0" type="separator"/><footnote id="2">${paragraph('Source')}</footnote></footnotes>`,
    'word/header.xml': `<hdr>${paragraph('Draft')}</hdr>`,
  });
  expect(readDocument(document)?.text.split('\n')).toEqual([
    '## Plan',
    '**bold** plain[footnote 2][page break]',
    '1. item',
    '  - item',
    '2. item',
    '[inserted by Ann: new][deleted: old]{field PAGE → 1}',
    '[table]',
    '| a\\|b |  |',
    '[end of table]',
    '[text box: Boxed]',
    '[end of section]',
    '[header, default]: Draft',
    '[footnote 2]: Source',
  ]);
});

test('pictures are handed over, and parts that are unread or missing are said', () => {
  const picture = (id: string) => `<p><r><drawing><docPr descr="Logo"/><blip r:embed="${id}"/></drawing></r></p>`;
  const document = readDocument(
    word(['image1', 'image2', 'image3'].map(picture).join(''), {
      'word/_rels/document.xml.rels': links({ image1: 'media/a.png', image2: 'media/b.emf', image3: 'media/c.png' }),
      'word/media/a.png': PNG,
      'word/media/b.emf': 'x',
      'word/vbaProject.bin': 'x',
    }),
  );
  expect(document?.text).toContain('[picture word/media/a.png, alt text "Logo"]');
  expect(document?.pictures).toEqual([{ name: 'word/media/a.png', bytes: PNG }]);
  expect(document?.leftOut).toEqual(
    expect.arrayContaining([
      '1 picture',
      'the content of word/media/b.emf and word/vbaProject.bin',
      'word/media/c.png, which the document refers to but lacks',
    ]),
  );
});

test('Excel shows values with their formulas, and the features of a sheet', () => {
  const sheet = `<sheetViews><sheetView><pane ySplit="1" state="frozen"/></sheetView></sheetViews><sheetData>
    <row r="1"><c r="A1" t="s" s="1"><v>0</v></c><c s="2"><v>45356</v></c><c t="e"><f>1/0</f><v>#DIV/0!</v></c></row>
    <row r="2"><c r="Z2"><f t="shared" si="0">LOG10(Z1)+$A1+A$1+SUM(B:B)&amp;"A1"&amp;'Q1'!A1</f><v>7</v></c></row>
    <row r="3"><c r="AA3"><f t="shared" si="0"/></c></row></sheetData>
    <autoFilter ref="A1:C1"/><mergeCells><mergeCell ref="A5:B5"/></mergeCells>`;
  expectShown(
    excel(sheet),
    '## Sheet 1: Data {hidden}',
    'Style s1: bold',
    'Defined name: Rate = Data!$A$1',
    'A1: "Total" {s1} | B1: 2024-03-05 {s2} | C1: =1/0 → error #DIV/0!',
    `AA3: =LOG10(AA2)+$A2+B$1+SUM(C:C)&"A1"&'Q1'!B2 → (no cached value)`,
    'Frozen: 1 row, 0 columns',
    'autoFilter(ref=A1:C1)',
    'Merged: A5:B5',
  );
});

test('a long sheet says how many rows are left out, and keeps what follows them', () => {
  const rows = '<row><c><v>1</v></c></row>'.repeat(40_000);
  const document = readDocument(excel(`<sheetData>${rows}</sheetData><autoFilter ref="A1"/>`));
  expect(document?.text).toMatch(/A30769: 1\nautoFilter/);
  expect(document?.leftOut).toContain('the last 9,231 rows of sheet "Data"');
});

test('PowerPoint shows slides in their order, with what they take from the layout', () => {
  const place = '<off x="914400" y="0"/><ext cx="1828800" cy="914400"/>';
  const shape = (text: string, role: string, transform = '', list = '') =>
    `<sp><nvSpPr><cNvPr name="S"/><nvPr>${role}</nvPr></nvSpPr><spPr><xfrm>${transform}</xfrm></spPr><txBody><lstStyle>${list}</lstStyle>${paragraph(text)}</txBody></sp>`;
  const slide = (shapes: string, attributes = '') =>
    `<sld ${R} ${attributes}><cSld name="Plain"><spTree>${shapes}</spTree></cSld></sld>`;
  const group = `<grpSp><grpSpPr><xfrm>${place}<chOff x="0" y="0"/><chExt cx="3657600" cy="914400"/></xfrm></grpSpPr>${shape('Inner', '', place)}</grpSp>`;
  const deck = office(
    'ppt/deck.xml',
    `<presentation ${R}><sldIdLst><sldId r:id="slide2" id="1"/><sldId r:id="slide1" id="2"/></sldIdLst></presentation>`,
    {
      'ppt/_rels/deck.xml.rels': links({ slide1: 'a.xml', slide2: 'b.xml' }),
      'ppt/_rels/a.xml.rels': links({ chart: 'chart.xml' }),
      'ppt/_rels/b.xml.rels': links({ slideLayout: 'layout.xml', notesSlide: 'notes.xml' }),
      'ppt/a.xml': slide(`${group}<graphicFrame><chart r:id="chart"/></graphicFrame>`, 'show="0"'),
      'ppt/b.xml': slide(shape('Point', '<ph idx="1"/>')),
      'ppt/layout.xml': slide(shape('Prompt', '<ph idx="1"/>', place, '<lvl1pPr><buChar/></lvl1pPr>')),
      'ppt/notes.xml': slide(shape('Smile', '<ph type="body"/>')),
      'ppt/chart.xml':
        '<chartSpace><chart><title><t>Sales</t></title><plotArea><pieChart><ser><val><v>1</v><v>2</v></val></ser></pieChart></plotArea></chart></chartSpace>',
    },
  );
  expectShown(
    deck,
    '## Slide 1 {layout Plain}\ncontent placeholder "S" {at 1,0 size 2×1}\n  - Point\nSpeaker notes: Smile\n## Slide 2 {hidden}',
    'at 1.5,0 size 1×1',
    'title "Sales"',
    'pieChart',
    'values (1, 2)',
  );
  expect(readDocument(deck)?.text).not.toContain('Prompt');
});

test('any other zip is listed, with its small texts', () => {
  const archive = readDocument(zip({ 'a.txt': 'hello', 'b.txt': 'x'.repeat(30_000), 'c.bin': new Uint8Array(9) }));
  expect(archive).toEqual({
    kind: 'zip archive',
    text: '3 files:\n- a.txt (5 bytes)\n- b.txt (30,000 bytes)\n- c.bin (9 bytes)\n## a.txt\nhello',
    leftOut: ['the content of 1 binary file', 'the content of 1 text file'],
    pictures: [],
  });
  expectShown(zip({ mimetype: 'application/vnd.oasis.opendocument.text' }), 'An OpenDocument file');
  expectShown(zip({}), '0 files');
});

test('a damaged file is refused with its reason', () => {
  const flipped = zip({ 'a.txt': 'hello' });
  flipped[flipped.indexOf('PK\x01\x02') + 16] ^= 1;
  expect(() => readDocument(flipped)).toThrow('a.txt fails its checksum');
  expect(() => readDocument(word('').subarray(0, 200))).toThrow('the zip is damaged or cut short');
  expect(() => readDocument(word('<p>'))).toThrow('word/document.xml is damaged');
  expect(() => readDocument(zip({ '_rels/.rels': links({ officeDocument: 'a.xml' }) }))).toThrow('it lacks a.xml');
});

test('entities, deep XML and endlessly repeated texts are refused', () => {
  const entity = '<!DOCTYPE d [<!ENTITY a "aa">]><document>&a;</document>';
  expect(() => readDocument(office('word/document.xml', entity))).toThrow("entity isn't defined");
  for (const depth of [300, 100_000]) {
    expect(() => readDocument(word('<p>'.repeat(depth) + '</p>'.repeat(depth)))).toThrow('nested too deeply');
  }
  const cells = `<sheetData><row>${'<c t="s"><v>0</v></c>'.repeat(200)}</row></sheetData>`;
  const strings = `<sst><si><t>${'x'.repeat(1e6)}</t></si></sst>`;
  expect(() => readDocument(excel(cells, { 'xl/strings.xml': strings }))).toThrow('too much to read');
}, 30_000);

test('a zip bomb is refused whatever size it declares', () => {
  const bomb = zip({ zeros: new Uint8Array(101e6) });
  bomb.writeUInt32LE(10, 22);
  bomb.writeUInt32LE(10, bomb.lastIndexOf('PK\x01\x02') + 24);
  expect(() => readDocument(bomb)).toThrow('unpacks to more than 100 MB');
  expect(zipHolds(bomb, ['key'])).toBe(true);
}, 60_000);

test('a text is found in entries, names, inner zips and split runs', () => {
  const key = 'dummy-key';
  const holders = [
    zip({ a: `=${key}` }),
    zip({ [key]: '' }),
    zip({ inner: zip({ a: key }) }),
    zip({ a: Buffer.from(key, 'utf16le') }),
    word(`<p>${run('dummy')}${run('-key')}</p>`),
    word('').subarray(0, 200),
  ];
  expect(holders.map((bytes) => zipHolds(bytes, ['other', key]))).toEqual(holders.map(() => true));
  expect(zipHolds(word(paragraph('clean')), [key, ''])).toBe(false);
});
