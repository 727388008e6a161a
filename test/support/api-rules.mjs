// What the real Messages API rejects, as far as an agent loop can get it wrong.

const KEYS = [
  'model',
  'max_tokens',
  'messages',
  'system',
  'tools',
  'stream',
  'output_config',
  'tool_choice',
  'thinking',
  'metadata',
];

export const blocksOf = ({ content }) => (typeof content === 'string' ? [{ type: 'text', text: content }] : content);

function* schemaProblems(schema) {
  if (schema.type === 'object' && schema.additionalProperties !== false)
    yield 'an object schema must set additionalProperties to false';
  for (const inner of [...Object.values(schema.properties ?? {}), ...(schema.items ? [schema.items] : [])])
    yield* schemaProblems(inner);
}

function* messageProblems(messages, issuedThinking) {
  if (messages[0]?.role !== 'user') yield 'the first message must be from the user';
  for (const [at, message] of messages.entries()) {
    const blocks = blocksOf(message);
    if (blocks.length === 0 && message.role !== 'system') yield 'a message must not be empty';
    if (blocks.some((block) => block.type === 'text' && block.text.trim() === ''))
      yield 'a text block must not be blank';
    const calls = blocks.filter(({ type }) => type === 'tool_use').map(({ id }) => id);
    const answers = messages[at + 1] ? blocksOf(messages[at + 1]).slice(0, calls.length) : [];
    if (calls.some((id) => !answers.some((block) => block.tool_use_id === id)))
      yield 'each tool_use needs its tool_result at the start of the next message';
    const asked = at > 0 ? blocksOf(messages[at - 1]) : [];
    if (blocks.some((block) => block.type === 'tool_result' && !asked.some(({ id }) => id === block.tool_use_id)))
      yield 'a tool_result has no tool_use';
    const expected = issuedThinking.get(calls[0]);
    const thinking = blocks
      .filter(({ type }) => type === 'thinking')
      .map(({ thinking: text, signature }) => [text, signature]);
    if (expected && JSON.stringify(thinking) !== expected) yield 'thinking blocks must come back unchanged';
  }
}

/** Claude Code sends fields of its own, so `isOurs` limits the check of keys to our requests. */
export function* problemsWith(body, issuedThinking, isOurs) {
  for (const key of ['temperature', 'top_p', 'top_k']) if (key in body) yield `${key} is not supported`;
  if (isOurs) for (const key of Object.keys(body)) if (!KEYS.includes(key)) yield `${key} is not a known field`;
  if (['any', 'tool'].includes(body.tool_choice?.type)) yield 'a forced tool_choice is not supported';
  if (!(body.max_tokens >= 1)) yield 'max_tokens is required';
  if (body.output_config?.effort && /haiku-4|sonnet-4-5/.test(body.model)) yield 'this model does not support effort';
  if (body.thinking?.budget_tokens >= body.max_tokens) yield 'max_tokens must be above budget_tokens';
  const names = (body.tools ?? []).map(({ name }) => name);
  if (new Set(names).size < names.length || names.some((name) => !/^[\w-]{1,128}$/.test(name)))
    yield 'tool names must be unique and plain';
  if ((JSON.stringify(body).match(/[^\\]"cache_control":/g)?.length ?? 0) > 4)
    yield 'at most 4 blocks may have cache_control';
  if (body.output_config?.format) yield* schemaProblems(body.output_config.format.schema);
  yield* messageProblems(body.messages, issuedThinking);
}
