import path from 'node:path';
import type { Said } from '../agents/agent.js';
import { listInWords } from '../base/text.js';
import type { Fields } from '../base/values.js';
import { asList, asRecord, asStrings, isRecord, scalarText, unique, variablesOf } from '../base/values.js';
import type { DataPath } from '../base/yaml.js';
import { declaredServer } from '../context/mcp-servers.js';
import { wholly } from './opener.js';
import type { FunctionalCase, MockServer, Reading, Suite } from './suite.js';

// The keys that give a trial a user, servers and pages. Release 0.1.0 ignored them, so one that cannot be read is named
// and leaves its case out, and never keeps a suite from loading.

export const LATER_KEYS = ['requires', 'install', 'mcp', 'web', 'history', 'replies', 'user'];

export type Surroundings = Pick<FunctionalCase, 'servers' | 'web' | 'history' | 'replies' | 'persona'>;

/** Is told where the fault is, from the key that is being read. */
type Complain = (at: DataPath, problem: string) => [];

const MOCK_KEYS = ['result', 'description', 'input_schema', 'error'];
const SERVER_KEYS = ['tools', 'command', 'args', 'env', 'type', 'url', 'headers', 'description'];

const textOfResult = (value: unknown): string =>
  scalarText(value) ?? (value === undefined || value === null ? '' : JSON.stringify(value));

function strayKeys(fields: Fields, known: string[], at: DataPath, complain: Complain): void {
  for (const key of Object.keys(fields).filter((one) => !known.includes(one)))
    complain([...at, key], `is not one of ${listInWords(known, 'or')}`);
}

function readMock(name: string, tools: Fields, complain: Complain): MockServer {
  const all = Object.entries(tools).map(([tool, written]) => {
    const at = [name, 'tools', tool];
    const fields = isRecord(written) ? written : { result: written };
    strayKeys(fields, MOCK_KEYS, at, complain);
    const { result, description, input_schema: schema, error } = fields;
    if (schema !== undefined && (!isRecord(schema) || (schema.type ?? 'object') !== 'object'))
      complain([...at, 'input_schema'], 'must be the JSON Schema of an object');
    const isFlag = error === undefined || error === null || typeof error === 'boolean';
    return {
      name: tool,
      description: scalarText(description),
      schema: isRecord(schema) ? schema : undefined,
      result: textOfResult(isFlag ? result : error),
      isError: !isFlag || error === true,
    };
  });
  return { name, tools: all };
}

function readServers(written: unknown, bases: string[], complain: Complain): Surroundings['servers'] {
  if (!isRecord(written)) return complain([], 'must be a map of servers');
  return Object.entries(asRecord(written.mcpServers ?? written)).flatMap(([name, given]): Surroundings['servers'] => {
    const fields = asRecord(given);
    strayKeys(fields, SERVER_KEYS, [name], complain);
    if (fields.tools !== undefined && fields.command !== undefined)
      return complain([name], 'has both tools, as a mock does, and a command');
    if (isRecord(fields.tools)) return [readMock(name, fields.tools, complain)];
    if (typeof (fields.command ?? fields.url) === 'string') return [declaredServer(name, fields, bases)];
    return complain([name], 'needs a map of tools, for a mock, or a command');
  });
}

function readPages(written: unknown, complain: Complain): [string, string][] {
  if (!isRecord(written)) return complain([], 'must be a map from addresses to pages');
  return Object.entries(written).map(([address, page]) => [address, textOfResult(page)]);
}

function readHistory(written: unknown, complain: Complain): Said[] {
  if (!Array.isArray(written)) return complain([], 'must be a list of messages');
  const history = written.map(asRecord).flatMap(({ role, content }, at): Said[] => {
    const texts = asList(content).map((part) => scalarText(part) ?? scalarText(asRecord(part).text));
    if (role !== 'user' && role !== 'assistant') return complain([at], 'needs the role user or assistant');
    return texts.includes(undefined) || !texts.join('').trim()
      ? complain([at], 'needs text as its content')
      : [{ role, content: texts.join('\n') }];
  });
  const isWhole = history.length === written.length && history.length > 0;
  if (isWhole && (history[0]?.role !== 'user' || history.at(-1)?.role !== 'assistant'))
    complain([], 'must start with the user and end with the assistant, since the prompt comes next');
  return history;
}

function readReplies(written: unknown, complain: Complain): string[] {
  return asList(written).flatMap((reply, at) =>
    scalarText(reply)?.trim() ? String(reply) : complain([at], 'must be text. In YAML, quote a reply that holds ": "'),
  );
}

/** A case's own, over the suite's. Servers and pages add up. */
export function surroundingsOf(
  { data, root, skillFolder, cwd }: Reading,
  fields: Fields,
  at: DataPath,
): Surroundings & { problems: string[] } {
  const problems: string[] = [];
  const layers = <Value>(key: string, read: (written: unknown, complain: Complain) => Value): Value[] =>
    [
      { holder: root, place: [] },
      { holder: fields, place: at },
    ].flatMap(({ holder, place }) => {
      const complain: Complain = (inner, problem) => {
        problems.push(`${data.placeOf([...place, key, ...inner])} ${problem}.`);
        return [];
      };
      return holder[key] === undefined || holder[key] === null
        ? []
        : [read(wholly({ value: holder[key] }).value, complain)];
    });
  const bases = unique([path.dirname(data.file), skillFolder, cwd]);
  const servers = layers('mcp', (written, complain) => readServers(written, bases, complain)).flat();
  const persona = layers('user', (written, complain) => {
    if (typeof written !== 'string') complain([], 'must be text that says who the user is');
    return scalarText(written)?.trim();
  }).at(-1);
  const replies = layers('replies', readReplies).at(-1);
  // A case that says who answers is not also answered by whoever the suite names.
  const hasOwn = (key: string): boolean => fields[key] !== undefined && fields[key] !== null;
  return {
    servers: [...new Map(servers.map((server) => [server.name, server])).values()],
    web: Object.fromEntries(layers('web', readPages).flat()),
    history: layers('history', readHistory).at(-1) ?? [],
    replies: hasOwn('user') && !hasOwn('replies') ? undefined : replies,
    persona: (hasOwn('replies') && !hasOwn('user')) || !persona ? undefined : persona,
    problems,
  };
}

/** `requires` and `install`, which are for the whole suite. */
export function needsOf({ data, root, suite }: Reading): Pick<Suite, 'requires' | 'install'> {
  const textsOf = (key: string, wanted: string): string[] => {
    const all = asList(root[key]);
    if (asStrings(all).length === all.length) return asStrings(all).filter((text) => text.trim());
    suite.warnings.push(`${data.placeOf([key])} must be ${wanted}, so it is not used.`);
    return [];
  };
  const command = textsOf('install', 'a command').join('\n');
  return {
    requires: textsOf('requires', 'a list of programs or packages').flatMap((text) => text.trim().split(/\s*,\s*/)),
    install: command ? { command, env: variablesOf(root.env) } : undefined,
  };
}
