import type { Root } from 'mdast';
import { remark } from 'remark';
import type { Processor } from 'unified';

/** Nothing here needs emphasis, and matching its marks takes quadratic time. */
function skipEmphasis(this: Processor): undefined {
  this.data('micromarkExtensions', [{ disable: { null: ['attention'] } }]);
}

const processor = remark().use(skipEmphasis).freeze();

export function parse(text: string): Root {
  return processor.parse(text);
}
