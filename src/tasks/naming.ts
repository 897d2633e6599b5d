// A task's name, which the user types after :CodexLand.
const WORDS = 4;
const MOST_CHARS = 32;
const LOOSE_END = /(-(a|an|the|and|or|to|of|for|with|in|on|from|that))+$/;

/** The first words of the prompt, joined by hyphens, and a number if `taken` has that name. */
export function nameFor(prompt: string, taken: string[]): string {
  const typed = prompt
    .slice(0, 500)
    .replace(/\{\w+\}/g, " ")
    .replace(/['’]/g, "");
  const words = typed.toLowerCase().match(/[\p{L}\p{M}\p{N}]+/gu) ?? ["task"];
  const characters = Array.from(words.slice(0, WORDS).join("-"));
  const first = characters.slice(0, MOST_CHARS).join("").replace(/-$/, "").replace(LOOSE_END, "");
  let name = first;
  for (let number = 2; taken.includes(name); number++) name = `${first}-${number}`;
  return name;
}
