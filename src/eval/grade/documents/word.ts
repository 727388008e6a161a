import { inches, type Run, showGraphics, showRuns, showTable } from './drawing.js';
import { counted, firstLinked, linked, type Part, readPart, targetOf } from './parts.js';
import {
  all,
  braces,
  child,
  children,
  first,
  indexBy,
  isOn,
  join,
  labelled,
  type Maybe,
  NONE,
  type Tag,
  textOf,
  val,
} from './xml.js';

interface Context {
  part: Part;
  styles: Map<string | undefined, Tag>;
  usedStyles: Set<Tag>;
  lists: Map<string | undefined, Tag>;
  listDefinitions: Map<string | undefined, Tag>;
  /** The latest number at each level of a list. */
  counters: Map<Tag, number[]>;
}

const SWITCHES = { b: 'bold', i: 'italic', u: 'underlined', strike: 'struck out', caps: 'capitals', vanish: 'hidden' };
const CHANGES = new Map([
  ['ins', 'inserted'],
  ['del', 'deleted'],
  ['moveTo', 'moved here'],
  ['moveFrom', 'moved away'],
]);
const FIELD_MARKS = new Map([
  ['begin', '{field '],
  ['separate', ' → '],
  ['end', '}'],
]);

export function showWord(part: Part): string {
  part.file.leftOut.add('page layout as drawn: where pages end, spacing, borders, and where floating objects sit');
  const styles = firstLinked(part, 'styles').root;
  const numbering = firstLinked(part, 'numbering').root;
  const context: Context = {
    part,
    styles: indexBy(children(styles, 'style'), 'styleId'),
    usedStyles: new Set(),
    lists: indexBy(children(numbering, 'num'), 'numId'),
    listDefinitions: indexBy(children(numbering, 'abstractNum'), 'abstractNumId'),
    counters: new Map(),
  };
  const body = blocks(child(part.root, 'body'), context);
  const notes = ['footnotes', 'endnotes', 'comments']
    .flatMap((type) => linked(part, type))
    .flatMap((notesPart) =>
      notesPart.root.children
        .filter(({ attrs }) => !/separator|continuation/.test(attrs.type ?? ''))
        .map((note) => {
          const label = `[${note.name} ${note.attrs.id}${labelled(' by', note.attrs.author)}]`;
          return `${label}: ${blocks(note, { ...context, part: notesPart })}`;
        }),
    );
  const normal =
    children(styles, 'style').find(({ attrs }) => attrs.type === 'paragraph' && attrs.default) ??
    context.styles.get('Normal');
  const theme = first(firstLinked(part, 'theme').root, 'fontScheme');
  const themeFont = (name: string): string => labelled(name, child(theme, `${name}Font`, 'latin').attrs.typeface);
  const used = [...context.usedStyles].map((style) => {
    const base = labelled('based on', val(style, 'basedOn'));
    return `${val(style, 'name')}${braces(...fontOf(child(style, 'rPr')), val(style, 'pPr', 'jc'), base)}`;
  });
  return join(
    [
      labelled('Default font:', join(fontOf(child(normal ?? NONE, 'rPr'), first(child(styles, 'docDefaults'), 'rPr')))),
      labelled('Theme fonts:', join([themeFont('major'), themeFont('minor')])),
      labelled('Styles used:', join(used, '; ')),
      body,
      ...notes,
    ],
    '\n',
  );
}

function fontOf(own: Tag, inherited = NONE): Maybe[] {
  const properties = { ...own, children: [...own.children, ...inherited.children] };
  const { ascii, asciiTheme, eastAsia } = child(properties, 'rFonts').attrs;
  const size = val(properties, 'sz');
  return [
    ...Object.entries(SWITCHES).map(([name, word]) => isOn(properties, name) && word),
    labelled('theme font', asciiTheme) || ascii || eastAsia,
    size?.endsWith('pt') ? size : size && `${Number(size) / 2}pt`,
    labelled('colour', val(properties, 'color')),
    labelled('highlight', val(properties, 'highlight')),
    val(properties, 'vertAlign'),
  ];
}

function useStyle(id: string | undefined, { styles, usedStyles }: Context): string | undefined {
  const style = styles.get(id);
  if (style) usedStyles.add(style);
  return val(style ?? NONE, 'name') ?? id;
}

function blocks(parent: Tag, context: Context): string {
  const shown = all(parent, 'p', 'tbl', 'sectPr', 'altChunk', 'oMathPara', 'docPartGallery').map((tag) => {
    if (tag.name === 'p') return paragraph(tag, context);
    if (tag.name === 'tbl') return table(tag, context);
    if (tag.name === 'sectPr') return section(tag, context);
    if (tag.name === 'docPartGallery') return `[${val(tag)}]`;
    return tag.name === 'altChunk' ? `[imported content ${targetOf(context.part, tag)}]` : inline(tag, context);
  });
  return join(shown, '\n');
}

function paragraph(tag: Tag, context: Context): string {
  const properties = child(tag, 'pPr');
  const style = useStyle(val(properties, 'pStyle'), context);
  const level = Number(/^heading ?([1-9])$/i.exec(style ?? '')?.[1] ?? 0);
  const start = (level ? `${'#'.repeat(level)} ` : '') + listMarker(properties, context);
  const change = first(child(properties, 'rPr'), 'ins', 'del').name;
  const notes = braces(
    !level && labelled('style', style),
    labelled('align', val(properties, 'jc')),
    labelled('paragraph', CHANGES.get(change)),
  );
  const line = counted(context.part.file, start + inline(tag, context) + notes);
  return join(
    [
      isOn(properties, 'pageBreakBefore') && '[page break]',
      line || '[empty paragraph]',
      ...children(properties, 'sectPr').map((one) => section(one, context)),
    ],
    '\n',
  );
}

function listMarker(properties: Tag, { styles, lists, listDefinitions, counters }: Context): string {
  let item = child(properties, 'numPr');
  let style = styles.get(val(properties, 'pStyle'));
  // The bound ends a circle of styles based on each other.
  for (let step = 0; style && item === NONE && step < 10; step++) {
    item = child(style, 'pPr', 'numPr');
    style = styles.get(val(style, 'basedOn'));
  }
  if ((val(item, 'numId') ?? '0') === '0') return '';
  const depth = Number(/^[0-8]$/.exec(val(item, 'ilvl') ?? '')?.[0] ?? 0);
  const atDepth = (tags: Tag[]): Tag | undefined => tags.find(({ attrs }) => attrs.ilvl === String(depth));
  const list = lists.get(val(item, 'numId')) ?? NONE;
  const definition = listDefinitions.get(val(list, 'abstractNumId')) ?? NONE;
  const level = atDepth(all(list, 'lvl')) ?? atDepth(definition.children) ?? NONE;
  const format = val(level, 'numFmt');
  const indent = '  '.repeat(depth);
  if (format === 'bullet') return `${indent}- `;
  if (!format || format === 'none') return `${indent}[list item] `;
  // Lists with one definition count on together, unless one overrides it.
  const counter = child(list, 'lvlOverride') === NONE ? definition : list;
  const numbers = counters.get(counter)?.slice(0, depth + 1) ?? [];
  const start = val(atDepth(list.children) ?? NONE, 'startOverride') ?? val(level, 'start') ?? 1;
  numbers[depth] = (numbers[depth] ?? Number(start) - 1) + 1;
  counters.set(counter, numbers);
  const label = (val(level, 'lvlText') ?? `%${depth + 1}.`).replace(/%(\d)/g, (_, at) => String(numbers[at - 1] ?? 1));
  return `${indent}${label}${braces(format !== 'decimal' && `as ${format}`)} `;
}

function inline(parent: Tag, context: Context): string {
  const runs = parent.children.map((tag): Run => {
    const properties = child(tag, 'rPr');
    const text = counted(context.part.file, piece(tag, context));
    return { text, format: [...fontOf(properties), labelled('style', useStyle(val(properties, 'rStyle'), context))] };
  });
  return showRuns(runs);
}

function piece(tag: Tag, context: Context): string {
  const { name, attrs } = tag;
  if (/^(?:t|delText|instrText|delInstrText)$/.test(name)) return tag.text;
  if (name.endsWith('Pr')) {
    if (all(tag, 'rPrChange', 'pPrChange').length) context.part.file.leftOut.add('tracked changes of formatting');
    return '';
  }
  if (name === 'tab' || name === 'ptab') return '\t';
  if (name === 'noBreakHyphen') return '-';
  if (name === 'sym') return `[symbol ${attrs.font} ${attrs.char}]`;
  if (name === 'br' || name === 'cr')
    return /^(?:page|column)$/.test(attrs.type ?? '') ? `[${attrs.type} break]` : '<br>';
  if (name === 'fldChar') return FIELD_MARKS.get(attrs.fldCharType ?? '') ?? '';
  if (name === 'fldSimple') return `{field ${attrs.instr} → ${inline(tag, context)}}`;
  if (name === 'commentRangeStart') return `[start of comment ${attrs.id}]`;
  if (name.endsWith('Reference')) return `[${name.replace('Reference', '')} ${attrs.id}]`;
  if (name === 'hyperlink')
    return `[${inline(tag, context)}](${targetOf(context.part, tag) ?? ''}${attrs.anchor ? `#${attrs.anchor}` : ''})`;
  if (CHANGES.has(name)) return `[${CHANGES.get(name)}${labelled(' by', attrs.author)}: ${inline(tag, context)}]`;
  if (name === 'oMath') {
    context.part.file.leftOut.add('the structure of equations');
    // A fraction's parts must not read as one number.
    const textOfPart = (part: Tag): string =>
      part.name === 'f' ? `(${textOf(first(part, 'num'))})/(${textOf(first(part, 'den'))})` : textOf(part);
    return `[equation: ${tag.children.map(textOfPart).join('')}]`;
  }
  return /^(?:drawing|pict|object)$/.test(name) ? drawing(tag, context) : inline(tag, context);
}

function drawing(tag: Tag, context: Context): string {
  const { cx, cy } = first(tag, 'extent').attrs;
  const boxes = all(tag, 'txbxContent').map((box) => `[text box: ${blocks(box, context)}]`);
  const art = all(tag, 'textpath').map(({ attrs }) => attrs.string && `[watermark or WordArt: ${attrs.string}]`);
  const shown = join([showGraphics(context.part, tag), ...boxes, ...art], ' ');
  if (!shown) context.part.file.leftOut.add('how drawn shapes look');
  return (shown || '[shape]') + braces(cx && `${inches(cx)}×${inches(cy)} in`);
}

function table(tag: Tag, context: Context): string {
  const rows = all(tag, 'tr').map((row) =>
    all(row, 'tc').map((cell, column) => {
      const properties = child(cell, 'tcPr');
      const ofRow = column ? NONE : child(row, 'trPr');
      const merge = child(properties, 'vMerge');
      return (
        blocks(cell, context).replace(/^\[empty paragraph]$/, '') +
        braces(
          labelled('columns spanned', val(properties, 'gridSpan')),
          merge !== NONE && val(merge) !== 'restart' && 'merged with above',
          labelled('fill', child(properties, 'shd').attrs.fill),
          isOn(ofRow, 'tblHeader') && 'header row',
          labelled('row', CHANGES.get(first(ofRow, 'ins', 'del').name)),
        )
      );
    }),
  );
  return showTable(rows, labelled('style', useStyle(val(tag, 'tblPr', 'tblStyle'), context)));
}

function section(tag: Tag, context: Context): string {
  const { w, h, orient = 'portrait' } = child(tag, 'pgSz').attrs;
  const margins = child(tag, 'pgMar').attrs;
  const sides = ['top', 'right', 'bottom', 'left'].map(
    (side) => margins[side] && `${side} ${inches(margins[side], 1440)}`,
  );
  const notes = braces(
    w && `page ${inches(w, 1440)}×${inches(h, 1440)} in, ${orient}`,
    labelled('margins', join(sides, ' ')),
    labelled('columns', child(tag, 'cols').attrs.num),
    labelled('starts', val(tag, 'type')),
    isOn(tag, 'titlePg') && 'first page differs',
  );
  const edges = all(tag, 'headerReference', 'footerReference').map((reference) => {
    const part = readPart(context.part.file, targetOf(context.part, reference));
    // Only the main part has sections: a header that held one could include itself.
    const content = first(part.root, 'sectPr') === NONE ? blocks(part.root, { ...context, part }) : textOf(part.root);
    return `[${reference.name.replace('Reference', '')}, ${reference.attrs.type}]: ${content}`;
  });
  return join([`[end of section]${notes}`, ...edges], '\n');
}
