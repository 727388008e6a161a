import path from 'node:path';
import { ancestorsOf } from '../../base/paths.js';
import type { Fields } from '../../base/values.js';
import { asList, asNumber, asRecord, asStrings, scalarText, unique } from '../../base/values.js';
import { existing, merged, readConfigFile } from '../../hosts/config-files.js';
import { inHome } from '../../hosts/home.js';
import { hostNamed } from '../../hosts/hosts.js';
import type { Account, Adapter, Launch, Login, Output, Step, Turn, User } from '../program/adapter.js';
import { countOf, faultOfEnding, larger, lastTurnOf, promptIn, withSubagents } from '../program/events.js';
import { filesWithContent, keysMatching, readEnvFile, variablesIn } from '../program/login.js';

const VARIABLES =
  /^(?:GEMINI_(?:API_KEY\w*|MODEL|DEFAULT_AUTH_TYPE|CLI_CUSTOM_HEADERS)|GOOGLE_(?!APPLICATION_CREDENTIALS)(?:API_KEY|CLOUD_\w+|GENAI_\w+|\w+_BASE_URL)|CODE_ASSIST_ENDPOINT|METADATA_SERVER_DETECTION)$/;
const CLOUD_LOGIN = 'application-credentials.json';
const TELEMETRY = 'telemetry';
/** It exits with the status of a refusal, of which only the low byte is left. */
const STATUS_BY_EXIT_CODE = new Map([400, 401, 403, 404, 429, 500, 503].map((status) => [status % 256, status]));

function login(user: User): Login {
  const own = (name: string): string | undefined => inHome(user, name, hostNamed(geminiAdapter.name).homeVariables);
  const config = readConfigFile(own('.gemini/settings.json'));
  const nearby = ancestorsOf(user.cwd).flatMap((folder) =>
    ['.gemini/.env', '.env'].map((name) => path.join(folder, name)),
  );
  const all = { ...readEnvFile(existing(...nearby, own('.gemini/.env'), own('.env'))[0]), ...user.env };
  const env = variablesIn(all, VARIABLES);
  const { auth } = asRecord(config.security);
  const name = scalarText(asRecord(config.model).name ?? config.model)?.replace(
    /\$\{?(\w+)\}?/g,
    (written, variable: string) => all[variable] ?? written,
  );
  const isOnVertex = asRecord(auth).selectedType === 'vertex-ai' || env.GOOGLE_GENAI_USE_VERTEXAI === 'true';
  const cloud =
    all.GOOGLE_APPLICATION_CREDENTIALS ?? inHome(user, '.config/gcloud/application_default_credentials.json');
  return {
    env,
    settings: {
      ...keysMatching(config, /^(?:privacy|modelConfigs|selectedAuthType)$/),
      security: { auth },
      model: { name },
    },
    files: filesWithContent({
      '.gemini/oauth_creds.json': readConfigFile(own('.gemini/oauth_creds.json')),
      '.gemini/google_accounts.json': readConfigFile(own('.gemini/google_accounts.json')),
      [CLOUD_LOGIN]: isOnVertex ? readConfigFile(cloud) : {},
    }),
    // With `auto` it picks one for each request.
    model: [env.GEMINI_MODEL ?? name].find((model) => !model?.startsWith('auto')),
  };
}

function launch({ own, login: { settings, files }, session, model, servers, withheld }: Turn): Launch {
  const ours = {
    general: { enableAutoUpdate: false, enableAutoUpdateNotification: false },
    // Only this says that a reply was cut off. It goes to a file, and nowhere else.
    telemetry: { enabled: true, target: 'local', outfile: path.join(own, TELEMETRY, 'log'), logPrompts: false },
    tools: { exclude: withheld },
    mcpServers: Object.fromEntries(servers.map(({ name, url }) => [name, { httpUrl: url, trust: true }])),
  };
  return {
    args: [
      '--output-format',
      'stream-json',
      '--approval-mode',
      'yolo',
      ...(model ? [`--model=${model}`] : []),
      ...(session ? ['--resume', session] : []),
    ],
    env: {
      GEMINI_CLI_HOME: own,
      GEMINI_CLI_TRUST_WORKSPACE: 'true',
      // It would start a second Node with half of the machine's memory.
      GEMINI_CLI_NO_RELAUNCH: 'true',
      NO_BROWSER: 'true',
      GOOGLE_APPLICATION_CREDENTIALS: files[CLOUD_LOGIN] && path.join(own, CLOUD_LOGIN),
    },
    files: { '.gemini/settings.json': JSON.stringify(merged([settings, ours])), [`${TELEMETRY}/log`]: '' },
  };
}

/** Its log tells a message again at each change. */
const repliesIn = (log: Fields[]): Fields[] => [
  ...new Map(log.filter(({ type }) => type === 'gemini').map((one) => [one.id, one])).values(),
];

function resultOf({ result, status }: Fields): { output: string; isError: boolean } {
  const responses = asList(result).map((part) => asRecord(asRecord(asRecord(part).functionResponse).response));
  const output = asStrings(responses.map((one) => one.output ?? one.error))
    .join('\n')
    .replace(/^<untrusted_context[^>]*>\n(.*)\n<\/untrusted_context>$/s, '$1');
  const [, printed, rest = ''] =
    /^Output: (.*?)((?:\n(?:Error|Exit Code|Signal|Background PIDs|Process Group PGID): .*?)*)$/s.exec(output) ?? [];
  const code = /\nExit Code: [1-9]\d*/.exec(rest)?.[0] ?? '';
  return {
    output: printed === undefined ? output : printed.replace(/^\(empty\)$/, '') + code,
    isError: status !== 'success' || code !== '',
  };
}

/** Its events have only what it would show of a result, and nothing of subagents. Its logs have what the model got. */
function read({ events, logs, texts, exitCode }: Output): Account {
  const all = logs('.gemini/tmp', /[\\/]chats[\\/].*\.jsonl$/);
  const isInner = ([first]: Fields[]): boolean => first?.kind === 'subagent';
  const main = repliesIn(all.filter((log) => !isInner(log)).flat());
  const others = repliesIn(all.filter(isInner).flat());
  const logged = new Map(
    main.flatMap(({ toolCalls }, at) =>
      asList(toolCalls).map((call) => [asRecord(call).id, { call: asRecord(call), reply: at + 1 }] as const),
    ),
  );
  const results = new Map(events.filter(({ type }) => type === 'tool_result').map((event) => [event.tool_id, event]));

  const own: Step[] = [];
  for (const event of events) {
    const { type, role, content, tool_id, tool_name, parameters } = event;
    const last = own.at(-1);
    own.push(...promptIn(event));
    if (type === 'message' && role === 'assistant' && last?.type === 'text') last.text += String(content);
    else if (type === 'message' && role === 'assistant') own.push({ type: 'text', text: String(content) });
    if (type !== 'tool_use') continue;
    const { status, output } = results.get(tool_id) ?? {};
    const { call, reply } = logged.get(tool_id) ?? {};
    const shown = {
      output: scalarText(output) ?? '',
      isError: status !== 'success',
      isCut: (status === 'success' && !output) || undefined,
    };
    own.push({
      type: 'tool',
      name: String(tool_name),
      input: asRecord(parameters),
      reply,
      ...(call?.result ? resultOf(call) : shown),
    });
  }
  const inner = others.flatMap(({ content, toolCalls }): Step[] => [
    { type: 'text', text: scalarText(content) ?? '', agent: 'subagent' },
    ...asList(toolCalls)
      .map(asRecord)
      .map(
        (call): Step => ({
          type: 'tool',
          name: String(call.name),
          input: asRecord(call.args),
          ...resultOf(call),
          agent: 'subagent',
        }),
      ),
  ]);

  // Its thinking is paid for as output, and is only in its totals.
  const count = (model: unknown, input: unknown, total: unknown, cached: unknown): Account['counts'][number] =>
    countOf(model, { input, read: cached, output: Math.max(0, (asNumber(total) ?? 0) - (asNumber(input) ?? 0)) });
  const totals = events
    .flatMap(({ stats }) => Object.entries(asRecord(asRecord(stats).models)))
    .map(([model, used]) =>
      count(model, asRecord(used).input_tokens, asRecord(used).total_tokens, asRecord(used).cached),
    );
  const turn = lastTurnOf(events);
  const result = turn.findLast(({ type }) => type === 'result');
  const said = scalarText(asRecord(result?.error).message ?? turn.findLast(({ type }) => type === 'error')?.message);
  // After a tool's result it takes a stream that just stops for a whole reply. Only the missing counts tell.
  const lostItsEnd = result && main.at(-1)?.tokens === null && main.some(({ tokens }) => tokens);
  const finishes = result
    ? texts(TELEMETRY, /log$/)
        .join('')
        .matchAll(/"finish_reasons": \[\s*"(\w+)"\s*\],\s*"role": "main"/g)
    : [];
  return {
    steps: withSubagents(own, inner, 'invoke_agent'),
    counts: larger(
      totals,
      [...main, ...others].map(({ model, tokens }) =>
        count(model, asRecord(tokens).input, asRecord(tokens).total, asRecord(tokens).cached),
      ),
    ),
    replies: main.length || own.filter(({ type }) => type === 'tool').length + Number(result?.status === 'success'),
    models: unique(asStrings(main.length > 0 ? main.map(({ model }) => model) : totals.map(({ model }) => model))),
    session: scalarText(events.find(({ type }) => type === 'init')?.session_id),
    isFinished: result !== undefined,
    // It also ends with "success" where it gave up, as on a loop, and only an error event says so.
    fault:
      result && (result.status !== 'success' || said)
        ? { message: said ?? 'It gave no reason.', status: STATUS_BY_EXIT_CODE.get(exitCode ?? 0) }
        : faultOfEnding(lostItsEnd ? 'unknown' : [...finishes].at(-1)?.[1]),
  };
}

export const geminiAdapter: Adapter = {
  name: 'gemini',
  testedVersion: '0.72.0',
  promptTokens: 8500,
  tools: {
    activate_skill: ['Skill', { name: 'skill' }],
    run_shell_command: ['Bash'],
    read_file: ['Read'],
    write_file: ['Write'],
    replace: ['Edit'],
    glob: ['Glob', { dir_path: 'path' }],
    grep_search: ['Grep', { dir_path: 'path', include_pattern: 'glob' }],
    web_fetch: ['WebFetch'],
    google_web_search: ['WebSearch'],
    invoke_agent: ['Agent', { agent_name: 'subagent_type' }],
    write_todos: ['TodoWrite'],
  },
  can: { setEffort: false, invokeByName: false, withholdTools: true },
  skillsFolder: '.gemini/skills',
  memoryFile: '.gemini/GEMINI.md',
  loginAdvice: 'A trial gets the login in ~/.gemini, but no keychain: run gemini once, or set GEMINI_API_KEY.',
  login,
  launch,
  read,
};
