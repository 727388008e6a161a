import path from 'node:path';
import { isOffered, skillNamed, slashCommandIn } from '../../agents/agent.js';
import { suggest } from '../../base/suggest.js';
import { listInWords, listSome, quote } from '../../base/text.js';
import { groupBy, unique } from '../../base/values.js';
import { mcpName } from '../../hosts/claude-code/names.js';
import { isSameSkill } from '../../suite/owners.js';
import type { ResolvedOptions } from '../options.js';
import type { PlannedCase, PlannedSkill } from './cases.js';
import { isReal, serversOf } from './servers.js';

/** What a suite says that its author is unlikely to mean, or that keeps a case from counting in full. */
export function slipsOf({ tested, triggers, cases }: PlannedSkill, options: ResolvedOptions): string[] {
  const { name, arms } = tested;
  const skills = arms.with.skills.map(({ skill }) => skill);
  const prompted = cases.filter(({ isScript }) => !isScript);
  const requests = [...triggers.map(({ query }) => query), ...prompted.map(({ prompt }) => prompt)];
  const stale = unique(requests.flatMap((request) => /^\/[\w:-]+(?=\s|$)/.exec(request.trim())?.[0] ?? [])).filter(
    (command) => !skillNamed(skills, command) && !slashCommandIn(command, skills, options.host.invocationMark),
  );
  const twoWays = [
    ...groupBy(triggers, ({ query, history, files }) => JSON.stringify([query.trim(), history, files])).values(),
  ]
    .filter((same) => unique(same.map(({ shouldTrigger }) => shouldTrigger)).length > 1)
    .map(([first]) => quote(first?.query ?? ''));
  const strangers = unique(tested.suite.expectedSkills ?? []).filter(
    (written) =>
      !skills.some((skill) => isSameSkill(written, skill.name.replace(/.*:/, ''))) && suggest(written, [name]),
  );

  const own = options.agent.toolsOn(options.host);
  const served = prompted.map((one) => ({ one, ...serversOf(one, tested, options) }));
  const unoffered = unique(
    served.flatMap(({ one, servers }) => {
      const isServed = (tool: string): boolean =>
        servers.some((server) =>
          isReal(server)
            ? tool.startsWith(`${mcpName(server.name)}__`)
            : server.tools.some((mock) => mcpName(server.name, mock.name) === tool),
        );
      return one.prepared
        .flatMap(({ tools = [] }) => tools)
        .filter((tool) => !isServed(tool) && !(own.includes(tool) && isOffered(one, tool)));
    }),
  );
  const unstarted = unique(served.flatMap((one) => one.unstarted));
  const idsOf = (test: (one: PlannedCase) => unknown): string =>
    listSome(
      cases.filter(test).map(({ id }) => id),
      4,
    );
  const keptOut = unique(prompted.flatMap((one) => one.keptOut ?? []));
  const astray = prompted.flatMap(pathsAstray);
  const offline = idsOf(({ wantsNetwork, network }) => wantsNetwork && !network);
  const unequal =
    options.kinds.includes('ab') &&
    !options.baseline &&
    idsOf(({ ownFiles, isScript }) => ownFiles?.length && !isScript);
  return [
    stale.length > 0 &&
      `In the suite of ${name}, ${listInWords(stale)} ${stale.length > 1 ? 'match' : 'matches'} no skill, and would be sent as plain text.`,
    twoWays.length > 0 && `In the suite of ${name}, ${listSome(twoWays, 4)} should both trigger and not trigger.`,
    strangers.length > 0 &&
      `expected_skill ${listInWords(strangers.map((one) => quote(one)))} is no skill, so its queries count as ones that should not load ${name}. Did you mean "${name}"?`,
    unoffered.length > 0 &&
      `Checks of ${name} are about ${listInWords(unoffered)}, which their trials are not offered. One that wants a call is undecided, and one that forbids it cannot fail.`,
    keptOut.length > 0 &&
      `Not copied to the workspace, as parts of ${name} or of its suite: ${listSome(keptOut, 4)}. Keep a case's inputs in evals/files/.`,
    astray.length > 0 && `In the suite of ${name}, ${listSome(astray, 3)}.`,
    unstarted.length > 0 &&
      `As in their own runners, case folders and waza and Vally cases do not start the MCP server${unstarted.length > 1 ? 's' : ''} ${listInWords(unstarted)}.`,
    offline !== '' && `Not run, since the set-up fetches from the network: ${offline}. Pass --allow-network.`,
    Boolean(unequal) &&
      `Left out of the A/B of ${name}, since the skill's own files are among their inputs: ${unequal}. Copy those inputs to evals/files/.`,
  ].filter((slip) => slip !== false);
}

/** Paths in a prompt that lead nowhere, where they look like a fixture's. */
function pathsAstray({ id, prompt, files, setup }: PlannedCase): string[] {
  const names = files.map((file) => `/${file.path}`);
  const written = setup ? [] : (prompt.match(/(?<![\w./:~-])\/?(?:[\w.-]+\/)+[\w-]+\.\w+/g) ?? []);
  return unique(written).flatMap((one) => {
    const wanted = `/${one.replace(/^\.?\//, '')}`;
    const alike = names.find((name) => path.posix.basename(name) === path.posix.basename(one));
    if (names.includes(wanted) && !one.startsWith('/')) return [];
    if (alike)
      return prompt.includes(` ${alike.slice(1)}`)
        ? []
        : `case ${id} names ${one}, but that file lands at ${alike.slice(1)}`;
    return /^\/evals\/(?:files|fixtures)\//.test(wanted)
      ? `case ${id} names ${one}, which its "files" do not list`
      : [];
  });
}
