import type { OpenAgent, Task, Trace } from '../../agents/agent.js';
import { absencesIn, askMachine, machineKeyOf } from '../grade/absences.js';
import type { TrialInputs } from '../plan/inputs.js';
import { NO_END_STATE, watchWorkspace } from '../store/end-state.js';
import type { TrialRecord } from '../store/record.js';
import { copiedFolderOf } from './copy-skills.js';
import { runScript } from './run-script.js';
import type { TrialWorkspace } from './workspace.js';
import { runSetup } from './workspace.js';

/** Runs the set-up, has the agent or a script do the work, and records it. `trace` fills as it goes, for a trial that ends in an error. */
export async function runAgent(
  inputs: TrialInputs,
  agent: OpenAgent,
  given: Pick<Task, 'ask' | 'budget' | 'signal' | 'deadline'> & { workspace: TrialWorkspace },
  trace: Trace,
): Promise<TrialRecord> {
  const { workspace } = given;
  const { host, model, prompt, listing, user, maxTurns, stopAt, extraSystem, scriptOf, setup } = inputs;
  // A trigger query has no checks, so nothing of its workspace matters.
  const watch = stopAt ? undefined : watchWorkspace(workspace);
  await runSetup(inputs, workspace);
  if (setup) watch?.markAgentsStart();

  const task = {
    ...given,
    ...workspace.copies,
    subagents: inputs.skills.subagents,
    host,
    model,
    prompt,
    listing,
    user,
    maxTurns,
    stopAt,
    extraSystem,
  };
  const startedAt = performance.now();
  const outcome = scriptOf
    ? await runScript(prompt, copiedFolderOf(scriptOf, workspace.copies), workspace, trace)
    : await agent.run(task, trace);
  const { events, usage, loaded, lacksCounts, waitedMs } = trace;
  const record = {
    ...outcome,
    events,
    usage,
    loaded,
    lacksCounts,
    durationMs: Math.round(performance.now() - startedAt - waitedMs),
  };
  if (!watch) return { ...record, end: NO_END_STATE };

  const end = watch.endState();
  end.isMovable &&=
    workspace.isConfined || (!setup && !events.some((event) => event.type === 'tool' && event.name === 'Bash'));
  return { ...record, end, machine: await askMachine(absencesIn(events, []).map(machineKeyOf), workspace) };
}
