import path from 'node:path';
import { readDataFile } from '../../base/data-file.js';
import { isFile } from '../../base/files.js';
import { quoteForShell } from '../../base/text.js';
import type { Fields } from '../../base/values.js';
import { asRecord, variablesOf } from '../../base/values.js';
import type { Environment } from '../../sandbox/process.js';

// Trials get none of the user's settings, but a login may be kept in them.

const PROVIDER_VARIABLE =
  /^(?:ANTHROPIC_|AWS_|AZURE_|GOOGLE_|GCLOUD_|VERTEX_|CLOUD_ML_|CLAUDE_CODE_(?:USE_|SKIP_\w+_AUTH|OAUTH_|CLIENT_|API_KEY_|DISABLE_(?:NONESSENTIAL|EXPERIMENTAL))|DISABLE_(?:TELEMETRY|ERROR_REPORTING|PROMPT_CACHING)|API_TIMEOUT_MS|NODE_EXTRA_CA_CERTS|(?:HTTPS?|NO)_PROXY)/i;
const HELPERS = ['apiKeyHelper', 'awsAuthRefresh', 'awsCredentialExport', 'gcpAuthRefresh'];

function userSettings({ CLAUDE_CONFIG_DIR, HOME, USERPROFILE }: Environment): Fields {
  const home = HOME ?? USERPROFILE;
  const folder = CLAUDE_CONFIG_DIR || (home && path.join(home, '.claude'));
  const file = folder && path.join(folder, 'settings.json');
  return file && isFile(file) ? asRecord(readDataFile(file).value) : {};
}

/** As in Claude Code, a variable in the settings beats the shell's. */
export function withLoginVariables(env: Environment): Environment {
  const own = Object.entries(variablesOf(userSettings(env).env)).filter(([name]) => PROVIDER_VARIABLE.test(name));
  return { ...env, ...Object.fromEntries(own) };
}

/** The commands that give it a key. They run unconfined, so from the user's own folder and never from a trial's. */
export function loginSettings(env: Environment, cwd: string): Fields {
  const settings = userSettings(env);
  const enter = process.platform === 'win32' ? `cd /d "${cwd}" && ` : `cd ${quoteForShell(cwd)} || exit; `;
  return Object.fromEntries(
    HELPERS.flatMap((key) => (typeof settings[key] === 'string' ? [[key, enter + settings[key]]] : [])),
  );
}
