import { plural } from '../../../base/text.js';
import type { ShownFile, ShownTrial } from '../trial-data.js';
import type { Child } from './dom.js';
import { all, block, byId, element, fold, linkTo } from './dom.js';
import { markdownView } from './markdown.js';
import { verdictViews } from './verdicts.js';

const PICTURE = /\.(png|jpe?g|gif|webp|avif|svg)$/i;
const FILES_OPEN = 4;

let assets: string[] | undefined;

function encodedOf(file: ShownFile | undefined): string | undefined {
  assets ??= (byId('assets').textContent ?? '').split('\n');
  return assets[file?.asset ?? -1];
}

function pictureOf(file: ShownFile | undefined): string | undefined {
  const [, kind] = PICTURE.exec(file?.path.toLowerCase() ?? '') ?? [];
  const encoded = encodedOf(file);
  return kind && encoded
    ? `data:image/${kind.replace('jpg', 'jpeg').replace('svg', 'svg+xml')};base64,${encoded}`
    : undefined;
}

function textOf(file: ShownFile | undefined): string | undefined {
  const encoded = encodedOf(file);
  return encoded
    ? new TextDecoder().decode(Uint8Array.from(atob(encoded), (letter) => letter.charCodeAt(0)))
    : file?.text;
}

/** The file of the same trial that a link in one of them means. */
function finderIn(files: ShownFile[], from: string): (href: string | null) => ShownFile | undefined {
  const resolve = (href: string, base = ''): string =>
    URL.canParse(href, `file:///${base}`) ? new URL(href, `file:///${base}`).href : href;
  return (href) => files.find(({ path }) => href !== null && resolve(path) === resolve(href, from));
}

/** The frame's sandbox and the report's policy allow no script and no request. Hints that need neither are taken out. */
function frameOf(page: ShownFile, files: ShownFile[]): HTMLElement {
  const find = finderIn(files, page.path);
  const parsed = new DOMParser().parseFromString(textOf(page) ?? '', 'text/html');
  for (const link of all('link', parsed))
    link.replaceWith(
      Object.assign(parsed.createElement('style'), {
        textContent: link.getAttribute('rel') === 'stylesheet' ? (textOf(find(link.getAttribute('href'))) ?? '') : '',
      }),
    );
  for (const active of all('script, meta[http-equiv], base, iframe, object, embed', parsed)) active.remove();
  for (const link of all('a', parsed)) link.removeAttribute('href');
  for (const picture of all('img', parsed)) {
    const source = picture.getAttribute('src');
    picture.removeAttribute('srcset');
    if (!source?.startsWith('data:')) picture.setAttribute('src', pictureOf(find(source)) ?? '');
  }
  const frame = element('iframe', '');
  frame.setAttribute('sandbox', '');
  return Object.assign(frame, { title: page.path, srcdoc: `<!doctype html>${parsed.documentElement.outerHTML}` });
}

function contentOf(file: ShownFile, files: ShownFile[]): Child[] {
  const src = pictureOf(file);
  if (src) return [Object.assign(element('img', ''), { src, alt: file.path })];
  if (/\.html?$/i.test(file.path) && textOf(file))
    return [
      frameOf(file, files),
      element('p', 'fine', 'Shown without scripts or network.'),
      file.text && fold('', 'Source', '', false, block(file.text)),
    ];
  if (file.text === undefined) return [];
  const find = finderIn(files, file.path);
  return [
    /\.(?:md|markdown)$/i.test(file.path) ? markdownView(file.text, (href) => pictureOf(find(href))) : block(file.text),
  ];
}

export function fileViews({ files }: ShownTrial): HTMLElement[] {
  return files.map((file, at) => {
    const [content, size] = [contentOf(file, files), plural(file.bytes, 'byte')];
    const link = file.savedAs && linkTo(file.savedAs, content.length > 0 ? 'Open the file' : file.path);
    return content.length > 0
      ? fold('', file.path, size, at < FILES_OPEN, ...content, link && element('p', '', link))
      : element('p', 'step plain', link || file.path, ' ', element('span', 'fine', link ? size : `${size}, not saved`));
  });
}

/** What a trial made, and what was made of that. */
export function workView(trial: ShownTrial, isScript: boolean): HTMLElement[] {
  const find = finderIn(trial.files, '');
  const answer =
    isScript || !trial.answer
      ? block(trial.answer || '(no answer)')
      : markdownView(trial.answer, (href) => pictureOf(find(href)));
  return [answer, ...fileViews(trial), ...verdictViews(trial)];
}
