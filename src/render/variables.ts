import type { Substitution } from './arguments.js';

export type Variables = Record<string, string | undefined>;

/** Fills in `${CLAUDE_*}`. A variable with no value stays as it is written. */
export function substituteVariables(
  body: string,
  variables: Variables,
): { text: string; substitutions: Substitution[] } {
  const substitutions: Substitution[] = [];
  const text = body.replace(/\$\{(CLAUDE_[A-Z_]+)\}/g, (placeholder, name: string) => {
    const value = variables[name];
    if (value !== undefined) substitutions.push({ placeholder, value });
    return value ?? placeholder;
  });
  return { text, substitutions };
}
