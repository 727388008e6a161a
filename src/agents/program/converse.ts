import { StringDecoder } from 'node:string_decoder';
import { setTimeout as sleep } from 'node:timers/promises';
import { stripVTControlCharacters } from 'node:util';
import { oneLine } from '../../base/text.js';
import type { Fields } from '../../base/values.js';
import { asRecord, tryJson } from '../../base/values.js';
import { OWN_DEFAULT } from '../../models/model.js';
import type { Job } from '../../sandbox/job.js';
import type { Task } from '../agent.js';
import { isOffered, slashCommandIn } from '../agent.js';
import type { Account, Adapter, Launch, Login, Turn } from './adapter.js';
import { USER_SAID } from './adapter.js';
import { makeOwnFolder } from './own-folder.js';

/** A host's program that has been found and started once. */
export interface Program {
  adapter: Adapter;
  title: string;
  command: string[];
  login: Login;
  cache: string;
}

export type Setting = Pick<Task, 'workspace' | 'skills' | 'model' | 'signal'> &
  Partial<Pick<Task, 'effort' | 'tools' | 'extraSystem' | 'listing'>> & { servers: Turn['servers'] };

/** One conversation with a program, inside a trial's sandbox. Each message of the user's starts it anew. */
export interface Conversation {
  /** Ends when the program does, or when `isEnough` says so, which is asked as it goes. */
  say(text: string, isEnough?: (account: Account) => boolean): Promise<{ wasStopped: boolean }>;
  /** All that has happened so far. A program that ended in silence has a fault too. */
  account(): Account;
}

const WATCH_MS = 25;
/** A program's log may follow its events by a moment. */
const LOOKS_AFTER_AN_EVENT = 8;
const INTERRUPT_MS = 3000;
const KEPT_STDERR = 4000;

export function openConversation({ adapter, title, command, login, cache }: Program, setting: Setting): Conversation {
  const { workspace, skills, model, effort, servers, extraSystem, listing } = setting;
  const own = makeOwnFolder(workspace, skills, adapter.skillsFolder);
  const events: Fields[] = [];
  let ended: { exitCode: number; stderr: string } | undefined;
  let supplement: unknown;

  const account = (): Account => {
    const read = adapter.read({ events, exitCode: ended?.exitCode, texts: own.texts, logs: own.logs, supplement });
    if (!ended || read.fault || (read.isFinished && ended.exitCode === 0)) return read;
    const lastWords = stripVTControlCharacters(ended.stderr).trim().split('\n').slice(-8).join(' ');
    return {
      ...read,
      fault: {
        message:
          `${title} exited with ${ended.exitCode} before it had finished. ${oneLine(lastWords.slice(-500), 500)}`.trim(),
      },
    };
  };
  const launchOf = (invoked: string | undefined): Launch => {
    const launch = adapter.launch({
      ...{ own: own.path, cache, project: workspace.root, login, effort, invoked, servers },
      session: events.length > 0 ? account().session : undefined,
      model: model === OWN_DEFAULT ? undefined : model,
      withheld: Object.entries(adapter.tools).flatMap(([theirs, [ours]]) => (isOffered(setting, ours) ? [] : theirs)),
      listingBudget: listing?.budget,
    });
    const noProxy = [login.env.no_proxy ?? login.env.NO_PROXY, '127.0.0.1'].filter(Boolean).join();
    return {
      ...launch,
      env: { ...login.env, ...(servers.length > 0 && { no_proxy: noProxy, NO_PROXY: noProxy }), ...launch.env },
      files: {
        ...Object.fromEntries(Object.entries(login.files).map(([name, fields]) => [name, JSON.stringify(fields)])),
        ...(extraSystem && { [adapter.memoryFile]: extraSystem }),
        ...launch.files,
      },
    };
  };

  return {
    account,
    async say(text, isEnough) {
      const slash = slashCommandIn(text, skills);
      const launch = launchOf(slash?.skill.name);
      const decoder = new StringDecoder();
      let [pending, stderr] = ['', ''];
      ended = undefined;
      events.push({ type: USER_SAID, text });
      const job = await workspace.start(own.commandFor(command, launch), {
        stdin: slash?.args ?? text,
        onStdout(chunk) {
          const lines = (pending + decoder.write(chunk)).split('\n');
          pending = lines.pop() ?? '';
          for (const event of lines.map((line) => asRecord(tryJson(own.withRealPaths(line)))))
            if (!/[._](?:\w*delta|partial_result|shell_output)$/.test(String(event.type))) events.push(event);
        },
        onStderr(chunk) {
          stderr = (stderr + chunk.toString()).slice(-KEPT_STDERR);
        },
      });
      const { exitCode, wasStopped } = await watch(job, {
        progress: () => events.length,
        isEnough: () => isEnough?.(account()) === true,
        interrupt: () => workspace.run(own.interruptCommand, { timeoutMs: INTERRUPT_MS }),
      });
      if (!wasStopped) ended = { exitCode, stderr };

      const args = adapter.supplement?.(account());
      if (args) {
        const { stdout } = await workspace.run(own.commandFor(command, { ...launch, args }), {
          keepStderr: true,
          maxOutput: Infinity,
        });
        supplement = tryJson(own.withRealPaths(stdout));
        if (supplement === undefined) throw new Error(`${title} did not tell the rest of what it had done.`);
      }
      return { wasStopped };
    },
  };
}

/** Waits for a job, and interrupts it once it has done enough, so that it still writes down its tokens. */
async function watch(
  job: Job,
  { progress, isEnough, interrupt }: { progress(): number; isEnough(): boolean; interrupt(): Promise<unknown> },
): Promise<{ exitCode: number; wasStopped: boolean }> {
  const endsWithin = (ms: number): Promise<boolean> =>
    Promise.race([job.exitCode.then(() => true), sleep(ms, false, { ref: false })]);
  let [seen, looks] = [progress(), 0];
  while (!(await endsWithin(WATCH_MS))) {
    if (seen !== progress()) [seen, looks] = [progress(), LOOKS_AFTER_AN_EVENT];
    if (looks-- <= 0 || !isEnough()) continue;
    await interrupt();
    job.kill();
    return { exitCode: await job.exitCode, wasStopped: true };
  }
  return { exitCode: await job.exitCode, wasStopped: false };
}
