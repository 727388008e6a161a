import type { Fields } from '../base/values.js';
import { asList, asRecord, asStrings, isRecord, scalarText } from '../base/values.js';

export const NOBODY_ANSWERED = 'The user did not answer.';

/** The questions of an AskUserQuestion call. */
export function questionsIn({ questions }: Fields): { question: string; options: string[] }[] {
  return asList(questions)
    .map((one) => (isRecord(one) ? one : { question: one }))
    .map(({ question, options }) => ({
      question: scalarText(question) ?? '',
      options: asList(options).map(
        (option) => scalarText(option) ?? asStrings([asRecord(option).label, asRecord(option).description]).join(': '),
      ),
    }));
}

export function describeQuestions(input: Fields): string {
  return questionsIn(input)
    .map(({ question, options }) => [question, ...options.map((option) => `- ${option}`)].join('\n'))
    .join('\n\n');
}
