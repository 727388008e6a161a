import { isFile, statOf } from '../../base/files.js';
import { isImportable, MAX_IMPORT_HOPS, readMemoryFile, resolveImport } from '../../context/memory-file.js';
import type { FileRule, Finding } from '../rule.js';

/** A handle or an npm scope also starts with @, so only what ends like a document or starts like a path counts. */
const PATH_SHAPED = /^\.{1,2}\/|\.(?:md|mdx|txt|json|ya?ml)$/;

/** Why an import is skipped, reading on from it. */
function whySkipped(imported: string, target: string): string | undefined {
  if (isFile(imported))
    return isImportable(imported)
      ? undefined
      : 'has an ending that Claude Code does not import, so it is silently skipped. Link or copy it to a .md file.';
  return !statOf(imported) && PATH_SHAPED.test(target)
    ? "does not exist, so it is silently skipped. Paths start from the importing file's folder."
    : undefined;
}

/** The first fault among the imports of an imported file. Breadth first, so that a file counts at the fewest hops that reach it. */
async function faultBelow(first: string, via: string, reached: Set<string>): Promise<string | undefined> {
  let level = [first];
  for (let hops = 1; hops <= MAX_IMPORT_HOPS; hops++) {
    const next: string[] = [];
    for (const file of level) {
      for (const { target } of (await readMemoryFile(file)).imports) {
        const imported = resolveImport(file, target);
        if (!imported || reached.has(imported)) continue;
        const why = whySkipped(imported, target);
        if (why) return `The import @${target}, reached through @${via}, ${why}`;
        if (!isFile(imported)) continue;
        if (hops === MAX_IMPORT_HOPS)
          return `The imports from @${via} go more than ${MAX_IMPORT_HOPS} hops deep, so @${target} never loads. Import it directly.`;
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
  description:
    'An `@` import in a memory file names a file that is missing or of a type that is not imported, or leads more than four hops deep.',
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
      const why = whySkipped(imported, target);
      const isFollowed = !why && isFile(imported) && imported !== file.path;
      const message = isFollowed ? await faultBelow(imported, target, reached) : why && `The import @${target} ${why}`;
      if (message) findings.push({ offset: start, message });
    }
    return findings;
  },
};
