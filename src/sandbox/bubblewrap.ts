import fs from 'node:fs';
import path from 'node:path';
import { entriesOf } from '../base/files.js';
import { isInside } from '../base/paths.js';
import { type Backend, HOME_ALIAS, RUN_COMMAND } from './backend.js';
import { SYSTEM_FOLDERS } from './installations.js';

/** As process 1, the first command cannot be killed from inside. */
const ISOLATION = ['--unshare-all', '--die-with-parent', '--new-session', '--as-pid-1', '--cap-drop', 'ALL'];
const FRESH = ['--proc', '/proc', '--dev', '/dev', '--tmpfs', '/tmp'];
/** Only what programs need in order to work: /etc also holds secrets. */
const ETC = `alternatives ld.so.cache ld.so.conf ld.so.conf.d localtime timezone group nsswitch.conf os-release
  debian_version services protocols mime.types magic papersize fonts ssl/certs ssl/openssl.cnf pki/tls/certs pki/ca-trust
  chromium/master_preferences libreoffice ghostscript texmf groff perl R`.split(/\s+/);
const VERSIONED_ETC = /^(?:ImageMagick-\d+|java-\d+-\w+|python3[.\d]*)$/;
/** Indexes that packages build as they are installed. */
const VAR = ['cache/fontconfig', 'lib/texmf', 'lib/ghostscript', 'lib/libreoffice'];
const HOSTNAME = 'sandbox';
const USER_NAME = 'sandbox';
const CHROMIUM_FLAGS = '/etc/chromium.d';

const readOnly = (paths: string[]): string[] => paths.flatMap((target) => ['--ro-bind-try', target, target]);
const namesIn = (folder: string): string[] => entriesOf(folder).map(({ name }) => name);

function systemMounts(): string[] {
  const folders = SYSTEM_FOLDERS.flatMap((folder) =>
    fs.lstatSync(folder, { throwIfNoEntry: false })?.isSymbolicLink()
      ? ['--symlink', fs.readlinkSync(folder), folder]
      : readOnly([folder]),
  );
  const etc = [...ETC, ...namesIn('/etc').filter((name) => VERSIONED_ETC.test(name))];
  return [
    ...folders,
    ...readOnly([...etc.map((name) => `/etc/${name}`), ...VAR.map((name) => `/var/${name}`)]),
    ...readOnly(namesIn(CHROMIUM_FLAGS).map((name) => `${CHROMIUM_FLAGS}/${name}`)),
  ];
}

/** Java and ssh take the home from here. */
function usersFile(): string {
  const [uid = 0, gid = 0] = [process.getuid?.(), process.getgid?.()];
  const own = `${USER_NAME}:x:${uid}:${gid}::${HOME_ALIAS}:/bin/bash`;
  return [own, 'root:x:0:0::/root:/bin/bash', 'nobody:x:65534:65534::/nonexistent:/bin/false', ''].join('\n');
}

/** Starts from an empty file system. The caller passes a clean environment, so bwrap's own process holds no secret either. */
export const bubblewrap: Backend = {
  install: 'sudo apt-get install bubblewrap',
  async start({ folders, privateFolders, findProgram }, scratch) {
    const program = findProgram('bwrap');
    if (!program) throw new Error('it is not installed');
    const own = (content: string, target: string): string[] => {
      const file = path.join(scratch, `etc-${path.basename(target)}`);
      fs.writeFileSync(file, content);
      return ['--ro-bind', file, target];
    };
    const offline = ['--hostname', HOSTNAME, ...own(`127.0.0.1 localhost ${HOSTNAME}\n::1 localhost\n`, '/etc/hosts')];
    // A project under /usr/src, as in many containers, would come in with /usr.
    const masks = privateFolders.filter((folder) => /^\/usr\/(?!local$|bin|lib)/.test(folder));
    const base = [
      program,
      ...ISOLATION,
      ...systemMounts(),
      ...own(usersFile(), '/etc/passwd'),
      // Chromium cannot start a sandbox of its own as root, or where user namespaces do not nest.
      ...own('export CHROMIUM_FLAGS="$CHROMIUM_FLAGS --no-sandbox"\n', `${CHROMIUM_FLAGS}/zz-confined`),
      ...masks.flatMap((folder) => ['--tmpfs', folder]),
      ...FRESH,
      ...['USER', 'LOGNAME'].flatMap((name) => ['--setenv', name, USER_NAME]),
      // An ES module ignores NODE_PATH, but looks in every folder above it.
      ...['--symlink', `${HOME_ALIAS}/node_modules`, '/node_modules'],
    ];
    return {
      hasMounts: true,
      async argvFor({ writable, readable, network, aliases }) {
        // Mount points are made in memory, never in a folder where a command could have left a link.
        const covers = aliases.flatMap(({ seenAs, hidden }) => hidden.map((name) => path.join(seenAs, name)));
        return [
          ...base,
          ...(network ? ['--share-net', ...readOnly(['/etc/resolv.conf', '/etc/hosts'])] : offline),
          ...aliases.flatMap(({ folder, seenAs }) => ['--bind', folder, seenAs]),
          ...covers.flatMap((folder) => ['--tmpfs', folder]),
          ...readOnly(folders),
          ...writable.flatMap((folder) => {
            // A folder that was mounted inside itself would be a loop to `find`.
            const alias = aliases.find((one) => one.folder === folder && isInside(one.seenAs, folder));
            return alias ? ['--symlink', alias.seenAs, folder] : ['--bind', folder, folder];
          }),
          ...readOnly(readable),
          // What is written to memory would escape the caps.
          ...[...covers, ...masks, '/dev', '/'].flatMap((folder) => ['--remount-ro', folder]),
          ...['--', 'bash', '-c', RUN_COMMAND],
        ];
      },
    };
  },
};
