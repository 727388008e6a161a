import { isFile, statOf } from '../../base/files.js';
import { MAX_IMPORT_HOPS, readMemoryFile, resolveImport } from '../../context/memory-file.js';
import type { FileRule, Finding } from '../rule.js';

/** A handle or an npm scope also starts with @, so only what ends like a document or starts like a path counts. */
const PATH_SHAPED = /^\.{1,2}\/|\.(?:md|mdx|txt|json|ya?ml)$/;

/** Breadth first, so that a file counts at the fewest hops that reach it. */
async function firstBeyondReach(first: string, reached: Set<string>): Promise<string | undefined> {
  let level = [first];
  for (let hops = 1; hops <= MAX_IMPORT_HOPS; hops++) {
    const next: string[] = [];
    for (const file of level) {
      for (const { target } of (await readMemoryFile(file)).imports) {
        const imported = resolveImport(file, target);
        if (!imported || !isFile(imported) || reached.has(imported)) continue;
        if (hops === MAX_IMPORT_HOPS) return target;
        reached.add(imported);
        next.push(imported);
      }
    }
    level = next;
  }
  return undefined;
}

export const memoryImport: FileRule = {
  name: 'memory-import',
  description: 'An `@` import in a memory file names a missing file, or leads more than four hops deep.',
  kinds: ['memory'],
  about: 'layered-memory',
  async check({ file }) {
    const imports = (await readMemoryFile(file.path)).imports.flatMap((mention) => {
      const imported = resolveImport(file.path, mention.target);
      return imported ? { ...mention, imported } : [];
    });
    const reached = new Set([file.path, ...imports.map(({ imported }) => imported)]);
    const findings: Finding[] = [];
    for (const { target, start, imported } of imports) {
      const tooDeep = isFile(imported) && imported !== file.path && (await firstBeyondReach(imported, reached));
      if (tooDeep)
        findings.push({
          offset: start,
          message: `The imports from @${target} go more than ${MAX_IMPORT_HOPS} hops deep, so @${tooDeep} never loads. Import it directly.`,
        });
      if (!statOf(imported) && PATH_SHAPED.test(target))
        findings.push({
          offset: start,
          message: `The import @${target} does not exist, so it is silently skipped. Paths start from this file's folder.`,
        });
    }
    return findings;
  },
};
