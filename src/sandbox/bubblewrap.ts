import fs from 'node:fs';
import { type Backend, RUN_COMMAND } from './backend.js';

const ISOLATION = ['--unshare-all', '--die-with-parent', '--new-session', '--cap-drop', 'ALL'];
const FRESH = ['--proc', '/proc', '--dev', '/dev', '--tmpfs', '/tmp'];
const SYSTEM = ['/usr', '/bin', '/sbin', '/lib', '/lib32', '/lib64', '/nix/store'];
/** Only what programs need in order to start: /etc also holds secrets. */
const ETC =
  'alternatives ld.so.cache localtime passwd group nsswitch.conf fonts ssl/certs ssl/openssl.cnf pki/tls/certs pki/ca-trust';
const NETWORK_ETC = 'resolv.conf hosts';

const readOnly = (paths: string[]): string[] => paths.flatMap((target) => ['--ro-bind-try', target, target]);
const inEtc = (names: string): string[] => names.split(' ').map((name) => `/etc/${name}`);

function systemMounts(): string[] {
  return SYSTEM.flatMap((folder) =>
    fs.lstatSync(folder, { throwIfNoEntry: false })?.isSymbolicLink()
      ? ['--symlink', fs.readlinkSync(folder), folder]
      : readOnly([folder]),
  );
}

/** Starts from an empty file system. The caller passes a clean environment, so bwrap's own process holds no secret either. */
export const bubblewrap: Backend = {
  install: 'sudo apt-get install bubblewrap',
  async start({ folders, privateFolders, findProgram }) {
    const program = findProgram('bwrap');
    if (!program) throw new Error('it is not installed');
    // A project under /usr/src, as in many containers, would come in with /usr.
    const masks = privateFolders
      .filter((folder) => /^\/usr\/(?!local$|bin|lib)/.test(folder))
      .flatMap((folder) => ['--tmpfs', folder]);
    const interpreters = folders.filter((folder) => !SYSTEM.includes(folder));
    const base = [
      program,
      ...ISOLATION,
      ...systemMounts(),
      ...masks,
      ...readOnly(inEtc(ETC)),
      ...FRESH,
      ...readOnly(interpreters),
    ];
    return {
      argvFor: async ({ writable, readable, network }) => [
        ...base,
        ...(network ? ['--share-net', ...readOnly(inEtc(NETWORK_ETC))] : []),
        ...writable.flatMap((folder) => ['--bind', folder, folder]),
        ...readOnly(readable),
        ...['--remount-ro', '/', '--', 'bash', '-c', RUN_COMMAND],
      ],
    };
  },
};
