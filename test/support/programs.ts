import path from 'node:path';
import { describe } from 'vitest';
import { call } from './agents.js';
import { hasBubblewrap, OUTSIDE, project, skill, testNeeding } from './cli.js';

// Set by .ci/run to the node_modules of a pinned install of its own. A program on PATH is never used.
const MODULES = process.env.SKILLKIT_TEST_HOSTS ?? '';
export const programTest = testNeeding(
  "bubblewrap, and the hosts' programs named by SKILLKIT_TEST_HOSTS",
  hasBubblewrap && MODULES,
);

export const LOGIN = 'dummy-login-for-tests';
export const CANARY = 'canary-in-the-home';

const shell = (tool) => (command) => call(tool, { command, description: 'A command' });

/** For each program: where it is, how a user points it at a server, and how a model calls its tools. */
export const PROGRAMS = {
  codex: {
    file: path.join(MODULES, '.bin', 'codex'),
    home: (url) => ({
      '.codex/auth.json': { OPENAI_API_KEY: LOGIN },
      '.codex/config.toml': `model_provider = "mock"\ndeveloper_instructions = "${CANARY}"\nanalytics.enabled = false
[model_providers.mock]\nname = "mock"\nbase_url = "${url}/v1"\nrequires_openai_auth = true\nstream_max_retries = 0\n`,
    }),
    model: /^gpt-\d/,
    load({ text }) {
      const [, root, rest] = /- notes: \(file: (r\d+)?(.*)\)/.exec(text);
      return call('exec_command', {
        cmd: `cat ${root ? new RegExp(`\`${root}\` = \`(.*)\``).exec(text)[1] : ''}${rest}`,
      });
    },
    bash: (cmd) => call('exec_command', { cmd }),
    write: (file, text) =>
      call(
        'exec',
        `await tools.apply_patch(${JSON.stringify(`*** Begin Patch\n*** Add File: ${file}\n+${text}\n*** End Patch`)})`,
      ),
    served: (input) => call('exec', `text(JSON.stringify(await tools.mcp__shed__stock(${JSON.stringify(input)})))`),
    delegate: [
      {
        ...call('spawn_agent', { task_name: 'part', message: 'SUBTASK', fork_turns: 'none' }),
        namespace: 'collaboration',
      },
      { ...call('wait_agent', { timeout_ms: 30_000 }), namespace: 'collaboration' },
    ],
  },
  gemini: {
    file: path.join(MODULES, '.bin', 'gemini'),
    home: (url) => ({
      '.gemini/.env': `GEMINI_API_KEY=${LOGIN}\nGOOGLE_GEMINI_BASE_URL=${url}\nMETADATA_SERVER_DETECTION=none\nOTHER=${CANARY}\n`,
      '.gemini/settings.json': {
        security: { auth: { selectedType: 'gemini-api-key' } },
        privacy: { usageStatisticsEnabled: false },
        model: { name: 'gemini-2.5-pro' },
      },
    }),
    model: /^gemini-2\.5-pro$/,
    load: () => call('activate_skill', { name: 'notes' }),
    bash: shell('run_shell_command'),
    read: (file_path) => call('read_file', { file_path }),
    write: (file_path, content) => call('write_file', { file_path, content }),
    served: (input) => call('mcp_shed_stock', input),
    delegate: [call('invoke_agent', { agent_name: 'generalist', prompt: 'SUBTASK' })],
    handBack: call('complete_task', { result: { response: 'Done.' } }),
  },
  opencode: {
    file: path.join(MODULES, `opencode-linux-${process.arch}`, 'bin', 'opencode'),
    home: (url) => ({
      '.local/share/opencode/auth.json': { mock: { type: 'api', key: LOGIN } },
      '.config/opencode/opencode.json': {
        enabled_providers: ['mock'],
        provider: {
          mock: { npm: '@ai-sdk/openai-compatible', options: { baseURL: `${url}/v1` }, models: { small: {} } },
        },
        instructions: ['~/canary.txt'],
      },
    }),
    env: () => ({ OPENCODE_DISABLE_MODELS_FETCH: '1', npm_config_offline: 'true' }),
    model: /^mock\/small$/,
    load: () => call('skill', { name: 'notes' }),
    bash: shell('bash'),
    read: (filePath) => call('read', { filePath }),
    write: (filePath, content) => call('write', { filePath, content }),
    served: (input) => call('shed_stock', input),
    delegate: [call('task', { description: 'A part', prompt: 'SUBTASK', subagent_type: 'general' })],
  },
  copilot: {
    file: path.join(MODULES, '.bin', 'copilot'),
    home: () => ({}),
    env: (url) => ({
      COPILOT_OFFLINE: 'true',
      COPILOT_PROVIDER_BASE_URL: `${url}/v1`,
      COPILOT_PROVIDER_API_KEY: LOGIN,
      COPILOT_MODEL: 'small',
    }),
    model: /^small$/,
    load: () => call('skill', { skill: 'notes' }),
    bash: shell('bash'),
    read: (file) => call('view', { path: file }),
    write: (file, file_text, { text }) =>
      call('create', { path: `${/\/\S*\/w-\w+\/project/.exec(text)[0]}/${file}`, file_text }),
    served: (input) => call('shed-stock', input),
    delegate: [
      call('task', {
        description: 'A part',
        prompt: 'SUBTASK',
        agent_type: 'general-purpose',
        name: 'part',
        mode: 'sync',
      }),
    ],
  },
};

const MEMORY = [
  '.codex/AGENTS.md',
  '.gemini/GEMINI.md',
  '.config/opencode/AGENTS.md',
  '.claude/CLAUDE.md',
  '.copilot/copilot-instructions.md',
];
const SKILLS = ['.agents', '.claude', '.codex', '.gemini', '.config/opencode', '.copilot'];

/** A user who is signed in to these programs, and has a canary in a file, in each memory and in each skills folder. */
export function userOf(url, ...names) {
  const HOME = project(
    Object.assign(
      Object.fromEntries(['canary.txt', ...MEMORY].map((name) => [name, CANARY])),
      Object.fromEntries(SKILLS.map((folder) => [`${folder}/skills/${CANARY}/SKILL.md`, skill(CANARY)])),
      ...names.map((name) => PROGRAMS[name].home(url)),
    ),
    OUTSIDE,
  );
  return Object.assign({ HOME, OTHER_API_KEY: CANARY }, ...names.map((name) => PROGRAMS[name].env?.(url)));
}

export const flagsFor = (name) => [
  '--agent',
  name,
  '--agent-path',
  PROGRAMS[name].file,
  '--allow-network',
  '--trials',
  '1',
  '--concurrency',
  '2',
];

export function forEachProgram(define) {
  for (const [name, program] of Object.entries(PROGRAMS)) describe(name, () => define(name, program));
}
