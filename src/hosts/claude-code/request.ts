import { EFFORTS } from './fields.js';

/** How Claude Code asks a model. */
export interface Asking {
  maxTokens: number;
  thinking?: 'adaptive' | 'budget';
  effort?: string;
  /** The listing and the surroundings follow the prompt as a system turn, and are not part of the user's. */
  hasSystemTurns?: boolean;
}

const UP_TO_HIGH = EFFORTS.slice(0, 3);
const adaptive = { thinking: 'adaptive', efforts: EFFORTS } as const;

/** Observed in 2.1.353. The first that matches holds, and the last is how it asks a Claude model that it does not know. */
const MODELS: [RegExp, Asking & { efforts: readonly string[] }][] = [
  [/claude-[a-z]+-5-[1-9](?!\d)/, { ...adaptive, maxTokens: 128_000, effort: 'medium', hasSystemTurns: true }],
  [/claude-(?:[a-z]+-5|opus-4-8)/, { ...adaptive, maxTokens: 64_000, effort: 'high', hasSystemTurns: true }],
  [/claude-opus-4-7/, { ...adaptive, maxTokens: 64_000, effort: 'xhigh' }],
  [/claude-opus-4-6/, { ...adaptive, maxTokens: 64_000, effort: 'high', efforts: [...UP_TO_HIGH, 'max'] }],
  [/claude-sonnet-4-6/, { ...adaptive, maxTokens: 32_000, effort: 'high', efforts: [...UP_TO_HIGH, 'max'] }],
  [/claude-opus-4-5/, { thinking: 'budget', maxTokens: 32_000, effort: 'high', efforts: UP_TO_HIGH }],
  [/claude-[a-z]+-4/, { thinking: 'budget', maxTokens: 32_000, efforts: [] }],
  [/claude-3/, { maxTokens: 8192, efforts: [] }],
  [/claude-/, { ...adaptive, maxTokens: 32_000, effort: 'high', hasSystemTurns: true }],
];

/** Undefined for a model that is not Claude. An effort that the model lacks gives way to its usual one. */
export function askingOf(model: string, wantedEffort: string | undefined): Asking | undefined {
  const known = MODELS.find(([pattern]) => pattern.test(model))?.[1];
  if (!known) return undefined;
  const { efforts, ...asking } = known;
  return wantedEffort && efforts.includes(wantedEffort) ? { ...asking, effort: wantedEffort } : asking;
}
