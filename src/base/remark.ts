import type { Root } from 'mdast';
import { remark } from 'remark';
import type { Processor } from 'unified';

/** Nothing here needs emphasis, and matching its marks takes quadratic time. */
function skipEmphasis(this: Processor): undefined {
  this.data('micromarkExtensions', [{ disable: { null: ['attention'] } }]);
}

const processor = remark().use(skipEmphasis).freeze();

export function parse(text: string): Root {
  // So does absurd nesting, which is read as plain text of the same length.
  return processor.parse(text.replace(/^(?:> ?|[-*+] ){50,}/gm, (marks) => 'x'.repeat(marks.length)));
}
