import path from 'node:path';
import type { OpenAgent, Task, Trace } from '../../agents/agent.js';
import { entriesOf } from '../../base/files.js';
import { plural } from '../../base/text.js';
import { mcpName } from '../../hosts/claude-code/names.js';
import type { Model } from '../../models/model.js';
import type { Caps } from '../../sandbox/caps.js';
import { removeFolder } from '../../sandbox/file-set.js';
import { absencesIn, askMachine, machineKeyOf } from '../grade/absences.js';
import type { TrialInputs } from '../plan/inputs.js';
import type { Watch } from '../store/end-state.js';
import { NO_END_STATE, watchWorkspace } from '../store/end-state.js';
import type { TrialRecord } from '../store/record.js';
import { copiedFolderOf } from './copy-skills.js';
import { runScript } from './run-script.js';
import { startServers } from './servers.js';
import { userFor } from './user.js';
import { fetchPage } from './web.js';
import type { TrialWorkspace } from './workspace.js';
import { runSetup } from './workspace.js';

/** What a trial is handed besides its inputs. */
export interface Means extends Pick<Task, 'ask' | 'budget' | 'signal' | 'deadline'> {
  workspace: TrialWorkspace;
  /** The model that plays the user. */
  askUser: Model;
  caps: Caps;
}

/** Runs the set-up, has the agent or a script do the work, and records it. `trace` fills as it goes, for a trial that ends in an error. */
export async function runAgent(
  inputs: TrialInputs,
  agent: OpenAgent,
  { askUser, caps, ...given }: Means,
  trace: Trace,
): Promise<TrialRecord> {
  const { workspace, signal } = given;
  const { host, model, effort, prompt, history, listing, user, maxTurns, stopAt, extraSystem, scriptOf } = inputs;
  const watch = await prepare(inputs, workspace, scriptOf ? undefined : agent.foldersToHold);
  const { servers, stop } = await startServers(inputs, workspace);
  if (history.length > 0)
    trace.events.push({ type: 'note', text: `The suite's history comes first: ${plural(history.length, 'message')}.` });

  const { reply, left } = userFor(inputs, askUser, trace, signal);
  const task: Task = {
    ...given,
    ...workspace.copies,
    ...{ host, model, effort, prompt, history, listing, user, maxTurns, stopAt, extraSystem, servers, reply },
    tools: inputs.tools,
    subagents: inputs.skills.subagents,
    fetchPage: (url) => fetchPage(inputs, workspace, url),
  };
  const startedAt = performance.now();
  const outcome = scriptOf
    ? await runScript(prompt, copiedFolderOf(scriptOf, workspace.copies), workspace, trace)
    : await agent.run(task, trace);
  const { waitedMs, ...traced } = trace;
  const { unanswered, notes } = left();
  const record = {
    ...outcome,
    ...traced,
    events: [...trace.events, ...notes.map((text) => ({ type: 'note' as const, text }))],
    unanswered,
    servedTools: servers.flatMap(({ name, tools }) => tools.map((tool) => mcpName(name, tool.name))),
    caps: workspace.isUntouched() ? undefined : caps,
    durationMs: Math.round(performance.now() - startedAt - waitedMs),
  };
  stop();
  workspace.requireSound();
  if (!watch) return { ...record, end: NO_END_STATE };

  // A check may talk to what is still running, which no record can bring back.
  const isBusy = await workspace.isBusy();
  if (!isBusy && workspace.held().length > 0) await release(workspace);
  const end = watch.endState();
  const ranCommands = inputs.setup || trace.events.some((event) => event.type === 'tool' && event.name === 'Bash');
  const usedSharedMemory = entriesOf(path.join(workspace.jobs, 'shm')).length > 0;
  end.isMovable &&= !isBusy && !usedSharedMemory && (workspace.isConfined || !ranCommands);
  return { ...record, end, machine: await askMachine(absencesIn(trace.events, []).map(machineKeyOf), workspace) };
}

/** Runs the set-up and holds the agent's folders. A trigger query has no checks, so nothing of its workspace is watched. */
async function prepare(
  inputs: TrialInputs,
  workspace: TrialWorkspace,
  foldersToHold: OpenAgent['foldersToHold'],
): Promise<Watch | undefined> {
  const startWatch = (): Watch | undefined => (inputs.stopAt ? undefined : watchWorkspace(workspace));
  let watch = startWatch();
  await runSetup(inputs, workspace);
  if (foldersToHold) {
    // A process of the set-up could go on writing to them, so such a set-up is run anew once they are held.
    const isRedone = await workspace.isBusy();
    await workspace.restart([]);
    if (isRedone) {
      workspace.reset();
      watch = startWatch();
    }
    await workspace.restart(foldersToHold(workspace));
    if (isRedone) await runSetup(inputs, workspace);
  }
  if (inputs.setup || foldersToHold) watch?.markAgentsStart();
  return watch;
}

/** So that checks find the project as the agent left it. */
async function release(workspace: TrialWorkspace): Promise<void> {
  const empty = workspace.held().filter((folder) => entriesOf(folder).length === 0);
  await workspace.restart([]);
  for (const folder of empty) removeFolder(folder);
}
