import { escapeRegExp } from '../../base/text.js';
import type { Fields } from '../../base/values.js';
import { asStrings, ownValue, scalarText } from '../../base/values.js';
import { mcpName } from '../../hosts/claude-code/names.js';
import type { Skill } from '../../hosts/skill.js';
import { withoutThinking } from '../../models/model.js';
import { invokeByName } from '../../render/by-name.js';
import { parseFrontmatter } from '../../skill/frontmatter.js';
import type { Task } from '../agent.js';
import { slashCommandIn } from '../agent.js';
import { mentionsIn, skillsReadBy } from '../skill-files.js';
import type { Adapter, Step } from './adapter.js';

type Call = Extract<Step, { type: 'tool' }>;

const SHORTEST_TELLING_LINE = 8;

/** A program's steps under our names for tools, with a `skill` event after whatever loaded one. */
export function transcriptOf(steps: Step[], { tools }: Adapter, task: Task): Step[] {
  return steps.flatMap((step): Step[] => {
    if (step.type === 'text')
      return withoutThinking(step.text).trim() ? [{ ...step, text: withoutThinking(step.text) }] : [];
    if (step.type === 'prompt') return [step, ...invokedIn(step.text, task)];
    if (step.type !== 'tool') return [step];
    return ourCalls(step, tools, task).flatMap((call) => [
      call,
      ...loadedBy(call, task.skills).map(
        ({ name, body }): Step => ({ type: 'skill', name, body, agent: call.agent, reply: call.reply }),
      ),
    ]);
  });
}

/** No program has an event for this. */
function invokedIn(prompt: string, { host, skills }: Task): Step[] {
  const mark = host.invocationMark ?? '/';
  const slash = mark.startsWith('/') && slashCommandIn(prompt, skills, mark);
  if (slash)
    return [
      { type: 'skill', name: slash.skill.name, body: invokeByName(host, slash.skill, slash.args).text, reply: 0 },
    ];
  // A name that two skills share adds nothing.
  const unshared = skills.filter(({ name }) => !host.ownSkills?.includes(name));
  return mark.startsWith('/')
    ? []
    : mentionsIn(prompt, unshared, mark).map(({ name, body }) => ({ type: 'skill', name, body, reply: 0 }));
}

function ourCalls(call: Call, tools: Adapter['tools'], { servers }: Task): Call[] {
  if (call.name === 'apply_patch' && !('file_path' in call.input)) return callsOfPatch(call);
  const [name, parameters = {}] = ownValue(tools, call.name) ?? [];
  if (name) {
    const input = Object.entries(call.input).map(([key, value]) => [ownValue(parameters, key) ?? key, value]);
    return [{ ...call, name, input: Object.fromEntries(input) }];
  }
  // Each program joins a server's name to its tool's in its own way.
  const bare = (text: string): string => text.replace(/^mcp(?=_)/, '').replace(/[^a-zA-Z0-9]/g, '');
  const served = servers.flatMap((server) => server.tools.map((tool) => [server.name, tool.name] as const));
  const pair = served.find((names) => bare(names.join('')) === bare(call.name));
  return [pair ? { ...call, name: mcpName(...pair) } : call];
}

/** OpenAI's models change files with one patch, which is a Write or an Edit for each. */
function callsOfPatch(call: Call): Call[] {
  const patch = asStrings(Object.values(call.input)).join('\n');
  const files = [
    ...patch.matchAll(/^\*\*\* (Add|Update|Delete) File: (.*)\n?((?:(?!\*\*\* \w+ (?:File:|Patch)).*\n?)*)/gm),
  ];
  return files.length === 0
    ? [{ ...call, name: 'Edit' }]
    : files.map(([, kind, file = '', lines = '']) => ({ ...call, ...changeOf(kind === 'Add', file, lines) }));
}

/** `lines` are those of a diff. */
export function changeOf(isNew: boolean, file_path: string, lines: string): { name: string; input: Fields } {
  const marked = (marks: string): string =>
    lines
      .split('\n')
      .flatMap((line) => (line !== '' && marks.includes(line.charAt(0)) ? line.slice(1) : []))
      .join('\n');
  return isNew
    ? { name: 'Write', input: { file_path, content: `${marked('+')}\n` } }
    : { name: 'Edit', input: { file_path, old_string: marked(' -'), new_string: marked(' +') } };
}

/** By the host's tool, or by reading the file: a command that only names it, as `ls` does, shows none of it. */
function loadedBy({ name, input, output, isError }: Call, skills: Skill[]): Skill[] {
  if (name === 'Skill') return skills.filter((skill) => !isError && skill.name === input.skill);
  const target = name === 'Read' || name === 'Bash' ? (scalarText(input.file_path ?? input.command) ?? '') : '';
  if (target === '' || output === '') return [];
  const named = skillsReadBy(target, skills);
  const isShown = (skill: Skill): boolean =>
    new RegExp(`name: *["']?${escapeRegExp(skill.name)}(?![\\w-])`).test(output);
  const suspects = skills.filter((skill) => named.includes(skill) || isShown(skill));
  return suspects.filter((skill) => {
    const body = linesOf(skill);
    // After `cd`, or through a glob, only what it printed tells.
    if (!named.includes(skill)) return body.length > 0 && body.slice(0, 3).every((line) => output.includes(line));
    // A model may look at the description, and so at the title too, only to decide against the skill.
    const telling = body.filter((line) => !line.startsWith('#'));
    const shared = new Set(suspects.filter((other) => other !== skill).flatMap(linesOf));
    const own = telling.filter((line) => !shared.has(line));
    return telling.length === 0 ? !isError : (own.length > 0 ? own : telling).some((line) => output.includes(line));
  });
}

function linesOf({ body }: Skill): string[] {
  return body
    .slice(parseFrontmatter(body).bodyStart)
    .split('\n')
    .map((line) => line.trim())
    .filter((line) => line.length >= SHORTEST_TELLING_LINE);
}
