import { fillOf, inches, type Run, showGraphics, showRuns, showTable } from './drawing.js';
import { counted, firstLinked, linked, type Part, readPart, spend, targetOf } from './parts.js';
import { all, braces, child, children, first, isTrue, join, labelled, NONE, type Tag, textOf } from './xml.js';

interface Context {
  part: Part;
  /** The layout and its master, from which placeholders take their position and bullets. */
  templates: Part[];
  /** The transforms of the groups around a shape, innermost first. */
  groups: Tag[];
}

const SHAPES = ['sp', 'pic', 'graphicFrame', 'cxnSp', 'grpSp', 'contentPart'];

export function showPowerPoint(part: Part): string {
  part.file.leftOut.add(
    'slides as drawn: whether text fits, outlines, effects, and the fonts and colours that come from the theme',
  );
  const { cx, cy } = child(part.root, 'sldSz').attrs;
  const usedTemplates = new Set<Part>();
  const slides = child(part.root, 'sldIdLst').children.map((id, index) => {
    const slide = readPart(part.file, targetOf(part, id));
    const layout = firstLinked(slide, 'slideLayout');
    const templates = [layout, firstLinked(layout, 'slideMaster')];
    for (const template of templates) usedTemplates.add(template);
    if (all(slide.root, 'transition', 'spTgt').length) part.file.leftOut.add('transitions and animations');
    const notes = all(firstLinked(slide, 'notesSlide').root, 'sp').filter(
      (shape) => placeholderOf(shape).attrs.type !== 'sldNum',
    );
    const comments = linked(slide, 'comments').flatMap(({ root }) => all(root, 'cm'));
    const about = braces(
      !isTrue(slide.root.attrs.show ?? '1') && 'hidden',
      labelled('layout', child(layout.root, 'cSld').attrs.name),
    );
    return join(
      [
        `## Slide ${index + 1}${about}`,
        showCanvas({ part: slide, templates, groups: [] }, () => true),
        labelled('Speaker notes:', join(notes.map(textOf), ' ¶ ')),
        ...comments.map((comment) => `Comment: ${textOf(comment) || child(comment, 'text').text}`),
      ],
      '\n',
    );
  });
  // A template's placeholders are only prompts, but its other shapes appear on its slides.
  const decorations = [...usedTemplates].map((template) => {
    const shown = showCanvas({ part: template, templates: [], groups: [] }, (shape) => placeholderOf(shape) === NONE);
    const name = template.root.name === 'sldMaster' ? 'a master' : `layout ${child(template.root, 'cSld').attrs.name}`;
    return shown && `## On the slides of ${name}\n${shown}`;
  });
  return join(
    [
      cx && `Slide size: ${inches(cx)}×${inches(cy)} in. Positions are in inches from the top left.`,
      ...slides,
      ...decorations,
    ],
    '\n',
  );
}

function showCanvas(context: Context, isShown: (shape: Tag) => boolean): string {
  const canvas = child(context.part.root, 'cSld');
  const background = child(canvas, 'bg', 'bgPr');
  const shapes = all(child(canvas, 'spTree'), ...SHAPES)
    .filter(isShown)
    .map((shape) => showShape(shape, context));
  return join([labelled('Background:', fillOf(background) ?? showGraphics(context.part, background)), ...shapes], '\n');
}

function placeholderOf(shape: Tag): Tag {
  return child(shape.children[0] ?? NONE, 'nvPr', 'ph');
}

/** A slide finds its placeholder in the layout by index, and the layout finds it in the master by type. */
function ancestorsOf(shape: Tag, [layout, master]: Part[]): Tag[] {
  if (placeholderOf(shape) === NONE) return [];
  const among = (part: Part | undefined): Tag[] =>
    all(part?.root ?? NONE, 'sp', 'pic').filter((one) => placeholderOf(one) !== NONE);
  const indexOf = (one: Tag): string => placeholderOf(one).attrs.idx ?? '0';
  const inLayout = among(layout).find((one) => indexOf(one) === indexOf(shape)) ?? NONE;
  const role = roleOf(shape);
  const inMaster = among(master).find((one) => roleOf(one) === role) ?? NONE;
  return [inLayout, inMaster, child(master?.root ?? NONE, 'txStyles', `${role}Style`)];
}

function roleOf(shape: Tag): string {
  const type = placeholderOf(shape).attrs.type?.replace('ctrTitle', 'title') ?? 'body';
  return ['title', 'dt', 'ftr', 'sldNum'].includes(type) ? type : 'body';
}

function transformOf(shape: Tag): Tag | undefined {
  return [child(shape, 'spPr', 'xfrm'), child(shape, 'grpSpPr', 'xfrm'), child(shape, 'xfrm')].find(
    (one) => one.children.length,
  );
}

function showPlace(transform: Tag, groups: Tag[]): string {
  const along = (axis: 'x' | 'y'): string[] => {
    const read = (tag: Tag, name: string): number =>
      Number(child(tag, name).attrs[/ext/i.test(name) ? `c${axis}` : axis] ?? 0);
    let [start, size] = [read(transform, 'off'), read(transform, 'ext')];
    for (const group of groups) {
      const scale = read(group, 'chExt') ? read(group, 'ext') / read(group, 'chExt') : 1;
      [start, size] = [read(group, 'off') + (start - read(group, 'chOff')) * scale, size * scale];
    }
    return [inches(start), inches(size)];
  };
  const [[x, width], [y, height]] = [along('x'), along('y')];
  return join([
    `at ${x},${y} size ${width}×${height}`,
    isTrue(transform.attrs.rot) && `turned ${Number(transform.attrs.rot) / 60_000}°`,
  ]);
}

function showShape(shape: Tag, context: Context): string {
  const ancestors = ancestorsOf(shape, context.templates);
  const transform = [shape, ...ancestors].map(transformOf).find(Boolean);
  const identity = first(shape, 'cNvPr');
  const placeholder = placeholderOf(shape);
  const outline = child(shape, 'spPr', 'prstGeom').attrs.prst;
  const kind =
    placeholder === NONE
      ? ({ grpSp: 'group', pic: 'picture', graphicFrame: 'frame', contentPart: 'ink' }[shape.name] ??
        outline ??
        'shape')
      : `${placeholder.attrs.type ?? 'content'} placeholder`;
  const heading = counted(
    context.part.file,
    `${kind} "${identity.attrs.name ?? ''}"${braces(
      transform && showPlace(transform, context.groups),
      labelled('fill', fillOf(child(shape, 'spPr'))),
      labelled('link', targetOf(context.part, child(identity, 'hlinkClick'))),
      isTrue(identity.attrs.hidden) && 'hidden',
    )}`,
  );
  const inGroup = { ...context, groups: [transform ?? NONE, ...context.groups] };
  const content =
    shape.name === 'grpSp'
      ? all(shape, ...SHAPES).map((member) => showShape(member, inGroup))
      : [
          showGraphics(context.part, shape),
          ...all(shape, 'tbl').map((tag) => table(tag, context)),
          showText(shape, ancestors, context),
        ];
  return join([heading, ...content], '\n').replaceAll('\n', '\n  ');
}

function table(tag: Tag, context: Context): string {
  const cell = (one: Tag): string =>
    showText(one, [], context) +
    braces(
      labelled('columns spanned', one.attrs.gridSpan),
      labelled('rows spanned', one.attrs.rowSpan),
      labelled('fill', fillOf(child(one, 'tcPr'))),
    );
  const rows = children(tag, 'tr').map((row) => children(row, 'tc').map(cell));
  return showTable(rows, isTrue(child(tag, 'tblPr').attrs.firstRow) && 'header row');
}

function showText(shape: Tag, ancestors: Tag[], { part }: Context): string {
  const lists = [shape, ...ancestors].map((one) =>
    one.name.endsWith('Style') ? one : child(one, 'txBody', 'lstStyle'),
  );
  const lines = children(child(shape, 'txBody'), 'p').map((paragraph) => {
    const own = child(paragraph, 'pPr');
    const depth = Number(/^[0-8]$/.exec(own.attrs.lvl ?? '')?.[0] ?? 0);
    const levels = [own, ...lists.map((list) => child(list, `lvl${depth + 1}pPr`))];
    const bullet =
      levels.flatMap((level) => all(level, 'buNone', 'buChar', 'buBlip', 'buAutoNum'))[0]?.name ?? 'buNone';
    const marker = { buNone: '', buAutoNum: '[numbered] ' }[bullet] ?? '- ';
    const size = levels
      .slice(1)
      .map((level) => child(level, 'defRPr').attrs.sz)
      .find(Boolean);
    const text = showRuns(paragraph.children.map((run) => runOf(run, child(own, 'defRPr'), size, part)));
    return (
      text && '  '.repeat(depth) + marker + text + braces(own.attrs.algn !== 'l' && labelled('align', own.attrs.algn))
    );
  });
  return join(lines, '\n');
}

function runOf(run: Tag, defaults: Tag, inheritedSize: string | undefined, part: Part): Run {
  const properties = child(run, 'rPr');
  const { b, i, u, sz = inheritedSize } = { ...defaults.attrs, ...properties.attrs };
  if (run.name === 'm') part.file.leftOut.add('the structure of equations');
  const format = [
    isTrue(b) && 'bold',
    isTrue(i) && 'italic',
    isTrue(u) && 'underlined',
    child(properties, 'latin').attrs.typeface ?? child(defaults, 'latin').attrs.typeface,
    sz && `${Number(sz) / 100}pt`,
    labelled('colour', fillOf(properties) ?? fillOf(defaults)),
    labelled('link', targetOf(part, child(properties, 'hlinkClick'))),
    run.name === 'fld' && `field ${run.attrs.type}`,
  ];
  spend(part.file, 'characters', join(format).length);
  return { text: run.name === 'br' ? '<br>' : textOf(run), format };
}
