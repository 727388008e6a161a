import { createRequire } from 'node:module';
import os from 'node:os';
import path from 'node:path';
import { isFolder } from '../base/files.js';
import { resolveLinks } from '../base/paths.js';
import { unique } from '../base/values.js';
import { type Backend, RUN_COMMAND } from './backend.js';

const PACKAGE = '@anthropic-ai/sandbox-runtime';
/** The library lets every command write here, which would be a channel between trials. */
const SHARED_TEMP = ['/tmp/claude', '/private/tmp/claude'];

/** Everything is readable unless it is denied, so homes, the project and other trials' folders are denied. */
export const sandboxRuntime: Backend = {
  install: process.platform === 'darwin' ? `npm install ${PACKAGE}` : 'sudo apt-get install bubblewrap socat ripgrep',
  async start({ folders, privateFolders }) {
    const { SandboxManager } = await import('@anthropic-ai/sandbox-runtime');
    const helpers = path.join(createRequire(import.meta.filename).resolve(PACKAGE), '..', '..', 'vendor');
    const shared = [os.tmpdir(), '/tmp', '/home', '/Users'].filter(isFolder).map((folder) => resolveLinks(folder));
    const denyRead = unique([...privateFolders, ...shared]).filter((folder) => folder !== path.parse(folder).root);
    return {
      hasMounts: false,
      async argvFor({ writable, readable, network }) {
        // The manager is never initialised, so it starts no proxy: an empty allow list means no network at all.
        const line = await SandboxManager.wrapWithSandbox(RUN_COMMAND, 'bash', {
          filesystem: {
            denyRead,
            allowRead: [...folders, helpers, ...readable, ...writable],
            allowWrite: writable,
            denyWrite: [...readable, ...SHARED_TEMP.filter(isFolder)],
          },
          ...(!network && { network: { allowedDomains: [], deniedDomains: [] } }),
        });
        return ['bash', '-c', line];
      },
    };
  },
};
