import fs from 'node:fs';
import path from 'node:path';
import { InputError, messageOf } from '../../base/errors.js';
import { entriesOf, isFile, writeAtomically } from '../../base/files.js';
import { fingerprint } from '../../base/hash.js';
import { resolveLinks } from '../../base/paths.js';
import { oneLine } from '../../base/text.js';
import { once, remember } from '../../base/values.js';
import type { Caps } from '../../sandbox/caps.js';
import { hashFiles, removeFolder, writeFiles } from '../../sandbox/file-set.js';
import type { Sandbox } from '../../sandbox/sandbox.js';
import { createWorkspace } from '../../sandbox/workspace.js';
import type { InstalledSkill } from './arm.js';
import type { SkillUnderTest } from './skill-under-test.js';

/** A suite's `install`, whose result is kept beside the stored trials. */
export interface InstallStep {
  command: string;
  env: Record<string, string>;
  /** Where the command refers to its files. */
  skill?: InstalledSkill;
  key: string;
}

export interface Installs {
  /** The home that it left, if it has been run. */
  homeOf(step: InstallStep): string | undefined;
  /** Throws an InputError if it fails, and then keeps nothing. */
  run(step: InstallStep, signal: AbortSignal): Promise<void>;
}

const INSTALL_TIMEOUT_MS = 1_800_000;
const DONE = 'done';
/** An ES module cannot import a global package, but finds those in the home's node_modules. */
const LINK_GLOBALS = `code=$?; [ $code = 0 ] || exit $code
cd ~/.local/lib/node_modules 2>/dev/null || exit 0
for name in [!@]* @*/*; do
  [ ! -e "$name" ] || [ -e ~/node_modules/"$name" ] || { mkdir -p ~/node_modules/"$(dirname "$name")"; ln -s "$PWD/$name" ~/node_modules/"$name"; }
done`;

export const installStepOf = remember(({ suite: { install }, installed }: SkillUnderTest): InstallStep | undefined => {
  if (!install) return undefined;
  // The skill's words are left out, so that editing them installs nothing anew.
  const skill = install.command.includes('CLAUDE_SKILL_DIR') ? installed : undefined;
  const files = skill?.files().filter((file) => !file.path.endsWith('.md'));
  return { ...install, skill, key: fingerprint(install, files && hashFiles(files)) };
});

export function installsIn(storeFolder: string, sandbox: Sandbox, scratch: string, caps: Caps): Installs {
  const folder = path.join(storeFolder, 'installs');
  const { findProgram } = sandbox.toolchain;
  // Packages are built for one interpreter on one kind of machine.
  const machine = once(() => [
    process.platform,
    process.arch,
    sandbox.kind,
    ['node', 'python3'].map((name) => resolveLinks(findProgram(name) ?? '/')),
  ]);
  const prefixOf = ({ key }: InstallStep): string => `${fingerprint(key, machine()).slice(0, 24)}-`;
  const homes = new Map<string, string>();
  return {
    homeOf(step) {
      if (homes.has(step.key)) return homes.get(step.key);
      // A store may come from anyone, and a link in it could lead to the user's own home.
      const [home] = entriesOf(folder)
        .filter(
          (entry) =>
            entry.isDirectory() && entry.name.startsWith(prefixOf(step)) && isFile(path.join(folder, entry.name, DONE)),
        )
        .map(({ name }) => path.join(resolveLinks(folder), name, 'home'))
        .filter((one) => fs.lstatSync(one, { throwIfNoEntry: false })?.isDirectory());
      if (home) homes.set(step.key, home);
      return home;
    },
    async run(step, signal) {
      writeAtomically(path.join(folder, '.gitignore'), '*\n');
      const own = fs.mkdtempSync(path.join(resolveLinks(folder), prefixOf(step)));
      const workspace = createWorkspace(sandbox, scratch, {
        files: [],
        readable: [],
        env: step.env,
        network: true,
        standIns: {},
        caps,
        home: path.join(own, 'home'),
        signal,
      });
      try {
        const skillFolder = path.join(workspace.resolve(workspace.shown, 'read'), 'skill');
        writeFiles(skillFolder, step.skill?.files() ?? []);
        const env = { CLAUDE_SKILL_DIR: skillFolder };
        const { exitCode, stdout, timedOut } = await workspace.run(`set -e; cd; ${step.command}\n${LINK_GLOBALS}`, {
          env,
          timeoutMs: INSTALL_TIMEOUT_MS,
        });
        if (exitCode !== 0)
          throw new Error(
            `It ${timedOut ? 'timed out' : `exited with ${exitCode}`}: ${oneLine(stdout.slice(-800), 800)}`,
          );
        await workspace.dispose();
        fs.writeFileSync(path.join(own, DONE), step.command);
      } catch (error) {
        await workspace.dispose();
        removeFolder(own);
        throw new InputError(`The suite's install failed, so no trial was run. ${messageOf(error)}`);
      }
    },
  };
}
