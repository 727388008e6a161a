import { fileErrorReason } from '../../../base/errors.js';
import { textOrProblem } from '../../../base/files.js';
import { quote } from '../../../base/text.js';
import { asRecord, type Fields, ownValue, scalarText } from '../../../base/values.js';
import type { Evidence, Verdict } from './check.js';

export const TARGET_KEYS = ['file', 'path', 'target'];

export class Unsupported extends Error {}

/** The text that a check looks at. */
export interface Target {
  name: string;
  /** Fails by itself when there is no such text, so that a missing file cannot pass a `not_contains`. */
  test(evidence: Evidence, judge: (text: string) => Verdict): Verdict;
}

const SOURCES: Record<string, [string, (evidence: Evidence) => string]> = {
  last_message: ['the answer', ({ answer }) => answer],
  trace: ['the transcript', ({ events }) => events.map((event) => JSON.stringify(event)).join('\n')],
  files: [
    'the list of new files',
    ({ changes }) =>
      changes
        .filter(({ isNew, kind }) => isNew && kind === 'file')
        .map(({ path }) => path)
        .join('\n'),
  ],
};

export function targetOf(params: Fields): Target {
  const file = scalarText(params.file ?? params.path ?? asRecord(params.target).path);
  if (file !== undefined) return { name: file, test: (evidence, judge) => testFile(file, evidence, judge) };
  const key = scalarText(params.target) ?? 'last_message';
  const [name, read] = ownValue(SOURCES, key) ?? [];
  if (!name || !read) throw new Unsupported(`the target ${quote(key)} is not supported`);
  return { name, test: (evidence, judge) => judge(read(evidence)) };
}

export function readProduced(file: string, { workspace }: Evidence): ReturnType<typeof textOrProblem> {
  try {
    return textOrProblem(workspace.resolve(file, 'read'));
  } catch (error) {
    return { problem: fileErrorReason(error) };
  }
}

function testFile(file: string, evidence: Evidence, judge: (text: string) => Verdict): Verdict {
  const content = readProduced(file, evidence);
  return content.problem === undefined
    ? judge(content.text)
    : { passed: false, evidence: `Cannot read ${file}: ${content.problem}` };
}

export function excerpt(text: string, around = 0): string {
  return text.trim() === ''
    ? 'nothing'
    : quote(`${around > 40 ? '…' : ''}${text.slice(Math.max(0, around - 40), around + 400)}`, 160);
}
