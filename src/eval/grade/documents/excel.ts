import { plural } from '../../../base/text.js';
import { showGraphics } from './drawing.js';
import { counted, firstLinked, linked, type Part, readPart, targetOf } from './parts.js';
import {
  all,
  braces,
  child,
  children,
  first,
  indexBy,
  isOn,
  isTrue,
  join,
  labelled,
  NONE,
  spellOut,
  type Tag,
  textOf,
  val,
} from './xml.js';

interface Workbook {
  strings: string[];
  styles: { isDate: boolean; look: string }[];
  /** The looks of conditional formats. */
  highlights: string[];
  /** The short name of each look in use, so that a cell need not repeat it. */
  looks: Map<string, string>;
  is1904: boolean;
}

/** About 20,000 cells, which is more than a judge can read. */
const SHEET_XML_LIMIT = 800_000;
const DAY = 86_400_000;
/** Number formats that a file names by id alone. */
const BUILT_IN: Record<string, string> = Object.fromEntries(
  [
    '0=General|1=0|2=0.00|3=#,##0|4=#,##0.00|9=0%|10=0.00%|11=0.00E+00|12=# ?/?|13=# ??/??|14=m/d/yyyy|15=d-mmm-yy',
    '16=d-mmm|17=mmm-yy|18=h:mm AM/PM|19=h:mm:ss AM/PM|20=h:mm|21=h:mm:ss|22=m/d/yyyy h:mm|37=#,##0;(#,##0)',
    '38=#,##0;[Red](#,##0)|39=#,##0.00;(#,##0.00)|40=#,##0.00;[Red](#,##0.00)|45=mm:ss|46=[h]:mm:ss|47=mmss.0|49=@',
  ].flatMap((line) => line.split('|').map((pair) => pair.split('='))),
);

export function showExcel(part: Part): string {
  part.file.leftOut.add(
    'sheets as drawn: numbers as formatted, row heights, print settings, formats within a cell or of whole rows and columns',
  );
  const styles = firstLinked(part, 'styles').root;
  const workbook: Workbook = {
    strings: children(firstLinked(part, 'sharedStrings').root, 'si').map(textOf),
    styles: stylesOf(part, styles),
    highlights: child(styles, 'dxfs').children.map((dxf) => lookOf(child(dxf, 'font'), child(dxf, 'fill'))),
    looks: new Map(),
    is1904: isTrue(child(part.root, 'workbookPr').attrs.date1904),
  };
  const tabs = child(part.root, 'sheets').children;
  const sheets = tabs.map((tab, index) => {
    const { name = '', state = 'visible' } = tab.attrs;
    const sheet = readPart(part.file, targetOf(part, tab), (xml) => firstRows(xml, name, part));
    const heading = `## Sheet ${index + 1}: ${name}${braces(state !== 'visible' && state)}`;
    return join([heading, ...showRows(sheet, workbook), ...showFeatures(sheet, workbook)], '\n');
  });
  const names = all(part.root, 'definedName').map(({ attrs, text }) =>
    counted(
      part.file,
      `Defined name: ${attrs.name} = ${text}${braces(labelled('in', tabs[Number(attrs.localSheetId)]?.attrs.name))}`,
    ),
  );
  const looks = [...workbook.looks].map(([look, name]) => `Style ${name}: ${look}`);
  return join([labelled('Default style:', workbook.styles[0]?.look), ...looks, ...names, ...sheets], '\n');
}

/** Cuts before parsing, since the tree of a large sheet would take gigabytes. What follows the rows is kept. */
function firstRows(xml: string, name: string, { file }: Part): string {
  const rest = xml.slice(SHEET_XML_LIMIT);
  const from = rest.search(/<(?:[\w.-]+:)?row[\s>]/);
  const to = rest.search(/<\/(?:[\w.-]+:)?sheetData\s*>/);
  if (from < 0 || to < from) return xml;
  let count = 0;
  for (const _ of rest.slice(from, to).matchAll(/<(?:[\w.-]+:)?row[\s>]/g)) count++;
  file.leftOut.add(`the last ${plural(count, 'row')} of sheet "${name}"`);
  return xml.slice(0, SHEET_XML_LIMIT + from) + rest.slice(to);
}

function stylesOf({ file }: Part, styles: Tag): Workbook['styles'] {
  const custom = indexBy(child(styles, 'numFmts').children, 'numFmtId');
  return child(styles, 'cellXfs').children.map((xf) => {
    const { numFmtId = '0', fontId, fillId, borderId } = xf.attrs;
    const pick = (list: string, id = '0'): Tag => child(styles, list).children[Number(id)] ?? NONE;
    const numberFormat = custom.get(numFmtId)?.attrs.formatCode ?? BUILT_IN[numFmtId] ?? `built-in #${numFmtId}`;
    const { horizontal, wrapText } = child(xf, 'alignment').attrs;
    const look = join([
      lookOf(pick('fonts', fontId), pick('fills', fillId)),
      labelled(
        'border',
        join(
          pick('borders', borderId).children.map(({ name, attrs }) => isTrue(attrs.style) && name),
          '+',
        ),
      ),
      labelled('align', horizontal),
      isTrue(wrapText) && 'wrapped',
      numberFormat !== 'General' && `format ${numberFormat}`,
    ]);
    const isDate = /[dyhms]/i.test(numberFormat.replace(/"[^"]*"|[\\_*].|\[[^[\]]*]/g, ''));
    return { isDate: isDate && !numberFormat.includes('[h'), look: counted(file, look) };
  });
}

function lookOf(font: Tag, fill: Tag): string {
  const colour = ({ attrs: { rgb, theme, indexed, tint } }: Tag): string =>
    (rgb?.slice(-6) ?? (labelled('theme', theme) || labelled('palette', indexed))) +
    labelled(' tint', tint?.slice(0, 5));
  const switches = { b: 'bold', i: 'italic', u: 'underlined', strike: 'struck out' };
  return join([
    join([val(font, 'name'), val(font, 'sz') && `${val(font, 'sz')}pt`], ' '),
    ...Object.entries(switches).map(([name, word]) => isOn(font, name) && word),
    labelled('colour', colour(child(font, 'color'))),
    child(fill, 'patternFill').attrs.patternType !== 'none' &&
      labelled('fill', colour(first(fill, 'fgColor', 'bgColor', 'color'))),
  ]);
}

function columnNumber(letters: string): number {
  return [...letters].reduce((number, letter) => number * 26 + letter.charCodeAt(0) - 64, 0);
}

function columnName(number: number): string {
  if (number > 16_384) return '?';
  return number > 0 ? columnName(Math.floor((number - 1) / 26)) + String.fromCharCode(65 + ((number - 1) % 26)) : '';
}

/** Texts, sheet names and table columns are matched first, so that they are passed over. */
const REFERENCE =
  /"[^"]*"|'[^']*'|\[[^[\]]*\]|(?<![\p{L}\w.$])(\$?[A-Z]{1,3}\$?\d+|\$?[A-Z]{1,3}:\$?[A-Z]{1,3}|\$?\d+:\$?\d+)(?![\p{L}\w.(![])/gu;

/** A shared formula is stored once, and its relative references move with each cell. */
function shift(formula: string, columns: number, rows: number): string {
  const move = (piece: string): string => {
    if (piece.startsWith('$')) return piece;
    return /\d/.test(piece) ? String(Number(piece) + rows) : columnName(columnNumber(piece) + columns);
  };
  return formula.replace(REFERENCE, (match, reference) =>
    reference ? match.replace(/\$?(?:[A-Z]+|\d+)/g, move) : match,
  );
}

function showRows(sheet: Part, workbook: Workbook): string[] {
  const shared = new Map<string | undefined, { text: string; column: number; row: number }>();
  let row = 0;
  return child(sheet.root, 'sheetData').children.map((rowTag) => {
    // Addresses are optional, and then count on from the last.
    row = Number(rowTag.attrs.r ?? row + 1);
    let column = 0;
    const cells = children(rowTag, 'c').map((cell) => {
      column = columnNumber(/^[A-Z]{1,3}/.exec(cell.attrs.r ?? '')?.[0] ?? '') || column + 1;
      const { attrs, text, name: hasFormula } = child(cell, 'f');
      if (attrs.t === 'shared' && text) shared.set(attrs.si, { text, column, row });
      const origin = text ? undefined : shared.get(attrs.si);
      const formula = origin ? shift(origin.text, column - origin.column, row - origin.row) : text;
      const value = showValue(cell, workbook);
      const content = hasFormula
        ? `=${formula}${braces(attrs.t !== 'shared' && labelled(attrs.t ?? '', attrs.ref))} → ${value || '(no cached value)'}`
        : value;
      const look = workbook.styles[Number(cell.attrs.s ?? 0)]?.look;
      const isStyled = look && look !== workbook.styles[0]?.look;
      if (isStyled && !workbook.looks.has(look)) workbook.looks.set(look, `s${workbook.looks.size + 1}`);
      const shown = content + braces(isStyled && workbook.looks.get(look));
      return counted(sheet.file, labelled(`${columnName(column)}${row}:`, shown.trim()));
    });
    return join([isTrue(rowTag.attrs.hidden) && `(row ${row} is hidden)`, ...cells], ' | ');
  });
}

/** Texts are quoted, so that a number stored as text can be told. */
function showValue(cell: Tag, { strings, styles, is1904 }: Workbook): string {
  const { text, name: hasValue } = child(cell, 'v');
  const { t: type = 'n', s: style = 0 } = cell.attrs;
  if (type === 'inlineStr') return JSON.stringify(textOf(child(cell, 'is')));
  if (type === 'str' && hasValue) return JSON.stringify(text);
  if (!text) return '';
  if (type === 's') return JSON.stringify(strings[Number(text)]) ?? '(missing text)';
  if (type === 'b') return isTrue(text) ? 'TRUE' : 'FALSE';
  if (type === 'e') return `error ${text}`;
  const days = Number(text);
  if (!styles[Number(style)]?.isDate || !(days >= 0 && days < 2_950_000)) return text;
  // Excel counts a 29 February 1900 that never was.
  const epoch = is1904 ? Date.UTC(1904, 0, 1) : Date.UTC(1899, 11, days < 60 ? 31 : 30);
  const moment = new Date(epoch + Math.round((days * DAY) / 1000) * 1000).toISOString();
  return moment.slice(days < 1 ? 11 : 0, 19).replace('T00:00:00', '');
}

function showFeatures(sheet: Part, { highlights }: Workbook): string[] {
  const { root } = sheet;
  const { state, xSplit = 0, ySplit = 0 } = first(child(root, 'sheetViews'), 'pane').attrs;
  const width = ({ attrs: { min, max, width, hidden } }: Tag): string =>
    `${join([columnName(Number(min)), min !== max && columnName(Number(max))], ':')} ${Number(Number(width ?? 0).toFixed(1)) || 'default'}${braces(isTrue(hidden) && 'hidden')}`;
  const rules = all(root, 'conditionalFormatting').map((tag) =>
    spellOut(tag).replace(/dxfId=(\d+)/g, (_, id) => counted(sheet.file, `{${highlights[id]}}`)),
  );
  const comments = [...linked(sheet, 'comments'), ...linked(sheet, 'threadedComment')].flatMap((part) => {
    const authors = child(part.root, 'authors').children;
    return all(part.root, 'comment', 'threadedComment').map((tag) => {
      const author = labelled(' by', authors[Number(tag.attrs.authorId)]?.text);
      return counted(sheet.file, `Comment on ${tag.attrs.ref}${author}: ${textOf(tag) || child(tag, 'text').text}`);
    });
  });
  const drawings = linked(sheet, 'drawing').flatMap((part) =>
    part.root.children.map((anchor) => {
      const at = (name: string): number => Number(child(anchor, 'from', name).text) + 1;
      const shown = join([showGraphics(part, anchor), labelled('shape with text:', textOf(anchor))], ' ');
      return `At ${columnName(at('col'))}${at('row')}: ${shown || '[shape]'}`;
    }),
  );
  const others = all(root, 'autoFilter', 'dataValidation', 'sheetProtection', 'sparklineGroup', 'headerFooter');
  return [
    state?.startsWith('frozen') ? `Frozen: ${plural(Number(ySplit), 'row')}, ${plural(Number(xSplit), 'column')}` : '',
    labelled('Merged:', join(child(root, 'mergeCells').children.map(({ attrs }) => attrs.ref))),
    labelled('Column widths:', join(child(root, 'cols').children.map(width))),
    ...[...others, ...linked(sheet, 'table').map((table) => table.root)].map(spellOut),
    ...child(root, 'hyperlinks').children.map((link) =>
      counted(sheet.file, `Link on ${link.attrs.ref}: ${targetOf(sheet, link) ?? link.attrs.location}`),
    ),
    ...rules,
    ...comments,
    ...drawings,
  ];
}
