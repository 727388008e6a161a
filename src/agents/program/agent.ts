import fs from 'node:fs';
import path from 'node:path';
import { InputError } from '../../base/errors.js';
import { listInWords, oneLine } from '../../base/text.js';
import { unique } from '../../base/values.js';
import { hostNamed } from '../../hosts/hosts.js';
import { DEFAULT_CAPS } from '../../sandbox/caps.js';
import { installationOf } from '../../sandbox/installations.js';
import { needsOurShell } from '../../sandbox/stand-ins.js';
import type { Workspace } from '../../sandbox/workspace.js';
import { createWorkspace } from '../../sandbox/workspace.js';
import type { Agent, Needs, OpenAgent, Whereabouts } from '../agent.js';
import { isOffered } from '../agent.js';
import { findProgram } from '../find-program.js';
import { gapsFor } from '../gaps.js';
import type { Adapter, Login } from './adapter.js';
import type { Program } from './converse.js';
import { providerOf, secretsOf } from './login.js';
import { programModel } from './model.js';
import { makeOwnFolder } from './own-folder.js';
import { runProgram } from './run.js';

/** The user's own program, run whole inside each trial's sandbox with a copy of its login. */
export function programAgent(adapter: Adapter): Agent {
  const { name, can, promptTokens } = adapter;
  const { title } = hostNamed(name);
  const tools = unique(['Skill', ...Object.values(adapter.tools).map(([ours]) => ours)]);
  const loginIn = ({ env, cwd }: Whereabouts): Login => adapter.login({ env, cwd, home: env.HOME });
  return {
    name,
    promptTokens,
    can: { beOnly: name, runModels: 'own', bringInUser: false, sendOwnRequests: true, setEffort: can.setEffort },
    reach: `${title} runs whole inside the sandbox, so what its model runs can reach the network and a copy of its login, though none of your other files.`,
    effortCaveat: adapter.effortCaveat,
    toolsOn: () => tools,
    gapsFor: (reliance) => gapsFor(reliance, true),
    cannotPlay: (needs) => whatItCannotPlay(adapter, title, tools, needs),
    ownModel: (where) => loginIn(where).model,
    ownListing({ env }) {
      const start = { env, home: env.HOME, folders: [], above: [], isInRepository: false };
      const { strategy } = hostNamed(name).settings?.(start).listing ?? {};
      return strategy ? { strategy } : {};
    },
    locate: (where) => findProgram(title, name, where),
    async open(where) {
      if (process.platform === 'win32') throw new InputError(`--agent ${name} does not run on Windows. Use WSL.`);
      const cache = fs.mkdtempSync(path.join(where.scratch, 'c-'));
      return open({ adapter, title, cache, command: findProgram(title, name, where), login: loginIn(where) }, where);
    },
  };
}

function whatItCannotPlay({ can }: Adapter, title: string, tools: string[], needs: Needs): string | undefined {
  const lacks = [
    needs.history.length > 0 && 'start from a "history"',
    Object.keys(needs.web).length > 0 && 'be given pages under "web"',
    needs.invokesSkill && !can.invokeByName && 'run a skill that the user names',
    !can.withholdTools && !tools.every((tool) => isOffered(needs, tool)) && 'be kept to some of its tools',
    needsOurShell(needs.commands) && 'use a stand-in for a whole command line or a path',
    needs.hasSettings && 'use Claude Code\'s "settings"',
  ].filter((lack) => lack !== false);
  return lacks.length > 0 ? `Run headless, ${title} cannot ${listInWords(lacks, 'or')}.` : undefined;
}

async function open(program: Program, { sandbox, scratch, cwd }: Parameters<Agent['open']>[0]): Promise<OpenAgent> {
  const { adapter, title, command, login, cache } = program;
  const installed = command.flatMap((file) => installationOf(file, sandbox.toolchain.privateFolders, cwd));
  const emptyWith = (more: { network: boolean; readable: string[]; home?: string; signal: AbortSignal }): Workspace =>
    createWorkspace(sandbox, scratch, { files: [], env: {}, standIns: {}, caps: DEFAULT_CAPS, ...more });
  const readable = [...installed, cache];
  const signal = new AbortController().signal;
  const version =
    sandbox.launcher &&
    (await versionOf(program, emptyWith({ network: false, readable: installed, home: cache, signal })));
  const experience = { faultsInARow: 0, hasAnswered: false };
  return {
    version,
    readable,
    provider: providerOf(login),
    secrets: secretsOf(login),
    notes:
      version && version !== adapter.testedVersion
        ? [
            `${title} ${version} is untested: skillkit was tried with ${adapter.testedVersion}. Read a transcript before you rely on the figures.`,
          ]
        : [],
    run: (task, trace) => runProgram(program, experience, task, trace),
    modelIn: () => programModel(program, experience, (own) => emptyWith({ network: true, readable, signal: own })),
  };
}

/** Asked inside the sandbox, which shows that it starts there, keeps it out of the user's home, and fills its cache. */
async function versionOf({ adapter, title, command }: Program, workspace: Workspace): Promise<string> {
  try {
    const own = makeOwnFolder(workspace, [], adapter.skillsFolder);
    const login = { env: {}, settings: {}, files: {} };
    const launch = adapter.launch({
      own: own.path,
      cache: workspace.seen.home,
      project: workspace.root,
      login,
      servers: [],
      withheld: [],
    });
    const { exitCode, stdout, stderr } = await workspace.run(
      own.commandFor(command, { ...launch, args: ['--version'] }),
      { keepStderr: true },
    );
    const version = /\d+\.\d+\.\d+(?:-[\w.]*\w)?/.exec(stdout)?.[0];
    if (exitCode === 0 && version) return version;
    throw new InputError(
      `${title} at ${command.at(-1)} does not start in the sandbox: ${oneLine(stderr || stdout, 300) || `it exits with ${exitCode} and gives no version`}. If it needs files elsewhere, pass --mount.`,
    );
  } finally {
    await workspace.dispose();
  }
}
