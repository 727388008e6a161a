import { parseJson } from '../base/data-file.js';
import { findFences } from '../base/fences.js';
import { indexAtOrBefore } from '../base/position.js';
import { once, remember } from '../base/values.js';
import { loadAsClaudeCode } from '../hosts/claude-code/load.js';
import { diagnose } from '../hosts/faults.js';
import type { Host } from '../hosts/host.js';
import { readingOf } from '../hosts/load.js';
import type { SkillFile } from '../skill/skill-file.js';
import type { Profile } from './profile.js';
import type { Subject } from './rule.js';

export function subjectOf(
  { kind, plugin }: Pick<Subject, 'kind' | 'plugin'>,
  file: SkillFile,
  profile: Profile,
): Subject {
  const diagnosis = once(() => diagnose(file));
  const fences = once(() => findFences(file.text));
  const fenceStarts = once(() => fences().map(({ start }) => start));
  return {
    kind,
    file,
    profile,
    plugin,
    diagnosis,
    readingOn: remember((host: Host) => readingOf(host, file)),
    claude: once(() => {
      // The encoding rule reports a bad encoding. The others look at what the author meant.
      const skill = loadAsClaudeCode(
        file.encoding === 'UTF-8' ? file : { ...file, hostText: file.text },
        file.folderName,
      );
      return { skill, bodyStart: file.text.length - skill.body.length };
    }),
    fenceAt(offset) {
      const fence = fences()[indexAtOrBefore(fenceStarts(), offset)];
      return fence && offset < fence.end ? fence : undefined;
    },
    data: once(() =>
      file.path.endsWith('.json')
        ? parseJson(file.text)
        : { value: diagnosis().fields, offsetOf: file.frontmatter.offsetOf },
    ),
  };
}
