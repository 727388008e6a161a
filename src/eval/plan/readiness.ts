import path from 'node:path';
import { isInside } from '../../base/paths.js';
import { listInWords, oneLine, quoteForShell } from '../../base/text.js';
import { programsIn } from '../../hosts/shell.js';
import type { Sandbox } from '../../sandbox/sandbox.js';
import { createWorkspace } from '../../sandbox/workspace.js';
import type { ResolvedOptions } from '../options.js';
import type { Installs } from './install.js';
import { modulesImportedBy, programsCalledBy } from './programs.js';
import { isReal } from './servers.js';
import type { SkillUnderTest } from './skill-under-test.js';
import type { PlannedTrial } from './trials.js';

/** What the sandbox lacks for one skill's trials. */
export interface Readiness {
  blockers: string[];
  problems: string[];
}

export interface Place {
  sandbox: Sandbox;
  installs: Installs;
  scratch: string;
  /** What the sandbox has already said. Most skills of a tree ask it the same. */
  answers: Map<string, string[]>;
  /** False for a dry run, and for a run that something else already stops. */
  mayInstall: boolean;
}

const INTERPRETERS = ['node', 'python3', 'python', 'ruby', 'deno', 'bun', 'uv', 'cargo', 'java'];

const NEEDS_SOCKETS = /^(?:soffice|libreoffice|chromium(?:-browser)?|google-chrome)$/;

const findsModule = (name: string): string =>
  `python3 -c 'import importlib.util as u, sys; sys.exit(not u.find_spec(sys.argv[1]))' ${quoteForShell(name)}`;

/** A program, a Python module or distribution, or a Node package, unless `pip:` or `npm:` says which. */
function findsRequired(written: string): string {
  const [, kind, bare = ''] = /^(?:(pip|npm):)?(.*)$/s.exec(written) ?? [];
  const name = quoteForShell(bare);
  const inPython = `${findsModule(bare)} || python3 -c 'import importlib.metadata as m, sys; m.version(sys.argv[1])' ${name}`;
  const inNode = `(IFS=:; for folder in $NODE_PATH; do [ -d "$folder"/${name} ] && exit; done; exit 1)`;
  return kind === 'pip' ? inPython : kind === 'npm' ? inNode : `command -v ${name} || ${inPython} || ${inNode}`;
}

/** Runs the suite's `install` if that is due, and asks the sandbox for what the suite requires and the skill calls. */
export async function checkReadiness(
  tested: SkillUnderTest,
  trials: PlannedTrial[],
  place: Place,
  options: ResolvedOptions,
): Promise<Readiness> {
  const { name, suite, installed } = tested;
  const { sandbox, installs, scratch } = place;
  const own = trials.filter(({ kind, inputs }) => kind === 'functional' || inputs.servers.some(isReal));
  const step = own[0]?.inputs.install;
  if (own.length === 0 || !sandbox.launcher) return { blockers: [], problems: [] };
  const signal = options.signal ?? new AbortController().signal;

  if (step && !installs.homeOf(step)) {
    if (!options.allowNetwork)
      return {
        blockers: [
          `The suite of ${name} has an install step, which has not been run here. Pass --allow-network to run it once.`,
        ],
        problems: [],
      };
    if (!place.mayInstall)
      return {
        blockers: [],
        problems: [`The install step of ${name} will be run first. What its trials lack can be told only after that.`],
      };
    options.onStatus?.(`Installing for ${name}: ${oneLine(step.command)}`);
    await installs.run(step, signal);
  }

  const standIns = own.flatMap(({ inputs }) =>
    Object.keys(inputs.commands).flatMap((line) => programsIn(line.replace(/:?\*.*/, ''))),
  );
  const called = own.some(({ inputs }) => !inputs.scriptOf)
    ? programsCalledBy(installed).filter((one) => !standIns.includes(one) && !suite.requires.includes(one))
    : [];
  // PATH would pass over one that cannot start, and silently give the system's.
  const interpreters = INTERPRETERS.filter((one) => ['node', 'python3', ...called, ...suite.requires].includes(one))
    .flatMap((one) => sandbox.toolchain.findProgram(one) ?? [])
    .filter(
      (file) =>
        sandbox.kind !== 'none' &&
        file !== process.execPath &&
        sandbox.toolchain.folders.some((folder) => isInside(folder, file)),
    );
  const imported = installed.packages().some(({ path: name }) => name.endsWith('venv'))
    ? []
    : modulesImportedBy(installed);
  const packages = installed.packages().map(({ source }) => source);
  const tests = new Map([
    ...called.map((one) => [one, `command -v ${quoteForShell(one)}`] as const),
    ...suite.requires.map((one) => [one, standIns.includes(one) ? 'true' : findsRequired(one)] as const),
    ...imported.map((one) => [`import ${one}`, findsModule(one)] as const),
    ...interpreters.map(
      (file) => [file, `${quoteForShell(file)} --version || ${quoteForShell(file)} -version`] as const,
    ),
  ]);
  if (tests.size === 0) return { blockers: [], problems: [] };

  const lines = [...tests.values()].map((test, at) => `{ ${test}; } >/dev/null 2>&1 && echo ${at}`);
  const preamble = packages.map(
    (folder) => `PATH=$PATH:${quoteForShell(`${folder}/.bin`)} NODE_PATH=$NODE_PATH:${quoteForShell(folder)}`,
  );
  const script = [...preamble, ...lines].join('\n');
  const setting = { readable: packages, env: own[0]?.inputs.env ?? {}, homeFrom: step && installs.homeOf(step) };
  const ask = async (): Promise<string[]> => {
    const workspace = createWorkspace(sandbox, scratch, {
      ...setting,
      files: [],
      network: false,
      standIns: {},
      caps: options.caps,
      signal,
    });
    return (await workspace.run(script).finally(workspace.dispose)).stdout.split('\n');
  };
  const question = JSON.stringify([script, setting]);
  const present = place.answers.get(question) ?? (await ask());
  place.answers.set(question, present);
  const lacking = (names: string[]): string[] =>
    [...tests.keys()].filter((one, at) => names.includes(one) && !present.includes(String(at)));
  const remedy =
    'Install that on this machine, give it with "install" or --mount, or stand in for it under "commands".';
  const [required, absent] = [lacking(suite.requires), lacking(called)];
  const needSockets =
    sandbox.kind === 'sandbox-runtime' ? [...called, ...suite.requires].filter((one) => NEEDS_SOCKETS.test(one)) : [];
  const modules = lacking(imported.map((one) => `import ${one}`)).map((one) => one.slice('import '.length));
  return {
    blockers:
      required.length > 0
        ? [`The suite of ${name} requires ${listInWords(required)}, which the sandbox lacks. ${remedy}`]
        : [],
    problems: [
      ...(absent.length > 0 ? [`${name} calls ${listInWords(absent)}, which the sandbox lacks. ${remedy}`] : []),
      ...(needSockets.length > 0
        ? [
            `${listInWords(needSockets)} cannot start under sandbox-runtime, which allows no Unix sockets, so a case of ${name} that uses it will fail. On Linux, use --sandbox bubblewrap.`,
          ]
        : []),
      ...(modules.length > 0
        ? [
            `The scripts of ${name} import ${listInWords(modules)}, which python3 in the sandbox lacks. Give that with "install".`,
          ]
        : []),
      ...lacking(interpreters).map(
        (file) =>
          `${file} is first on PATH but does not start in the sandbox, so trials get another ${path.basename(file)} or none. Add the folder that it is installed in with --mount.`,
      ),
    ],
  };
}
