import path from 'node:path';
import type { Fields } from '../../base/values.js';
import { asList, asNumber, asRecord, asStrings, isRecord, scalarText, tryJson, unique } from '../../base/values.js';
import { readConfigFile } from '../../hosts/config-files.js';
import { inHome } from '../../hosts/home.js';
import { hostNamed } from '../../hosts/hosts.js';
import type { Account, Adapter, Launch, Login, Output, Step, Turn, User } from '../program/adapter.js';
import { countOf, faultOfEnding, larger, lastTurnOf, promptIn } from '../program/events.js';
import { filesWithContent, keysMatching, variablesIn } from '../program/login.js';

const VARIABLES = /^(?:COPILOT_(?:PROVIDER_\w+|MODEL|OFFLINE|AUTO_TIER|GH_HOST|API_URL)|GH_HOST)$/;
const TOKENS = ['COPILOT_GITHUB_TOKEN', 'GH_TOKEN', 'GITHUB_TOKEN'];
const USAGE_FOLDER = 'usage';

function login(user: User): Login {
  const own = (name: string): Fields =>
    readConfigFile(inHome(user, `.copilot/${name}`, hostNamed(copilotAdapter.name).homeVariables));
  // With a provider of the user's own, it needs nothing of GitHub's.
  const needsGithub = !user.env.COPILOT_PROVIDER_BASE_URL;
  const env = variablesIn(user.env, VARIABLES, needsGithub ? TOKENS.filter((name) => user.env[name]).slice(0, 1) : []);
  const state = own('config.json');
  const settings = keysMatching({ ...state, ...own('settings.json') }, /^(?:model|effortLevel|reasoning_effort)$/);
  return {
    env,
    settings,
    files: filesWithContent({ 'config.json': needsGithub ? keysMatching(state, /tokens|logged_?in/i) : {} }),
    // With `auto` it picks one for each request.
    model: [env.COPILOT_MODEL ?? scalarText(settings.model)].find((model) => model !== 'auto'),
  };
}

function launch({
  own,
  cache,
  login: { settings },
  session,
  model,
  effort,
  servers,
  withheld,
  listingBudget,
}: Turn): Launch {
  const mcpServers = Object.fromEntries(servers.map(({ name, url }) => [name, { type: 'http', url, tools: ['*'] }]));
  const given = Object.entries({ model, 'reasoning-effort': effort, 'session-id': session }).flatMap(([flag, value]) =>
    value ? `--${flag}=${value}` : [],
  );
  return {
    args: [
      ...['--output-format', 'json', '--usage-output-file', path.join(own, USAGE_FOLDER, 'usage.json')],
      // Its own MCP server would act on the user's GitHub account.
      ...['--allow-all', '--disable-builtin-mcps', ...given],
      ...(withheld.length > 0 ? ['--excluded-tools', ...withheld] : []),
    ],
    env: {
      COPILOT_HOME: own,
      // It unpacks 235 MB of itself, which is done once for all trials.
      COPILOT_PKG_CACHE_HOME: cache,
      XDG_CACHE_HOME: path.join(own, 'cache'),
      COPILOT_AUTO_UPDATE: 'false',
      COPILOT_ALLOW_ALL: 'true',
      SKILL_CHAR_BUDGET: listingBudget?.toString(),
    },
    files: {
      'settings.json': JSON.stringify({ ...settings, bashEnv: true }),
      'mcp-config.json': JSON.stringify({ mcpServers }),
      [`${USAGE_FOLDER}/usage.json`]: '',
    },
  };
}

function countIn(model: unknown, usage: unknown): Account['counts'][number] {
  const {
    inputTokens: input,
    outputTokens: output,
    cacheReadTokens: cached,
    cacheWriteTokens: written,
  } = asRecord(usage);
  return countOf(model, { input, output, read: cached, written });
}

/** Its events have no tokens. Its log has those of each reply, and a file gets the total at the end. */
function read({ events, logs, texts }: Output): Account {
  const dataOf = (some: Fields[], wanted: string): Fields[] =>
    some.flatMap(({ type, data }) => (type === wanted ? [asRecord(data)] : []));
  const results = new Map(dataOf(events, 'tool.execution_complete').map((data) => [data.toolCallId, data]));
  const agents = new Map(
    dataOf(events, 'subagent.started').map(({ toolCallId, agentName }) => [toolCallId, String(agentName)]),
  );
  const isMain = ({ parentToolCallId }: Fields): boolean => parentToolCallId === undefined;
  let replies = 0;
  const steps = events.flatMap((event): Step[] => {
    const data = asRecord(event.data);
    const agent = isMain(data) ? undefined : (agents.get(data.parentToolCallId) ?? 'subagent');
    if (event.type === 'assistant.message' && !agent) replies++;
    if (event.type === 'assistant.message') return [{ type: 'text', text: scalarText(data.content) ?? '', agent }];
    if (event.type !== 'tool.execution_start') return promptIn(event);
    const { success, result, error, shellExecution } = results.get(data.toolCallId) ?? {};
    const output = (scalarText(asRecord(result).content ?? asRecord(error).message) ?? '').replace(
      /<shellId: \w+ completed with exit code 0>$/,
      '',
    );
    const input = isRecord(data.arguments) ? data.arguments : { input: data.arguments };
    const isError = success !== true || Boolean(asRecord(shellExecution).exitCode);
    return [
      {
        type: 'tool',
        name: String(data.toolName),
        input,
        output,
        isError,
        isCut: /^Output too large/.test(output) || undefined,
        agent,
        reply: replies,
      },
    ];
  });

  const logged = dataOf(logs('session-state', /events\.jsonl$/).flat(), 'session.usage_record').map(({ usage }) =>
    asRecord(usage),
  );
  const totals = Object.entries(asRecord(asRecord(tryJson(texts(USAGE_FOLDER, /\.json$/).join(''))).modelMetrics));
  const turn = lastTurnOf(events);
  const result = turn.findLast(({ type }) => type === 'result');
  const failure = dataOf(turn, 'session.error').at(-1) ?? dataOf(turn, 'subagent.failed').at(-1);
  const finish = result && scalarText(logged.at(-1)?.finishReason);
  const found = dataOf(events, 'session.skills_loaded').at(-1);
  return {
    steps,
    counts: larger(
      logged.map((usage) => countIn(usage.model, usage)),
      totals.map(([model, metrics]) => countIn(model, asRecord(metrics).usage)),
    ),
    replies,
    models: unique(
      asStrings(
        dataOf(events, 'assistant.message')
          .filter(isMain)
          .map(({ model }) => model),
      ),
    ),
    session: scalarText(events.findLast(({ type }) => type === 'result')?.sessionId),
    isFinished: result !== undefined,
    fault: failure
      ? { message: String(failure.message ?? failure.error), status: asNumber(failure.statusCode) }
      : faultOfEnding(finish),
    found:
      found && asStrings(asList(found.skills).flatMap((skill) => [asRecord(skill).name, asRecord(skill).commandName])),
  };
}

export const copilotAdapter: Adapter = {
  name: 'copilot',
  testedVersion: '1.0.102',
  promptTokens: 12_000,
  tools: {
    skill: ['Skill'],
    bash: ['Bash'],
    view: ['Read', { path: 'file_path' }],
    create: ['Write', { path: 'file_path', file_text: 'content' }],
    edit: ['Edit', { path: 'file_path', old_str: 'old_string', new_str: 'new_string' }],
    apply_patch: ['Edit'],
    glob: ['Glob', { paths: 'path' }],
    grep: ['Grep', { paths: 'path' }],
    rg: ['Grep', { paths: 'path' }],
    web_fetch: ['WebFetch'],
    task: ['Agent', { agent_type: 'subagent_type' }],
  },
  can: { setEffort: true, invokeByName: false, withholdTools: true },
  skillsFolder: 'skills',
  memoryFile: 'copilot-instructions.md',
  loginAdvice:
    'A trial gets the login in ~/.copilot, but no keychain: set COPILOT_GITHUB_TOKEN, for example to the output of "gh auth token".',
  login,
  launch,
  read,
};
