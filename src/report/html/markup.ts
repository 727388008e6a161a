import { escapeXml, showControls } from '../../base/text.js';

/** HTML that is safe to insert. Only `html` makes it, so anything else is escaped. */
export class Markup {
  constructor(readonly source: string) {}
}

export type Content = Markup | string | number | false | null | undefined | Content[];

function serialise(content: Content): string {
  if (content instanceof Markup) return content.source;
  if (Array.isArray(content)) return content.map(serialise).join('');
  return content === false || content === null || content === undefined ? '' : escapeXml(showControls(String(content)));
}

export function html(parts: TemplateStringsArray, ...values: Content[]): Markup {
  return new Markup(parts.map((part, at) => part.replace(/\n\s*/g, '\n') + serialise(values[at])).join(''));
}
