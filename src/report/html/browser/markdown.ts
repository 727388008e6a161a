import { Lexer, type MarkedToken, type Token, type Tokens } from 'marked';
import type { Child } from './dom.js';
import { block, element } from './dom.js';

/** The address of a picture that the report holds. */
export type PictureAt = (href: string) => string | undefined;

const decoded = (text: string): string =>
  text.replace(
    /&#?\w{1,30};/g,
    (entity) => new DOMParser().parseFromString(`<p>${entity}`, 'text/html').body.textContent ?? entity,
  );

function viewOf(token: MarkedToken, pictureAt: PictureAt): Child | Child[] {
  const inner = (tokens: Token[] = []): Child[] => tokens.flatMap((one) => viewOf(one as MarkedToken, pictureAt));
  const row = (tag: string, cells: Tokens.TableCell[]): HTMLElement =>
    element('tr', '', ...cells.map((cell) => element(tag, '', ...inner(cell.tokens))));
  switch (token.type) {
    // They are no headings of the report.
    case 'heading':
      return element('p', `heading level-${token.depth}`, ...inner(token.tokens));
    case 'paragraph':
      return element('p', '', ...inner(token.tokens));
    case 'blockquote':
    case 'strong':
    case 'em':
    case 'del':
      return element(token.type, '', ...inner(token.tokens));
    case 'list': {
      const list = element(
        token.ordered ? 'ol' : 'ul',
        '',
        ...token.items.map((item) => element('li', '', ...inner(item.tokens))),
      );
      return token.ordered ? Object.assign(list, { start: token.start }) : list;
    }
    case 'table':
      return element(
        'table',
        '',
        element('thead', '', row('th', token.header)),
        element('tbody', '', ...token.rows.map((cells) => row('td', cells))),
      );
    case 'checkbox':
      return token.checked ? '☑ ' : '☐ ';
    case 'code':
      return block(token.text);
    case 'codespan':
      return element('code', '', token.text);
    case 'br':
    case 'hr':
      return element(token.type, '');
    // A link is shown with its address, and leads nowhere.
    case 'link':
      return [
        element('u', '', ...inner(token.tokens)),
        token.text !== token.href && element('span', 'fine', ` (${token.href})`),
      ];
    case 'image': {
      const src = pictureAt(token.href);
      return src ? Object.assign(element('img', ''), { src, alt: token.text }) : token.raw;
    }
    case 'text':
      return token.tokens ? inner(token.tokens) : decoded(token.text);
    case 'escape':
      return token.text;
    case 'space':
    case 'def':
      return false;
    default:
      return token.raw;
  }
}

/** Built node by node, so HTML in the text stays text. */
export function markdownView(text: string, pictureAt: PictureAt): HTMLElement {
  try {
    return element(
      'div',
      'markdown',
      ...Lexer.lex(text, { gfm: true, breaks: true }).flatMap((token) => viewOf(token as MarkedToken, pictureAt)),
    );
  } catch {
    // It is nested too deeply.
    return block(text);
  }
}
