import type { TranscriptEvent } from '../../agents/agent.js';
import { isFile } from '../../base/files.js';
import { escapeRegExp, oneLine, quoteForShell } from '../../base/text.js';
import { asNumber, scalarText, tryJson, unique } from '../../base/values.js';
import { programsIn } from '../../hosts/shell.js';
import type { Workspace } from '../../sandbox/workspace.js';

/** Something that a trial looked for and did not find. */
export interface Absence {
  kind:
    | 'program'
    | 'module'
    | 'tool'
    | 'address'
    | 'variable'
    | 'file'
    | 'unmounted'
    | 'server'
    | 'sockets'
    | 'disk'
    | 'approval';
  name: string;
  /** The line that shows it. */
  line: string;
  /** The command that met it. */
  command: string;
}

/** How shells, interpreters and tools report each. The first group that matched is the name. */
const REPORTS: [Absence['kind'], RegExp][] = [
  ['program', /(?:^|: )([\w.+-]+): (?:command )?not found\s*$|command not found: ([\w.+-]+)/],
  [
    'program',
    /env: ['‘]?([\w.+-]+)['’]?: No such file|\bspawn(?:Sync)? ([\w.+-]+) ENOENT|exec: "([\w.+-]+)": executable file not found/,
  ],
  ['program', /(?:failed to run command|cannot execute) ['‘]([\w.+-]+)['’]|xargs: ([\w.+-]+): No such file/],
  [
    'program',
    /\b([\w.+-]+)['"`]? (?:is not installed|(?:is )?not (?:found )?(?:in|on) (?:your |the )?PATH|is required but (?:is |was )?not (?:installed|available|found\W*$))/,
  ],
  ['file', /([^\s:]+): (?:\S+: bad interpreter|cannot execute)/],
  [
    'module',
    /No module named '?([\w-]+)|Package\(s\) not found: ([\w.-]+)|Cannot find (?:module|package) '((?:@[\w.-]+\/)?\w[\w.-]*)/,
  ],
  ['module', /cannot load such file -- ([\w-]+)|Can't locate ([\w/]+)\.pm in @INC|no package called ['‘]([\w.]+)/],
  ['module', /error while loading shared libraries: ([^\s:]+)|Executable doesn't exist at \S*(playwright)/],
  ['module', /(lib[\w.+-]+): cannot open shared object file/],
  [
    'variable',
    /^KeyError: '([A-Z][A-Z\d]*_\w+)'|\b([A-Z][A-Z\d]*_\w+)['"`]?(?: environment variable|:)? (?:is )?(?:not set|unbound variable|parameter null)/,
  ],
  ['tool', /No such tool(?: available)?: ([\w.-]+)/],
  ['sockets', /(socket)\(\) failed: Operation not permitted/],
  ['disk', /(No space left on device|Disk quota exceeded|\bENOSPC\b)/],
];
/** Python says the same of a program and of a data file, so only the traceback tells. */
const NOT_STARTED = /\bsubprocess\.py[\s\S]*^(FileNotFoundError: \[Errno 2\] No such file or directory: '([\w+-]+)')/m;
const NO_NETWORK =
  /Could not resolve (?:host|proxy)|unable to resolve host|\b(?:ENOTFOUND|EAI_AGAIN|ENETUNREACH)\b|failure in name resolution|Name or service not known|Network is unreachable|ERR_(?:NAME_NOT_RESOLVED|INTERNET_DISCONNECTED)|error connecting to \S+\.\w+|nodename nor servname|dial tcp: lookup|dns error|\bfetch failed/i;
/** A real server cannot write among its packages, or find a file of its own. */
const SERVER_LACKS =
  /(?:EROFS|Read-only file system).*(?:node_modules|site-packages)|(?:ENOENT|No such file).*\/jobs\/server-\d/;
const NO_FILE =
  /No such file|does not exist|Cannot find module|can't open file|not found|Permission denied|access is denied/i;
const LOOKS_FOR = /(?:^|[\s;&|(])(?:which|command -v|type|hash)((?: +[A-Za-z][\w.+-]*)+)/g;
const INSTALLS =
  /\b(?:pip3?|npm|pnpm|yarn|gem|cargo|apt(?:-get)?|uv) +(?:install|add|i)\b([^;&|\n]*)|\b(?:npx|uvx) +(?:-\S+ +)*(\S+)/g;
/** How hosts' programs refuse, headless, what they would ask a user to approve. */
const UNAPPROVED =
  /^Tool execution .{0,60}(?:denied by policy|requires user confirmation).*|rejected: (?<=exec_command failed: .*` rejected: )[^\\"]*/;
const MAX_LINE = 500;

/** What one command's output says is absent. `unshipped` are the files that lie in the skill's folder but reach no trial. */
export function absencesInOutput(
  command: string,
  output: string,
  exitCode: number | undefined,
  unshipped: string[],
): Absence[] {
  const lines = output.split('\n').map((line) => line.slice(0, MAX_LINE).trim());
  const found = (kind: Absence['kind'], names: string[], line: string): Absence[] =>
    names.map((name) => ({ kind, name, line, command }));
  const words = (pattern: RegExp): string[] =>
    [...command.matchAll(pattern)]
      .flatMap((match) => (match[1] ?? match[2] ?? '').split(/\s+/))
      .filter((word) => /^[@\w]/.test(word));

  const reported = lines
    .filter((line) =>
      /not|no |cannot|can't|ENO|bad int|error while|exist|quota|required|KeyError|unbound|null/i.test(line),
    )
    .flatMap((line) =>
      REPORTS.flatMap(([kind, pattern]) => found(kind, pattern.exec(line)?.slice(1).filter(Boolean) ?? [], line)),
    );
  const [, startLine = '', unstarted] = (output.includes('FileNotFoundError') && NOT_STARTED.exec(output)) || [];
  // With its message thrown away, any program of the command may be the one.
  const isSilenced = /2> *\/dev\/null|&> *\/dev\/null|\/dev\/null 2>&1/.test(command) && !command.includes('<<');
  const silenced = isSilenced ? programsIn(command) : [];
  const onlyLocal = /:\/\/(?:localhost|127\.)/.test(command) && !/:\/\/(?!localhost|127\.)/.test(command);
  const wasQuiet =
    exitCode === 6 ||
    (/^\(Bash completed with no output\)$|^$/.test(output) &&
      / -\w*s(?!\w*[oO])/.test(command) &&
      !/>| -\w*[oO]\b|--output/.test(command));
  // A quiet curl says it only by its exit code, and in a pipeline only by giving nothing.
  const offline =
    lines.find((line) => NO_NETWORK.test(line) && !(onlyLocal && line.includes('fetch failed'))) ??
    (wasQuiet && !onlyLocal && /\bcurl\b/.test(command) ? 'curl could not resolve the host' : undefined);
  const hosts = unique(
    `${offline} ${command}`.match(
      /(?<=:\/\/|host:? |host='|address ['‘]|ENOTFOUND |EAI_AGAIN |connecting to )(?:localhost|[\w-]+(?:\.[\w-]+)+)/g,
    ) ?? [],
  );
  const refused = exitCode === 126 ? lines.filter((line) => line.endsWith(': Permission denied')) : [];
  const lost = lines.find((line) => NO_FILE.test(line));
  return [
    ...reported,
    ...found('program', unstarted ? [unstarted] : [], startLine),
    ...found('program', silenced, `${oneLine(command)} found nothing`),
    ...found('program', words(LOOKS_FOR), `${oneLine(command)} found nothing`),
    ...(offline ? found('address', hosts.length > 0 ? hosts : programsIn(command).slice(-1), offline) : []),
    ...(offline
      ? found(
          'module',
          words(INSTALLS).map((word) => word.replace(/(?<=.)[@=<>[].*/, '')),
          offline,
        )
      : []),
    ...lines.flatMap((line) =>
      found('file', /Read-only file system/.test(line) ? (/\/skills\/[^\s'":]+/.exec(line) ?? []) : [], line),
    ),
    ...(exitCode && lost ? found('unmounted', outsidePathsIn(lost), lost) : []),
    ...refused.flatMap((line) => found('file', [line.split(': ').at(-2) ?? ''], line)),
    ...(lost
      ? found(
          'file',
          unshipped.filter((file) => mentions(exitCode === undefined ? command : `${command}\n${lost}`, file)),
          lost,
        )
      : []),
  ];
}

/** Those that this machine has, apart from the system's own, which many programs try and do without. */
function outsidePathsIn(line: string): string[] {
  const paths = line.match(/(?<![\w.])\/(?!(?:proc|sys|dev|run|etc|usr|bin|var|project)\/)[\w.-]+\/[\w./-]*\w/g) ?? [];
  return paths.filter((file) => isFile(file) && !new RegExp(`^${escapeRegExp(file)}: (?:line )?\\d`).test(line));
}

/** Programs here are only suspects, until the machine is asked. */
export function absencesIn(events: TranscriptEvent[], unshipped: string[]): Absence[] {
  const all = events.flatMap((event) => {
    const exitCode = (text: string): number | undefined =>
      asNumber(tryJson(/[Ee]xit code (\d+)/.exec(text.slice(0, 500))?.[1] ?? ''));
    // A slash command's injected command fails in a note, and a chosen skill's in the result of the call.
    if (event.type === 'note')
      return absencesInOutput(event.text.split('\n', 1)[0] ?? '', event.text, exitCode(event.text), unshipped);
    if (event.type === 'tool' && event.name.startsWith('mcp__')) {
      const line = event.output
        .split('\n')
        .find((one) => SERVER_LACKS.test(one) || (event.isError && NO_NETWORK.test(one)));
      if (line) return [{ kind: 'server' as const, name: event.name, line: line.slice(0, MAX_LINE), command: '' }];
    }
    // What a file holds is not what the machine said.
    if (event.type !== 'tool' || (event.name !== 'Bash' && !event.isError)) return [];
    const [refusal] = (event.isError && UNAPPROVED.exec(event.output)) || [];
    if (refusal) return [{ kind: 'approval' as const, name: event.name, line: refusal, command: '' }];
    const command = scalarText(event.input.command ?? event.input.file_path ?? event.input.url) ?? '';
    return absencesInOutput(
      command,
      event.output,
      event.name === 'Read' ? undefined : (exitCode(event.output) ?? 0),
      unshipped,
    );
  });
  return [...new Map(all.map((one) => [`${one.kind} ${one.name} ${one.command}`, one])).values()];
}

/** As a whole word or path, where a hyphen may join it to another: `docx` is in `python-docx`. */
export function mentions(text: string, name: string): boolean {
  return name !== '' && new RegExp(`(?<![A-Za-z0-9_])${escapeRegExp(name)}(?![A-Za-z0-9_])`, 'i').test(text);
}

/** A part of a module that is absent is a slip if the module is Python's own, and else wants a newer version. */
export function machineKeyOf({ kind, name, line }: Absence): string {
  return `${kind === 'module' && /No module named '?\w+\./.test(line) ? 'standard' : kind} ${name}`;
}

/** Asks the sandbox which programs and Python modules it has, by `machineKeyOf`. */
export async function askMachine(keys: string[], workspace: Workspace): Promise<Record<string, boolean>> {
  const asked = unique(keys)
    .filter((key) => /^(?:program|module|standard) /.test(key))
    .slice(0, 50);
  if (asked.length === 0) return {};
  const tests = asked.map((key, at) => {
    const name = quoteForShell(key.slice(key.indexOf(' ') + 1));
    const finds = key.startsWith('program')
      ? `command -v ${name}`
      : key.startsWith('standard')
        ? `python3 -c 'import sys; sys.exit(sys.argv[1] not in sys.stdlib_module_names)' ${name}`
        : `python3 -c 'import importlib.util as u, sys; sys.exit(not u.find_spec(sys.argv[1].split(".")[0]))' ${name}`;
    return `${finds} >/dev/null 2>&1 && echo ${at}`;
  });
  const present = (await workspace.run(`${tests.join('\n')}\ntrue`)).stdout.split('\n');
  return Object.fromEntries(asked.map((key, at) => [key, present.includes(String(at))]));
}
