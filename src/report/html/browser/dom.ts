export type Child = Node | string | false | undefined;

/** Strings become text nodes, so nothing from a trial is ever parsed as HTML. */
export function element(tag: string, className: string, ...children: Child[]): HTMLElement {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children.filter((child) => child !== false && child !== undefined));
  return made;
}

export const block = (text: string): HTMLElement => element('pre', '', text);

/** A stored run may come from anyone, so the link can only lead to a file beside the page. */
export function linkTo(savedAs: string, text: string): HTMLElement {
  const link = element('a', '', text);
  const steps = savedAs.split('/').filter((step) => step !== '..');
  Object.assign(link, { href: `./${steps.map(encodeURIComponent).join('/')}`, target: '_blank', rel: 'noopener' });
  return link;
}

export function fold(
  className: string,
  title: string,
  hint: string,
  isOpen: boolean,
  ...content: Child[]
): HTMLElement {
  const details = element(
    'details',
    `step ${className}`,
    element('summary', '', element('b', '', title), ' ', element('span', 'fine', hint)),
    ...content,
  );
  details.toggleAttribute('open', isOpen);
  return details;
}

export const byId = <Kind extends HTMLElement>(id: string): Kind => document.getElementById(id) as Kind;

export const all = (selector: string, root: ParentNode = document): HTMLElement[] => [
  ...root.querySelectorAll<HTMLElement>(selector),
];

export const callout = (tone: string, title: string, text: string, ...more: Child[]): HTMLElement =>
  element('div', `callout ${tone}`, element('b', '', title), element('br', ''), text, ...more);
