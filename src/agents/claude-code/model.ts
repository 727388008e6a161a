import { scalarText } from '../../base/values.js';
import { attachmentBlocks } from '../../models/messages-api.js';
import type { Model } from '../../models/model.js';
import { invoke, type Program, requireSuccess } from './program.js';

/** Answers one question with no tools, so that a subscription is enough for the judge too. */
export function claudeCodeModel(program: Program, emptyFolder: string): Model {
  return async ({ model, system, messages, replySchema }, signal) => {
    const content = messages.flatMap((message) =>
      message.role === 'user'
        ? [
            ...(message.attachments ?? []).flatMap(attachmentBlocks),
            ...message.texts.map((text) => ({ type: 'text', text })),
          ]
        : [],
    );
    const instructions = replySchema
      ? `${system}\n\nReply with only JSON that follows this schema:\n${JSON.stringify(replySchema)}`
      : system;
    const args = [
      `--system-prompt=${instructions}`,
      '--settings',
      JSON.stringify(program.login),
      '--max-turns',
      '1',
      '--disable-slash-commands',
      '--tools',
      '',
    ];
    const { result, usage } = await invoke(program, { args, prompt: content, cwd: emptyFolder, model, signal });
    requireSuccess(result, model);
    const text = scalarText(result.result) ?? '';
    return { text, calls: [], native: text, stopReason: scalarText(result.stop_reason) ?? 'end_turn', usage };
  };
}
