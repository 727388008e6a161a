import { type Command, InvalidArgumentError, Option } from 'commander';
import { EFFORTS } from '../hosts/claude-code/fields.js';
import type { ListingOptions } from '../hosts/host.js';
import { HOSTS } from '../hosts/hosts.js';

export const HOST_NAMES = HOSTS.map(({ id }) => id).join(', ');

export function wholeNumber(min: number, max = Number.MAX_SAFE_INTEGER): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= min && Number(text) <= max) return Number(text);
    throw new InvalidArgumentError(
      `It must be a whole number ${max === Number.MAX_SAFE_INTEGER ? `of at least ${min}` : `from ${min} to ${max}`}.`,
    );
  };
}

export function seconds(text: string): number {
  if (Number(text) > 0 && Number(text) <= 86_400) return Number(text);
  throw new InvalidArgumentError('It must be a number of seconds, above 0 and at most a day.');
}

function dollars(text: string): number {
  if (/^(?:\d+\.?\d*|\.\d+)$/.test(text)) return Number(text);
  throw new InvalidArgumentError('It must be an amount in US dollars, such as 2.50.');
}

export function repeated(text: string, earlier: string[] = []): string[] {
  return [...earlier, text];
}

export function commaList(text: string, earlier: string[] = []): string[] {
  return [...earlier, ...text.split(',').map((item) => item.trim())];
}

export function withExamples(command: Command, ...examples: string[]): Command {
  return command.addHelpText(
    'after',
    `\n${examples.length > 1 ? 'Examples' : 'Example'}:\n${examples.map((example) => `  skillkit ${example}`).join('\n')}`,
  );
}

export interface ModelFlags {
  model?: string;
  maxCost?: number;
  maxTokens?: number;
}

const REAL_MODEL = 'a Claude model or openai:<id> (default: claude-sonnet-5-5)';

export function withModelFlags(command: Command, modelHelp = REAL_MODEL): Command {
  return command
    .option('--model <id>', modelHelp)
    .option('--max-cost <usd>', 'the most to spend (default: 5)', dollars)
    .option(
      '--max-tokens <n>',
      'the ceiling for a model with no known price (default: --max-cost at the dearest known rate, or else 2000000)',
      wholeNumber(1),
    );
}

export function withTrialFlags(command: Command): Command {
  return command
    .option('--suite <file>', 'a suite file or folder, in place of those that are found')
    .option('--trials <n>', 'trials of each case (default: 3)', wholeNumber(1, 100_000))
    .addOption(
      new Option('--effort <level>', "how hard the model works (default: Claude Code's for that model)").choices(
        EFFORTS,
      ),
    )
    .option('--concurrency <n>', 'requests in flight at once (default: 8)', wholeNumber(1));
}

export interface ListingFlags {
  listing?: ListingOptions['strategy'];
  contextWindow?: number;
}

export function withListingFlags(command: Command): Command {
  return command
    .addOption(
      new Option('--listing <strategy>', "how descriptions are fitted to the budget (default: the host's way)").choices(
        ['drop', 'shorten', 'names'],
      ),
    )
    .option('--context-window <tokens>', 'the window that sets the budget, such as 200000', wholeNumber(1));
}

/** Keys are left out where they have no value, so that the model's own window can show through. */
export function listingFrom({ listing, contextWindow }: ListingFlags): ListingOptions {
  return {
    ...(listing && { strategy: listing }),
    ...(contextWindow && { contextWindow }),
  };
}
