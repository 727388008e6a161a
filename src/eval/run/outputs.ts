import { isUtf8 } from 'node:buffer';
import path from 'node:path';
import { writeAtomically } from '../../base/files.js';
import { clipMiddle, listSome } from '../../base/text.js';
import type { Work } from '../grade/judge.js';
import { producedIn } from '../grade/work-files.js';
import type { ProducedFile } from '../results.js';
import { OUTPUTS_FOLDER } from '../results.js';

const MAX_LISTED = 200;
const MAX_WITH_TEXT = 40;
const MAX_SHOWN_TEXT = 30_000;
const MAX_SAVED_BYTES = 1_000_000_000;

/** Lists the files of a record that has no key in it, and saves them beside the report if there is one. */
export type SaveOutputs = (work: Work) => { files: ProducedFile[]; notes: string[] };

const plainName = (name: string): string => name.replace(/[^\w.-]+/g, '-').slice(0, 40);

export function outputsIn(reportFolder: string | undefined): SaveOutputs {
  let room = MAX_SAVED_BYTES;
  const save = (name: string, content: Buffer): boolean => {
    // A stored record may come from anyone.
    if (!reportFolder || content.length > room || /(?:^|[\\/])(?:\.\.|\.git)(?:[\\/]|$)/i.test(name)) return false;
    try {
      writeAtomically(path.join(reportFolder, name), content);
    } catch {
      return false;
    }
    room -= content.length;
    return true;
  };
  return ({ trial, record }) => {
    if (trial.omitted) return { files: [], notes: [] };
    const folder = `${OUTPUTS_FOLDER}/trial-${trial.index}-${plainName(trial.tested.name)}-${plainName(trial.case.id)}-${trial.arm}`;
    const all = producedIn({ trial, record }).files.filter(({ target }) => target === undefined);
    const files = all.slice(0, MAX_LISTED).map(({ path: name, bytes, read }, at): ProducedFile => {
      const content = read();
      const isText = content && at < MAX_WITH_TEXT && isUtf8(content) && !content.includes(0) && !name.endsWith('.pdf');
      const savedAs = path.posix.join(folder, name.startsWith('/') ? `_${name.slice(1)}` : name);
      return {
        path: name,
        bytes,
        text: isText ? clipMiddle(content.toString(), MAX_SHOWN_TEXT) : undefined,
        savedAs: content && save(savedAs, content) ? savedAs : undefined,
      };
    });
    const unsaved = [...files.filter(({ savedAs }) => !savedAs), ...all.slice(MAX_LISTED)].map(
      ({ path: name }) => name,
    );
    const note = `Not saved beside the report, for their size or number or for a key in them: ${listSome(unsaved, 5)}.`;
    return { files, notes: reportFolder && unsaved.length > 0 ? [note] : [] };
  };
}
