import validateMcp from '#generated/validate-mcp';
import validateSettings from '#generated/validate-settings';
import validateSubagent from '#generated/validate-subagent';
import type { Fields } from '../../base/values.js';
import { asRecord, isRecord } from '../../base/values.js';
import type { DataPath } from '../../base/yaml.js';
import type { Flaw, Loss } from './flaws.js';
import { ALL, flaw, flawsBy, IGNORED, little, part } from './flaws.js';
import { hookFlawsIn } from './hook-flaws.js';

export const settingValueFlaws = (settings: Fields): Flaw[] =>
  flawsBy(validateSettings, settings, (_, isMarked) => (isMarked ? IGNORED : ALL));

export function settingsHookFlaws(settings: Fields): Flaw[] {
  const { hooks = {} } = settings;
  const mayHoldGuard = Array.isArray(hooks) && hooks.some(isRecord);
  return [
    ...(isRecord(hooks) ? [] : [flaw(['hooks'], 'must be a map of events.', mayHoldGuard ? ALL : IGNORED)]),
    ...hookFlawsIn(settings),
  ];
}

const SERVER_DROPPED = part('Claude Code drops the server.');

/** A server with a "url" and no "type" is taken for a local one, which is not what the schema's words would suggest. */
export function withServerAdvice(found: Flaw, declared: unknown): Flaw {
  const server = asRecord(found.path.slice(0, -1).reduce<unknown>((value, step) => (value as Fields)[step], declared));
  if (found.path.at(-1) !== 'command' || 'type' in server) return found;
  if ('url' in server)
    return flaw(found.path.slice(0, -1), 'has a "url" but no "type". Add "type": "http".', lossOf(found));
  return found;
}

const lossOf = ({ loses, consequence }: Flaw): Loss => ({ loses, consequence });

/** Only a plugin's file may list its servers without "mcpServers" around them. */
export function mcpFlaws(file: Fields, isPlugins: boolean): Flaw[] {
  if (Array.isArray(file.mcpServers) && file.mcpServers.length === 0) return [];
  const isBare = isPlugins && !('mcpServers' in file);
  if (!isBare && !('mcpServers' in file))
    return Object.keys(file).length > 0 ? [flaw(['mcpServers'], 'is missing.', part('None of its servers load.'))] : [];
  const wrapped = isBare
    ? { mcpServers: Object.fromEntries(Object.entries(file).filter(([key]) => key !== '$schema')) }
    : file;
  const badUrls = Object.entries(asRecord(wrapped.mcpServers)).flatMap(([name, server]): Flaw | [] => {
    const { type = 'stdio', url } = asRecord(server);
    const isBad =
      type !== 'stdio' && typeof url === 'string' && url !== '' && !url.includes('${') && !URL.canParse(url);
    return isBad ? flaw(['mcpServers', name, 'url'], 'must be a whole URL.', part('The server cannot connect.')) : [];
  });
  return [
    ...flawsBy(validateMcp, wrapped, () => SERVER_DROPPED).map((found) => withServerAdvice(found, wrapped)),
    ...badUrls,
  ].map((found) =>
    isBare ? { ...found, path: found.path.slice(1), problem: found.problem.replace(/^mcpServers\.?/, '') } : found,
  );
}

/** A plugin's subagent loads whatever is wrong with it. */
export function subagentFlaws(fields: Fields, isPlugins: boolean): Flaw[] {
  const given = Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== null));
  const lossAt = ([key]: DataPath, isMarked: boolean): Loss => {
    if (key === 'tools') return little('The subagent gets every tool.');
    if (isMarked) return IGNORED;
    if (!isPlugins) return ALL;
    return key === 'name' ? IGNORED : little('The model is not told when to use the subagent.');
  };
  return [
    ...flawsBy(
      validateSubagent,
      isPlugins ? { ...given, name: typeof (given.name ?? '') === 'string' ? 'any' : given.name } : given,
      lossAt,
    ),
  ];
}
