import { InputError } from '../base/errors.js';
import { createFiles } from '../base/files.js';
import { gitRootOf, resolveLinks } from '../base/paths.js';
import { withoutLikelySecrets } from '../base/secrets.js';
import { compareText } from '../base/text.js';
import { asStrings, groupBy } from '../base/values.js';
import { pluginName, pluginRootOf } from '../hosts/claude-code/plugin.js';
import { REDACTED, redact, secretsIn } from '../models/endpoints.js';
import type { Environment } from '../sandbox/process.js';
import { draftingPlace } from './draft.js';
import type { Sighting } from './history-log.js';
import { logsIn, sightingsIn } from './history-log.js';
import { suiteFiles } from './suite-text.js';

export interface DraftedFromHistory {
  /** Undefined if there was nothing to write. */
  file?: string;
  conversations: number;
  invoked: number;
  loaded: number;
  /** Of the invoked: how often the listing had only the skill's name, and how often not even that. */
  nameOnly: number;
  absent: number;
}

const LONGEST_QUERY = 4000;
/** A "yes" or a "go on" asks for nothing by itself. */
const isRequest = ({ request, history, isFollowUp }: Sighting): boolean =>
  [request, ...history.map(({ content }) => content)].every(({ length }) => length <= LONGEST_QUERY) &&
  (!isFollowUp ||
    history.length > 0 ||
    !/^(?:y(?:es|ep|eah)?|no|ok(?:ay)?|sure|thanks?|thank you|go|continue|proceed|do it|please)\b.{0,20}$/is.test(
      request,
    ));

function remarkOn({ kind, listed, isFollowUp, isDoubtful }: Sighting): string {
  return [
    kind === 'invoked'
      ? "You typed the skill's name after this."
      : 'Confirm: the model loaded the skill here. If it should not have, make this false.',
    isDoubtful && 'You gave it other words then, so delete this if it was about something else.',
    listed === 'name-only' && 'Its description had been dropped from the listing.',
    listed === 'absent' && kind === 'invoked' && 'It was not in the listing.',
    isFollowUp && 'It came in the middle of a conversation, and may need rewording.',
  ]
    .filter(Boolean)
    .join(' ');
}

/** Makes queries of the author's own requests, in a new file. It reads only logs, and sends nothing. */
export async function draftFromHistory(
  given: string,
  logs: string,
  { cwd, env, out }: { cwd: string; env: Environment; out?: string },
): Promise<DraftedFromHistory> {
  const { skill, file, existing } = draftingPlace(given, cwd, 'from-history.yaml', out);
  const project = resolveLinks(gitRootOf(cwd) ?? cwd);
  const found = logsIn(logs, project);
  if (found.length === 0)
    throw new InputError(
      `${logs} has no Claude Code conversations of ${project}. Run this in the project where you use the skill, or name the folder of its logs.`,
    );
  const plugin = pluginRootOf(skill.folder);
  const names = asStrings([skill.name, skill.alias]).map((name) => (plugin ? `${pluginName(plugin)}:${name}` : name));
  const all: Sighting[] = [];
  for (const log of found) all.push(...(await sightingsIn(log.file, names, log.project)));

  const secrets = secretsIn(
    env,
    asStrings(Object.entries(env).map(([name, value]) => /KEY|TOKEN|SECRET|PASSWORD/i.test(name) && value)),
  );
  const clean = (text: string): string => withoutLikelySecrets(redact(text, secrets), REDACTED);
  const cleaned = all.filter(isRequest).map((one) => ({
    ...one,
    request: clean(one.request),
    history: one.history.map(({ role, content }) => ({ role, content: clean(content) })),
  }));
  // Of one request that went both ways, the miss is what tells.
  const fresh = [...groupBy(cleaned, ({ request, history }) => JSON.stringify([request, history])).values()]
    .flatMap((same) => same.find(({ kind }) => kind === 'invoked') ?? same.slice(0, 1))
    .filter(({ request }) => !existing.includes(request))
    .sort((a, b) => compareText(a.kind, b.kind));
  const invoked = fresh.filter(({ kind }) => kind === 'invoked');
  const counts = {
    conversations: found.length,
    invoked: invoked.length,
    loaded: fresh.length - invoked.length,
    nameOnly: invoked.filter(({ listed }) => listed === 'name-only').length,
    absent: invoked.filter(({ listed }) => listed === 'absent').length,
  };
  if (fresh.length === 0) return counts;
  const triggers = fresh.map(({ request, history }) => ({
    ...(history.length > 0 && { history }),
    query: request,
    should_trigger: true,
  }));
  const remark =
    'From your own conversations. What looked like a key was taken out, but other private text was not: review each query, then remove needs_review.';
  createFiles(
    new Map(
      suiteFiles(file, cwd, remark, { skill_name: skill.name, needs_review: true, triggers }, fresh.map(remarkOn)),
    ),
  );
  return { ...counts, file };
}
