import path from 'node:path';
import { isFile } from '../base/files.js';
import { asRecord } from '../base/values.js';

export interface OtherTool {
  what: string;
  nextStep: string;
}

const REWRITE = 'Run it with that tool, or write its cases in evals.json.';

export const HARBOR: OtherTool = {
  what: 'a Harbor task, which needs its own container',
  nextStep: 'Run it with Harbor.',
};

export const isHarborTask = (folder: string): boolean =>
  ['task.toml', 'instruction.md'].every((name) => isFile(path.join(folder, name)));

/** The formats that are known and not read. */
export function otherToolOf(file: string, value: unknown): OtherTool | undefined {
  const { tasks, scenarios, cases, schema_version } = asRecord(value);
  const hasEach = (list: unknown, key: string): boolean =>
    Array.isArray(list) && list.some((one) => key in asRecord(one));
  const tools: [unknown, string][] = [
    [/^promptfooconfig\./.test(path.basename(file)), 'a promptfoo suite'],
    [hasEach(tasks, 'instruction'), 'a skillgrade suite'],
    [String(schema_version).startsWith('v1alpha') && cases, 'a skill-up suite'],
    [/^eval\.ya?ml$/.test(path.basename(file)) && hasEach(scenarios, 'prompt'), "a suite of dotnet's skill-validator"],
  ];
  const what = tools.find(([holds]) => holds)?.[1];
  return what ? { what, nextStep: REWRITE } : undefined;
}
