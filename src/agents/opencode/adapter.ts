import path from 'node:path';
import { readText } from '../../base/files.js';
import { compareText } from '../../base/text.js';
import type { Fields } from '../../base/values.js';
import { asList, asNumber, asRecord, asStrings, scalarText, tryJson, unique } from '../../base/values.js';
import { merged, readConfigFile } from '../../hosts/config-files.js';
import { inHome } from '../../hosts/home.js';
import { hostNamed } from '../../hosts/hosts.js';
import type { Account, Adapter, Launch, Login, Output, Step, Turn, User } from '../program/adapter.js';
import { countOf, faultOfEnding, lastTurnOf, promptIn, withSubagents } from '../program/events.js';
import { filesWithContent, keysMatching, variablesIn } from '../program/login.js';

const PROVIDERS =
  'ANTHROPIC OPENAI OPENROUTER OPENCODE GEMINI GOOGLE GOOGLE_GENERATIVE_AI GROQ MISTRAL XAI DEEPSEEK TOGETHER FIREWORKS CEREBRAS MOONSHOT ZHIPU AI_GATEWAY AZURE';
const VARIABLES = new RegExp(
  `^(?:(?:${PROVIDERS.replaceAll(' ', '|')})_(?:API_KEY|BASE_URL|RESOURCE_NAME)|OPENCODE_(?:DISABLE_MODELS_FETCH|MODELS_URL)|npm_config_offline)$`,
);
const KEPT = /^(?:provider|model|small_model|enabled_providers|disabled_providers)$/;
const MOVED = { XDG_DATA_HOME: '.local/share', XDG_STATE_HOME: '.local/state' };
const PARTS = `select json_extract(m.data, '$.agent') as agent, json_extract(m.data, '$.providerID') as provider, \
json_extract(m.data, '$.modelID') as model, case when s.parent_id is not null then p.data end as part \
from part p join message m on m.id = p.message_id join session s on s.id = p.session_id \
where json_extract(m.data, '$.role') = 'assistant' order by p.session_id, p.id`;

function login(user: User): Login {
  const folder = inHome(user, '.config/opencode', hostNamed(opencodeAdapter.name).homeVariables) ?? '';
  const config = merged([
    hostNamed(opencodeAdapter.name).userConfig?.(user) ?? {},
    asRecord(tryJson(user.env.OPENCODE_CONFIG_CONTENT ?? '')),
  ]);
  // A trial has neither the user's files nor their variables, so these are filled in here.
  const agent = asRecord(asRecord(config.agent)[scalarText(config.default_agent) ?? 'build']);
  const filled = JSON.stringify({ ...keysMatching(config, KEPT), model: agent.model ?? config.model }).replace(
    /\{(env|file):([^}]+)\}/g,
    (_, kind: string, name: string) => {
      const value =
        kind === 'env'
          ? (user.env[name] ?? '')
          : readText(path.resolve(folder, name.replace(/^~(?=\/)/, user.home ?? '~'))).trim();
      return JSON.stringify(value).slice(1, -1);
    },
  );
  const settings = asRecord(JSON.parse(filled));
  const model = scalarText(settings.model);
  const named = Object.values(asRecord(settings.provider)).flatMap((provider) => asStrings(asRecord(provider).env));
  const onBedrock = /bedrock/.test(filled) ? Object.keys(user.env).filter((name) => name.startsWith('AWS_')) : [];
  const logins = Object.entries(readConfigFile(inHome(user, '.local/share/opencode/auth.json', MOVED)));
  // A refresh token works once, so a trial that used it would sign the user out. GitHub's is the login itself.
  const auth = logins.map(([id, one]) => [
    id,
    asRecord(one).type === 'oauth' && !id.startsWith('github') ? { ...asRecord(one), refresh: '' } : one,
  ]);
  const recent = keysMatching(readConfigFile(inHome(user, '.local/state/opencode/model.json', MOVED)), /^recent$/);
  return {
    env: variablesIn(user.env, VARIABLES, [...named, ...onBedrock]),
    settings,
    files: filesWithContent({
      'data/opencode/auth.json': Object.fromEntries(auth),
      'state/opencode/model.json': recent,
    }),
    model:
      model ??
      asList(recent.recent)
        .map(asRecord)
        .map(({ providerID, modelID }) => `${providerID}/${modelID}`)[0],
  };
}

function launch({ own, login: { settings }, session, model, effort, invoked, servers, withheld }: Turn): Launch {
  // One permission stands for both ways of changing a file.
  const denied = withheld.filter((tool) => tool !== 'edit' || withheld.includes('write'));
  const config = {
    ...settings,
    share: 'disabled',
    autoupdate: false,
    snapshot: false,
    permission: { '*': 'allow', question: 'deny', ...Object.fromEntries(denied.map((tool) => [tool, 'deny'])) },
    mcp: Object.fromEntries(servers.map(({ name, url }) => [name, { type: 'remote', url, oauth: false }])),
  };
  const given = Object.entries({ model, variant: effort, session, command: invoked }).flatMap(([flag, value]) =>
    value ? `--${flag}=${value}` : [],
  );
  return {
    // Without a title it would ask the model for one.
    args: ['run', '--format', 'json', '--title', 'Task', ...given],
    env: {
      ...Object.fromEntries(
        ['config', 'data', 'state', 'cache'].map((name) => [`XDG_${name.toUpperCase()}_HOME`, path.join(own, name)]),
      ),
      OPENCODE_CONFIG_CONTENT: JSON.stringify(config),
      OPENCODE_DISABLE_LSP_DOWNLOAD: '1',
    },
    files: {},
  };
}

function stepsOf({ type, text, tool, state }: Fields, more: Pick<Step, 'agent' | 'reply'>): Step[] {
  if (type === 'text') return [{ type: 'text', text: String(text), ...more }];
  if (type !== 'tool') return [];
  const { status, input, output, error, metadata } = asRecord(state);
  const { exit, truncated } = asRecord(metadata);
  const isError = status !== 'completed' || tool === 'invalid' || Boolean(exit);
  const name = String(tool === 'invalid' ? asRecord(input).tool : tool);
  return [
    {
      type: 'tool',
      name,
      input: asRecord(input),
      output: scalarText(output ?? error) ?? '',
      isError,
      isCut: (tool === 'bash' && truncated === true) || undefined,
      ...more,
    },
  ];
}

function countsIn({ type, tokens }: Fields, model: unknown): Account['counts'] {
  const { input, output, reasoning, cache } = asRecord(tokens);
  const { read: cached, write: written } = asRecord(cache);
  return type === 'step-finish'
    ? [
        countOf(
          model,
          { input, output: (asNumber(output) ?? 0) + (asNumber(reasoning) ?? 0), read: cached, written },
          false,
        ),
      ]
    : [];
}

/** A call is told when it ends, but the ids rise in the order in which the model made them. */
function inOrderOfCalls(events: Fields[]): Fields[] {
  const idOf = ({ part }: Fields): string => String(asRecord(part).id);
  const calls = events.filter(({ type }) => type === 'tool_use').sort((a, b) => compareText(idOf(a), idOf(b)));
  return events.map((event) => (event.type === 'tool_use' && calls.shift()) || event);
}

/** Its events name no model and leave out subagents. Its database has both, and its log has the model unless it ends too soon. */
function read({ events, texts, supplement }: Output): Account {
  const log = texts('data/opencode/log', /\.log$/).join('\n');
  const stored = asList(supplement ?? []).map(asRecord);
  const models = unique([
    ...[...log.matchAll(/providerID=(\S+) modelID=(\S+) .*small=false .*mode=primary/g)].map(
      ([, provider, id]) => `${provider}/${id}`,
    ),
    ...stored.filter(({ part }) => !part).map(({ provider, model }) => `${provider}/${model}`),
  ]);
  const rows = stored
    .filter(({ part }) => part)
    .map(({ agent, model, part }) => ({ agent: String(agent), model, part: asRecord(tryJson(String(part))) }));
  let replies = 0;
  const own = inOrderOfCalls(events).flatMap((event) => {
    if (event.type === 'step_finish') replies++;
    return [...promptIn(event), ...stepsOf(asRecord(event.part), { reply: replies + 1 })];
  });
  const turn = lastTurnOf(events);
  const { name, data } = asRecord(turn.findLast(({ type }) => type === 'error')?.error);
  const reason = scalarText(asRecord(turn.findLast(({ type }) => type === 'step_finish')?.part).reason);
  return {
    steps: withSubagents(
      own,
      rows.flatMap(({ agent, part }) => stepsOf(part, { agent })),
      'task',
    ),
    counts: [
      ...events.flatMap(({ part }) => countsIn(asRecord(part), models[0])),
      ...rows.flatMap(({ model, part }) => countsIn(part, model)),
    ],
    replies,
    models,
    session: scalarText(events.find(({ sessionID }) => sessionID)?.sessionID),
    isFinished: reason === 'stop',
    fault: name
      ? { message: scalarText(asRecord(data).message) ?? String(name), status: asNumber(asRecord(data).statusCode) }
      : faultOfEnding(reason),
  };
}

export const opencodeAdapter: Adapter = {
  name: 'opencode',
  testedVersion: '1.19.5',
  promptTokens: 8000,
  tools: {
    skill: ['Skill', { name: 'skill' }],
    bash: ['Bash'],
    read: ['Read', { filePath: 'file_path' }],
    write: ['Write', { filePath: 'file_path' }],
    edit: [
      'Edit',
      { filePath: 'file_path', oldString: 'old_string', newString: 'new_string', replaceAll: 'replace_all' },
    ],
    glob: ['Glob'],
    grep: ['Grep', { include: 'glob' }],
    webfetch: ['WebFetch'],
    task: ['Agent'],
    todowrite: ['TodoWrite'],
  },
  can: { setEffort: true, invokeByName: true, withholdTools: true },
  effortCaveat: 'OpenCode takes --effort as a variant of the model, and silently ignores one that the model lacks.',
  skillsFolder: 'config/opencode/skills',
  memoryFile: 'config/opencode/AGENTS.md',
  loginAdvice:
    "A trial gets auth.json but cannot renew it, and no plugin: run opencode once, or set your provider's key.",
  login,
  launch,
  read,
  supplement: ({ steps, models, replies }) =>
    (replies > 0 && models.length === 0) || steps.some((step) => step.type === 'tool' && step.name === 'task')
      ? ['db', PARTS, '--format', 'json']
      : undefined,
};
