// After `/ide`, Codex stores each prompt with the open files and the selection in front of it.
const START = "# Context from my IDE setup:\n";
const REQUEST = /\n## My request(?: for Codex)?:\n/g;
const AFTER_TABS = /\n## Open tabs:\n(?:[-[].*\n)+\n## My request(?: for Codex)?:\n/;

/**
 * Returns only what the user wrote. The heading that ends the context may also occur in the
 * selection or the prompt, so the one right after the list of open tabs is preferred.
 */
export function withoutIdeContext(message: string): string {
  if (!message.startsWith(START)) return message;
  const end = AFTER_TABS.exec(message) ?? [...message.matchAll(REQUEST)].at(-1);
  return end ? message.slice(end.index + end[0].length) : message;
}
