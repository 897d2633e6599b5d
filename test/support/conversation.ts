import { becomes } from "./poll";
import type { World } from "./world";

/** The user's messages in the model's latest request, which show what thread it is. */
export const conversation = ({ model }: World) =>
  model.requests
    .at(-1)
    .input.filter(({ role }) => role === "user")
    .map(({ content }) => content[0].text)
    .filter((text) => model.prompts.includes(text));

export async function exchange(world: World, text: string) {
  const ended = await world.eventCount("TurnEnd");
  await world.submit(text);
  await becomes(() => world.eventCount("TurnEnd"), ended + 1);
}
