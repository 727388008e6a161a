import { stringify } from 'smol-toml';
import type { Fields } from '../../base/values.js';
import { asList, asRecord, asStrings, isRecord, scalarText, unique } from '../../base/values.js';
import { readConfigFile } from '../../hosts/config-files.js';
import { inHome } from '../../hosts/home.js';
import { hostNamed } from '../../hosts/hosts.js';
import type { Account, Adapter, Launch, Login, Output, Step, Turn, User } from '../program/adapter.js';
import { countOf, larger, lastTurnOf, promptIn, withSubagents } from '../program/events.js';
import { filesWithContent, keysMatching, readEnvFile, variablesIn } from '../program/login.js';
import { changeOf } from '../program/transcript.js';
import { commandIn, withUnlistedCalls } from './unlisted-calls.js';

const VARIABLES =
  /^(?:CODEX_(?:API_KEY|ACCESS_TOKEN|CA_CERTIFICATE|OSS_\w+)|OPENAI_(?:API_KEY|BASE_URL|ORGANIZATION|PROJECT))$/;
const KEPT =
  /^(?:model(?!_instructions|_catalog)\w*|(?:openai|chatgpt)_base_url|forced_\w+|service_tier|oss_provider|features|analytics)$/;

function login(user: User): Login {
  const own = (name: string): string | undefined =>
    inHome(user, `.codex/${name}`, hostNamed(codexAdapter.name).homeVariables);
  const config = readConfigFile(own('config.toml'));
  const { model_providers: providers, ...kept } = keysMatching(
    { ...config, ...asRecord(asRecord(config.profiles)[String(config.profile)]) },
    KEPT,
  );
  const provider = asRecord(providers)[String(kept.model_provider)];
  const { env_key, env_http_headers } = asRecord(provider);
  const auth = readConfigFile(own('auth.json'));
  // A refresh token works once, so a trial that used it would sign the user out.
  const tokens = isRecord(auth.tokens) && { tokens: { ...auth.tokens, refresh_token: '' } };
  return {
    env: variablesIn(
      { ...user.env, ...readEnvFile(own('.env')) },
      VARIABLES,
      asStrings([env_key, ...Object.values(asRecord(env_http_headers))]),
    ),
    settings: { ...kept, ...(isRecord(provider) && { model_providers: { [String(kept.model_provider)]: provider } }) },
    files: filesWithContent({ 'auth.json': { ...auth, ...tokens } }),
    model: scalarText(kept.model),
  };
}

function launch({ own, project, login: { settings }, session, model, effort, servers }: Turn): Launch {
  const config = {
    ...settings,
    ...(model && { model }),
    ...(effort && { model_reasoning_effort: effort }),
    // Apps and plugins would reach the user's accounts.
    features: { ...asRecord(settings.features), apps: false, plugins: false, memories: false },
    // Its own sandbox would only take away what the trial's allows, such as loopback and the home.
    sandbox_mode: 'danger-full-access',
    approval_policy: 'never',
    allow_login_shell: false,
    check_for_update_on_startup: false,
    projects: { [project]: { trust_level: 'trusted' } },
    mcp_servers: Object.fromEntries(
      servers.map(({ name, url }) => [name, { url, required: true, default_tools_approval_mode: 'approve' }]),
    ),
  };
  return {
    args: ['exec', '--json', '--skip-git-repo-check', ...(session ? ['resume', session] : []), '-'],
    env: { CODEX_HOME: own },
    files: { 'config.toml': stringify(config) },
  };
}

/** An item of its events or of its log, which spell the same things differently. */
function stepsOf(item: Fields): Step[] {
  const isError = item.status === 'failed';
  const isCut = item.status === 'in_progress' || undefined;
  const call = (name: string, input: Fields, output = ''): Step => ({
    type: 'tool',
    name,
    input,
    output,
    isError,
    isCut,
  });
  const textIn = (content: unknown): string => asStrings(asList(content).map((part) => asRecord(part).text)).join('\n');
  switch (String(item.type).replaceAll('_', '').toLowerCase()) {
    case 'agentmessage':
      return [{ type: 'text', text: scalarText(item.text) ?? textIn(item.content) }];
    case 'commandexecution':
      return [call('exec_command', { command: commandIn(item.command) }, scalarText(item.aggregated_output))];
    case 'filechange':
      return (
        Array.isArray(item.changes)
          ? item.changes.map((one) => [asRecord(one).path, one])
          : Object.entries(asRecord(item.changes))
      ).map(([file, change]) => {
        const { kind, type = kind, content, unified_diff = '' } = asRecord(change);
        const { name, input } = changeOf(type === 'add', String(file), String(unified_diff));
        return call(name, type === 'add' ? { ...input, content } : input);
      });
    case 'mcptoolcall':
      return [
        call(
          `${item.server}__${item.tool}`,
          asRecord(item.arguments),
          textIn(asRecord(item.result).content) || scalarText(asRecord(item.error).message),
        ),
      ];
    case 'websearch':
      return [call('WebSearch', { query: item.query })];
    case 'collabtoolcall':
      return item.tool === 'spawn_agent' ? [call('spawn_agent', { prompt: item.prompt })] : [];
    case 'error':
      return [{ type: 'note', text: String(item.message) }];
    default:
      return [];
  }
}

const countIn = (model: unknown, usage: unknown): Account['counts'][number] => {
  const {
    input_tokens: input,
    output_tokens: output,
    cached_input_tokens: read,
    cache_write_input_tokens: written,
  } = asRecord(usage);
  return countOf(model, { input, output, read, written });
};

/** Its events have no model, no subagent's work, no text of a patch, and tokens only at the end. Its logs have all that. */
function read({ events, logs }: Output): Account {
  const session = scalarText(events.find(({ type }) => type === 'thread.started')?.thread_id);
  const threads = logs('sessions', /\.jsonl$/);
  const main = threads.find(([first]) => asRecord(first?.payload).id === session) ?? [];
  const payloadsIn = (log: Fields[], wanted: string): Fields[] =>
    log.flatMap(({ type, payload }) => (type === wanted ? [asRecord(payload)] : []));
  const itemsIn = (log: Fields[]): Fields[] =>
    payloadsIn(log, 'event_msg').flatMap(({ type, item }) => (type === 'item_completed' ? [asRecord(item)] : []));
  const patches = itemsIn(main).filter(({ type }) => type === 'FileChange');

  // An item is told when it starts and again when it ends, and ids begin anew with each message.
  const latest = new Map<string, Fields>();
  let message = 0;
  for (const event of events) {
    if (promptIn(event).length > 0) latest.set(`${++message}`, event);
    if (isRecord(event.item)) latest.set(`${message} ${event.item.id}`, event.item);
  }
  const own = [...latest.values()].flatMap((item) => [
    ...promptIn(item),
    ...stepsOf((item.type === 'file_change' && patches.shift()) || item),
  ]);
  const replyOf = (step: Step): number | undefined => {
    const at = main.findIndex((line) =>
      itemsIn([line]).some(
        ({ command }) => step.type === 'tool' && command && commandIn(command) === step.input.command,
      ),
    );
    return at === -1 ? undefined : payloadsIn(main.slice(0, at), 'token_usage_record').length;
  };
  // A forked subagent's log may start with the calls of the main thread, and its replies are not the main thread's.
  const callIdOf = ({ payload }: Fields): unknown => asRecord(payload).call_id;
  const mainCalls = new Set(main.map(callIdOf).filter(Boolean));
  const inner = threads
    .filter((log) => log !== main)
    .flatMap((log) =>
      withUnlistedCalls(
        itemsIn(log).flatMap(stepsOf),
        log.filter((line) => !mainCalls.has(callIdOf(line))),
      ),
    )
    .map(({ reply: _, ...step }) => ({ ...step, agent: 'subagent' }));

  const models = unique(asStrings(payloadsIn(main, 'turn_context').map(({ model }) => model)));
  const logged = threads
    .flatMap((log) => payloadsIn(log, 'token_usage_record'))
    .map(({ model, usage }) => countIn(model, usage));
  const total = events.findLast(({ type }) => type === 'turn.completed');
  const ending = lastTurnOf(events).findLast(({ type }) => type === 'turn.completed' || type === 'turn.failed');
  const failure =
    ending?.type === 'turn.failed'
      ? ending.error
      : threads
          .filter((log) => log !== main)
          .flatMap((log) => payloadsIn(log, 'event_msg'))
          .find(({ type, error }) => type === 'task_complete' && error)?.error;
  const said = scalarText(asRecord(failure).message);
  return {
    steps: withSubagents(
      withUnlistedCalls(
        own.map((step) => ({ ...step, reply: replyOf(step) })),
        main,
      ),
      inner,
      'spawn_agent',
    ),
    counts: larger(logged, total ? [countIn(models[0], total.usage)] : []),
    replies:
      payloadsIn(main, 'token_usage_record').length ||
      own.filter(({ type }) => type === 'tool').length + Number(Boolean(total)),
    models,
    session,
    isFinished: ending !== undefined,
    fault:
      said === undefined
        ? undefined
        : { message: said, status: Number(/status:? (\d{3})\b/.exec(said)?.[1]) || undefined },
  };
}

export const codexAdapter: Adapter = {
  name: 'codex',
  testedVersion: '0.177.3',
  promptTokens: 12_000,
  // It reads and searches with its shell. Write and Edit are parts of a patch.
  tools: { exec_command: ['Bash'], Write: ['Write'], Edit: ['Edit'], spawn_agent: ['Agent'] },
  can: { setEffort: true, invokeByName: true, withholdTools: false },
  skillsFolder: 'skills',
  memoryFile: 'AGENTS.md',
  loginAdvice: 'A trial gets auth.json but cannot renew it, and no keychain: run codex once, or set CODEX_API_KEY.',
  login,
  launch,
  read,
};
