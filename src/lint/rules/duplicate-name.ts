import { quote } from '../../base/text.js';
import { groupBy } from '../../base/values.js';
import type { Member, SetRule } from '../rule.js';

export const duplicateName: SetRule = {
  name: 'duplicate-name',
  description:
    'Two skills in one folder, or two subagents, have the same name, so a host keeps only one or lists both alike.',
  field: 'name',
  compare(members) {
    const messages = new Map<Member, string>();
    for (const group of groupBy(members, ({ name }) => name).values()) {
      for (const member of group.length > 1 ? group : []) {
        const other = group[member === group[0] ? 1 : 0];
        messages.set(
          member,
          `The name ${quote(member.name)} is a duplicate: ${other?.path} has it too. ${member.isSubagent ? 'Claude Code keeps only one of them' : "Most hosts keep only one, and Claude Code lists both under their folders' names"}. Rename one.`,
        );
      }
    }
    return messages;
  },
};
