import type Anthropic from '@anthropic-ai/sdk';
import { asNumber, asRecord, scalarText } from '../base/values.js';
import type { Attachment } from './model.js';
import type { Received, Usage } from './usage.js';

// Shapes of the Messages API that a host's program speaks too, so this file does not load the SDK.

export type AttachmentBlock = Anthropic.TextBlockParam | Anthropic.ImageBlockParam | Anthropic.DocumentBlockParam;

export function attachmentBlocks({ name, mediaType, base64: data }: Attachment): AttachmentBlock[] {
  return [
    { type: 'text', text: name },
    mediaType === 'application/pdf'
      ? { type: 'document', source: { type: 'base64', media_type: mediaType, data } }
      : { type: 'image', source: { type: 'base64', media_type: mediaType, data } },
  ];
}

export function usageFrom(usage: unknown): Usage {
  const count = (key: string): number => asNumber(asRecord(usage)[key]) ?? 0;
  return {
    inputTokens: count('input_tokens'),
    outputTokens: count('output_tokens'),
    cacheReadTokens: count('cache_read_input_tokens'),
    cacheWriteTokens: count('cache_creation_input_tokens'),
    costUsd: null,
  };
}

export function noteStreamEvent(received: Received, event: unknown): void {
  const { type, message, delta } = asRecord(event);
  if (type === 'message_start') received.usage = usageFrom(asRecord(message).usage);
  const { text, thinking, partial_json } = asRecord(delta);
  received.text += scalarText(text ?? thinking ?? partial_json) ?? '';
}
