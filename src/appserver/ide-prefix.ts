// After `/ide`, Codex stores each prompt with the editor's context in front of it.
const START = "# Context from my IDE setup:\n";
const REQUEST = /\n## My request(?: for Codex)?:\n/g;
const AFTER_TABS = /\n## Open tabs:\n(?:[-[].*\n)+\n## My request(?: for Codex)?:\n/;

/** What the user wrote. The selection and the prompt may both hold the heading that parts them. */
export function withoutIdeContext(message: string): string {
  if (!message.startsWith(START)) return message;
  const end = AFTER_TABS.exec(message) ?? [...message.matchAll(REQUEST)].at(-1);
  return end ? message.slice(end.index + end[0].length) : message;
}
