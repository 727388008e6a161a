import { type Command, InvalidArgumentError, Option } from 'commander';
import { AGENT_NAMES } from '../agents/agent.js';
import type { Kind, Shard } from '../eval/results.js';
import { KINDS } from '../eval/results.js';
import { SANDBOX_CHOICES } from '../sandbox/backend.js';
import {
  commaList,
  HOST_NAMES,
  repeated,
  seconds,
  wholeNumber,
  withListingFlags,
  withModelFlags,
  withTrialFlags,
} from './flags.js';

const ANY_MODEL =
  "a Claude model, openai:<id>, or offline (default: claude-sonnet-5-5, or offline with no key); with a host's program, any that it knows (default: its own)";

function kinds(text: string): Kind[] {
  return commaList(text).map((name) => {
    const kind = KINDS.find((known) => known === name);
    if (!kind) throw new InvalidArgumentError(`The kinds are ${KINDS.join(', ')}.`);
    return kind;
  });
}

function shard(text: string): Shard {
  const [index = 0, count = 0] = /^(\d{1,4})\/(\d{1,4})$/.exec(text)?.slice(1).map(Number) ?? [];
  if (index < 1 || index > count) throw new InvalidArgumentError('It must be i/n with i from 1 to n, such as 2/4.');
  return { index, count };
}

export function withEvalFlags(command: Command): Command {
  withTrialFlags(command.optionsGroup('What to run:'))
    .option('--only <kinds>', `some of ${KINDS.join(', ')}, separated by commas`, kinds)
    .option('--case <glob>', "only cases of this id or name, or with '!' not those; may be repeated", repeated)
    .option('--tag <tag>', "only cases with this tag, or with '!' without it; may be repeated", repeated)
    .option('--changed <git-ref>', 'only skills that have changed since this branch left the ref')
    .option('--shard <i/n>', 'run one part; skillkit report merges the parts', shard);
  command
    .optionsGroup('What to compare:')
    .option('--baseline <path|git-ref>', 'compare with another version, not with having no skill')
    .option('--pairwise', "also have the judge choose between the arms' answers, blind")
    .option('--ablate', 'show which sections of the body earn their tokens (28 more trials a case, or --trials)')
    .addOption(
      new Option('--matrix <agent[/model],…>', 'run on each of these under one ceiling, and set them side by side')
        .argParser(commaList)
        .conflicts(['agent', 'model', 'shard', 'batch']),
    );
  withModelFlags(command.optionsGroup('Models and cost:'), ANY_MODEL)
    .option('--judge-model <id>', 'the model that grades sentences (default: the same)')
    .option('--dry-run', 'show the plan and its cost, and stop')
    .option(
      '--stop-early',
      'run no trial that cannot change the verdict; the rates are then biased; not with --ablate, --shard or --batch',
    )
    .option('--batch', 'send trigger trials through the Message Batches API, at half price');
  withListingFlags(
    command
      .optionsGroup('The host:')
      .option('--host <name>', `${HOST_NAMES} (default: the agent's own, or claude-code)`)
      .addOption(new Option('--agent <agent>', 'what runs the trials (default: builtin)').choices(AGENT_NAMES))
      .option(
        '--agent-path <file>',
        "the agent's program (default: its command on PATH); with --matrix, agent=file for each",
        repeated,
      )
      .option('--claude-path <file>', 'the same, for --agent claude-code')
      .option('--user', 'bring in your own skills, memory and settings'),
  );
  return command
    .optionsGroup('The sandbox:')
    .addOption(new Option('--sandbox <kind>', 'what confines commands (default: auto)').choices(SANDBOX_CHOICES))
    .option('--allow-network', 'give the network to install, and to cases that ask for it')
    .option('--mount <folder>', 'let commands read this folder too; may be repeated', repeated)
    .option('--timeout <seconds>', 'the time limit of one trial (default: 600)', seconds)
    .option('--max-memory <mb>', 'the cap on one trial (default: 2048)', wholeNumber(1))
    .option('--max-disk <mb>', 'the cap on one trial (default: 2048)', wholeNumber(1))
    .option('--max-processes <n>', 'the cap on one trial (default: 512)', wholeNumber(1))
    .optionsGroup('Results:')
    .option('--out <dir>', 'where the report goes (default: a new folder under reports/)')
    .option('--json', 'print report.json, or the plan')
    .option('--store <dir>', 'where trials are stored (default: .skillkit/store)')
    .option('--fresh', 'ignore stored trials');
}
