import type { ToolAnswer } from '../../agents/agent.js';
import { quoteForShell } from '../../base/text.js';
import { matchesPattern } from '../../hosts/claude-code/permissions.js';
import type { Workspace } from '../../sandbox/workspace.js';
import type { TrialInputs } from '../plan/inputs.js';

const FETCH = `fetch(process.argv[1]).then(async (page) => {
  console.log(page.ok ? await page.text() : 'The server answered ' + page.status);
  process.exitCode = page.ok ? 0 : 1;
}, (error) => { console.log(String(error.cause ?? error)); process.exitCode = 1; })`;

/** The scheme, a fragment and a last slash make no other page. */
const plain = (address: string): string =>
  address
    .trim()
    .replace(/^https?:\/\//i, '')
    .replace(/#.*/, '')
    .replace(/\/$/, '');

/** The page of the most exact address that fits. Any other is fetched from inside the sandbox, if that has the network. */
export async function fetchPage({ web, network }: TrialInputs, workspace: Workspace, url: string): Promise<ToolAnswer> {
  const exactness = ([pattern]: [string, string]): number =>
    pattern.includes('*') ? pattern.length : Number.MAX_SAFE_INTEGER;
  const [, page] =
    Object.entries(web)
      .sort((a, b) => exactness(b) - exactness(a))
      .find(([pattern]) => [plain(url), `${plain(url)}/`].some((form) => matchesPattern(plain(pattern), form))) ?? [];
  if (page !== undefined) return { output: page || '(The page is empty.)' };
  const host = URL.canParse(url) && new URL(url).hostname;
  if (!host) return { output: `${url} is not a whole address.`, isError: true };
  if ((!network && !/^(?:localhost|127\.0\.0\.1)$/.test(host)) || !workspace.canRun(FETCH))
    return { output: `Could not resolve host: ${host}`, isError: true };
  const { exitCode, stdout } = await workspace.run(
    [process.execPath, '-e', FETCH, '--', url].map(quoteForShell).join(' '),
  );
  return { output: stdout.trim() || '(The page is empty.)', isError: exitCode !== 0 };
}
