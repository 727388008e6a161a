import { findNodeAtLocation, type Node, type ParseError, parseTree, printParseErrorCode, visit } from 'jsonc-parser';
import { decode, isDoubtful } from './decode.js';
import { InputError, messageOf } from './errors.js';
import { MAX_DATA_BYTES, readBytes } from './files.js';
import { lineStarts, positionAt } from './position.js';
import { quote } from './text.js';
import { MAX_DEPTH, nestsTooDeep, once } from './values.js';
import { type DataPath, parseYaml } from './yaml.js';

export interface ParsedData {
  value: unknown;
  error?: { message: string; offset: number };
  offsetOf(path: DataPath): number;
  /** The same data with each number or boolean as the text that it is written as, such as "1.10". */
  asWritten(): unknown;
}

/** A JSON, JSON Lines or YAML file that can say where each of its values is. */
export interface DataFile extends Pick<ParsedData, 'asWritten'> {
  file: string;
  value: unknown;
  warning?: string;
  /** `file:line:column: field` */
  placeOf(path: DataPath): string;
  /** The rest of the line, from where a value is written. */
  lineOf(path: DataPath): string;
  /** A warning for each key that JSON has twice in one map, where the first is lost. */
  repeatedKeys(): string[];
}

export function parseJson(text: string): ParsedData {
  const errors: ParseError[] = [];
  // The second parser is slower, and only needed for positions.
  const tree = once(() => {
    try {
      return parseTree(text, errors, { disallowComments: true });
    } catch {
      return undefined;
    }
  });
  const offsetOf = (path: DataPath): number => {
    const root = tree();
    const node = root && findNodeAtLocation(root, path);
    if (!node) return path.length > 0 ? offsetOf(path.slice(0, -1)) : 0;
    return node.parent?.type === 'property' ? node.parent.offset : node.offset;
  };
  const written = (node: Node | undefined): unknown => {
    if (node?.type === 'array') return node.children?.map(written);
    if (node?.type === 'object')
      return Object.fromEntries(
        node.children?.map(({ children = [] }) => [children[0]?.value, written(children[1])]) ?? [],
      );
    return node?.type === 'number' ? text.slice(node.offset, node.offset + node.length) : node?.value;
  };
  const asWritten = (): unknown => written(tree());
  try {
    const value: unknown = JSON.parse(text);
    if (!nestsTooDeep(value)) return { value, offsetOf, asWritten };
    const error = { message: `refused: it nests more than ${MAX_DEPTH} levels deep`, offset: 0 };
    return { value: undefined, offsetOf, asWritten, error };
  } catch (error) {
    tree();
    const [first] = errors;
    const cause = first ? describeJsonError(text, first) : messageOf(error);
    return {
      value: undefined,
      offsetOf,
      asWritten,
      error: { message: `not valid JSON: ${cause}`, offset: first?.offset ?? 0 },
    };
  }
}

function describeJsonError(text: string, { error, offset, length }: ParseError): string {
  const found = text.slice(offset, offset + length);
  if (/^[\]}]/.test(found) && text.slice(0, offset).trimEnd().endsWith(','))
    return `a comma comes before the closing ${found}`;
  if (found.startsWith('/')) return 'JSON has no comments';
  const expected = printParseErrorCode(error)
    .replace(/\B[A-Z]/g, ' $&')
    .toLowerCase();
  return `${expected}, at ${found ? quote(found, 20) : 'the end of the file'}`;
}

function repeatsIn(text: string): { key: string; offset: number }[] {
  const maps: Set<string>[] = [];
  const repeats: ReturnType<typeof repeatsIn> = [];
  visit(text, {
    onObjectBegin: () => void maps.push(new Set()),
    onObjectEnd: () => void maps.pop(),
    onObjectProperty(key, offset) {
      if (maps.at(-1)?.has(key)) repeats.push({ key, offset });
      maps.at(-1)?.add(key);
    },
  });
  return repeats;
}

function parseJsonLines(text: string): ParsedData {
  const lines = [...text.matchAll(/[^\s][^\n]*/g)].map((match) => ({ start: match.index, ...parseJson(match[0]) }));
  const broken = lines.find((line) => line.error);
  return {
    value: lines.map((line) => line.value),
    asWritten: () => lines.map((line) => line.asWritten()),
    error: broken?.error && { ...broken.error, offset: broken.start + broken.error.offset },
    offsetOf([index, ...rest]) {
      const line = lines[Number(index)];
      return line ? line.start + line.offsetOf(rest) : 0;
    },
  };
}

function parseYamlData(text: string): ParsedData {
  const { value, offsetOf, asWritten, error } = parseYaml(text);
  const lead = error?.kind === 'bomb' ? 'refused' : 'not valid YAML';
  return {
    value,
    error: error && { message: `${lead}: ${error.message}`, offset: error.offset },
    offsetOf,
    asWritten,
  };
}

export function formatDataPath(path: DataPath): string {
  return path.map((step, at) => (typeof step === 'number' ? `[${step}]` : at === 0 ? step : `.${step}`)).join('');
}

/** Throws an InputError that names the line where the file cannot be parsed. */
export function readDataFile(file: string, shownAs = file): DataFile {
  const bytes = readBytes(file, MAX_DATA_BYTES);
  const text = decode(bytes).text.replace(/\r\n?/g, '\n');
  const parse = /\.ya?ml$/i.test(file) ? parseYamlData : /\.jsonl$/i.test(file) ? parseJsonLines : parseJson;
  const { value, error, offsetOf, asWritten } = parse(text);
  const starts = once(() => lineStarts(text));
  const place = (offset: number): string => {
    const { line, column } = positionAt(starts(), offset);
    return `${shownAs}:${line}:${column}`;
  };
  if (error) throw new InputError(`${place(error.offset)}: ${error.message}.`);
  return {
    file,
    value,
    asWritten,
    lineOf: (path) => /^.*/.exec(text.slice(offsetOf(path), offsetOf(path) + 2000))?.[0] ?? '',
    repeatedKeys: once(() =>
      (parse === parseJson ? repeatsIn(text) : []).map(
        ({ key, offset }) => `${place(offset)}: ${quote(key)} is given twice, so the first is lost.`,
      ),
    ),
    warning: isDoubtful(bytes)
      ? `${shownAs} is not UTF-8. It was read as Windows-1252, which may garble its text: save it as UTF-8.`
      : undefined,
    placeOf: (path) => [place(offsetOf(path)), formatDataPath(path)].filter(Boolean).join(': '),
  };
}
