import path from 'node:path';
import { isFolder, readText } from '../../base/files.js';
import { ancestorsOf, displayPath, isInside, toPosix } from '../../base/paths.js';
import { escapeRegExp } from '../../base/text.js';
import { asList, asRecord, groupBy, isRecord, scalarText, tryJson } from '../../base/values.js';
import { walkFiles } from '../../base/walk.js';
import { typed } from '../check-dialects.js';
import { MOCK_BREACH } from '../mock-reply.js';
import { wholly } from '../opener.js';
import type { CheckSpec, MockServer, Origin } from '../suite.js';

export interface Mocks {
  servers: MockServer[];
  /** A call that breaks a mock's `expect` fails its trial. */
  guards: CheckSpec[];
  parts: string[];
  unsupported: string[];
}

/**
 * The `mocks/<server>/<tool>.md` of a case and of each folder above it, the nearest winning file by file.
 * `gradersText` tells whether the graders know a server by its plugin's name.
 */
export function readMocks(folder: string, suiteFolder: string, { cwd, open }: Origin, gradersText: string): Mocks {
  const parts = ancestorsOf(folder)
    .filter((above) => isInside(suiteFolder, above))
    .map((above) => path.join(above, 'mocks'))
    .filter(isFolder)
    .reverse();
  const files = new Map<string, string>();
  for (const mocks of parts)
    for (const file of walkFiles(mocks, { followLink: () => false }))
      files.set(toPosix(path.relative(mocks, file)), file);
  const unsupported: string[] = [];

  const toolAt = (server: string, name: string, file: string): MockServer['tools'][number] => {
    const { fields, body } = open.markdown(file);
    const place = displayPath(cwd, file);
    if (fields.type === 'agent' || fields.abort_when)
      unsupported.push(`${place}: a mock that a model answers is not supported.`);
    const result = body.replace(/\{\{file:([^{}]+)\}\}/g, (whole, given: string) => {
      const found = files.get(path.posix.join(server, given.trim()));
      if (!found) unsupported.push(`${place}: ${whole} is not beside the mock.`);
      return found ? readText(found) : whole;
    });
    const listing = files.get(`${server}/_tools.json`);
    const saved = listing && tryJson(readText(listing));
    const known = asList(asRecord(saved).tools ?? saved)
      .map(asRecord)
      .find((tool) => tool.name === name);
    const schema = isRecord(known?.inputSchema) ? known.inputSchema : undefined;
    return {
      name,
      description: scalarText(known?.description),
      schema,
      result,
      isError: fields.error === true,
      template: { expect: wholly(fields.expect) },
    };
  };
  const tools = [...files].flatMap(([name, file]) => {
    const [, server, tool] = /^([^/]+)\/([^/_][^/]*)\.md$/.exec(name) ?? [];
    if (name.endsWith('/_server.md'))
      unsupported.push(`${displayPath(cwd, file)}: a mock that a model answers is not supported.`);
    return server && tool ? { server, tool: toolAt(server, tool, file) } : [];
  });
  const isGuarded = tools.some(({ tool }) => Object.keys(tool.template?.expect ?? {}).length > 0);
  const guard = typed('not_contains', { value: MOCK_BREACH, target: 'mock_calls' }, displayPath(cwd, folder));
  return {
    parts,
    unsupported,
    guards: isGuarded ? [guard] : [],
    servers: [...groupBy(tools, ({ server }) => server)].map(([server, own]) => ({
      name: new RegExp(`mcp__(plugin_[\\w-]+_${escapeRegExp(server)})__`).exec(gradersText)?.[1] ?? server,
      tools: own.map(({ tool }) => tool),
    })),
  };
}
