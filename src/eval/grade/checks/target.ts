import { quote } from '../../../base/text.js';
import { ownValue } from '../../../base/values.js';
import type { Evidence } from '../evidence.js';
import { describeServedCalls, Undecided } from '../evidence.js';
import type { Verdict } from './check.js';
import type { ValuesOf } from './parameters.js';
import { readParameters, text, textOrMap, Unreadable } from './parameters.js';

export const TARGET = { file: text('path'), target: textOrMap() };

/** The text that a check looks at. */
export interface Target {
  name: string;
  isFile?: boolean;
  /** Fails by itself when there is no such file, so that a missing one cannot pass a `not_contains`. */
  test(evidence: Evidence, judge: (text: string) => Verdict): Verdict;
}

const SOURCES: Record<
  Exclude<Focus['source'], 'file'>,
  { name: string; read(evidence: Evidence): string | string[]; isSpeech?: boolean }
> = {
  last_message: { name: 'the answer', read: (evidence) => evidence.answer(), isSpeech: true },
  all_messages: { name: 'all that was said', read: (evidence) => evidence.said(), isSpeech: true },
  trace: { name: 'the transcript', read: (evidence) => evidence.transcripts() },
  mock_calls: { name: 'the calls to servers', read: (evidence) => describeServedCalls(evidence.calls([])) },
  files: { name: 'the list of new files', read: (evidence) => evidence.newFiles().join('\n') },
};

/** The one text that a check is about. */
export type Focus =
  { source: 'file'; file: string } | { source: 'last_message' | 'all_messages' | 'trace' | 'files' | 'mock_calls' };

export function focusOf({ file: given, target }: ValuesOf<typeof TARGET>): Focus {
  const written = typeof target === 'string' ? { source: target } : (target ?? {});
  const { source, path: inner } = readParameters({ source: text('type'), path: text('file') }, written);
  const file = given ?? inner;
  if (file !== undefined) {
    if ((source && source !== 'file') || (inner ?? file) !== file) throw new Unreadable('it names two targets');
    return { source: 'file', file };
  }
  if (source && !ownValue(SOURCES, source)) throw new Unreadable(`the target ${quote(source)} is not supported`);
  return { source: (source ?? 'last_message') as keyof typeof SOURCES };
}

export function targetOf(values: ValuesOf<typeof TARGET>): Target {
  const focus = focusOf(values);
  if (focus.source === 'file')
    return { name: focus.file, isFile: true, test: (evidence, judge) => testFile(focus.file, evidence, judge) };
  const { name, read, isSpeech } = SOURCES[focus.source];
  return {
    name,
    test(evidence, judge) {
      const [content = '', ...otherForms] = [read(evidence)].flat();
      const first = judge(content);
      // What is found in any form of the text is there. A check that passes on nothing is one that forbids.
      const verdict =
        [first, ...otherForms.map(judge)].find(({ passed }) => otherForms.length > 0 && passed !== judge('').passed) ??
        first;
      // A quiet script has said what it had to. A silent agent has shown nothing.
      if (verdict.passed && isSpeech && !evidence.isScript && content.trim() === '')
        throw new Undecided('The agent gave no answer, so there was nothing to look at.');
      return verdict;
    },
  };
}

function testFile(file: string, evidence: Evidence, judge: (text: string) => Verdict): Verdict {
  const content = evidence.file(file);
  return content.problem === undefined
    ? judge(content.text)
    : { passed: false, evidence: `Cannot read ${file}: ${content.problem}` };
}

export function excerpt(content: string, around = 0): string {
  return content.trim() === ''
    ? 'nothing'
    : quote(`${around > 40 ? '…' : ''}${content.slice(Math.max(0, around - 40), around + 400)}`, 160);
}
