import type { World } from "./world";

/** The user's messages in the model's latest request, which show what thread it is. */
export const conversation = ({ model }: World) =>
  model.requests
    .at(-1)
    .input.filter(({ role }) => role === "user")
    .map(({ content }) => content[0].text)
    .filter((text) => model.prompts.includes(text));

export const exchange = (world: World, text: string) => world.playTurn(() => world.submit(text));
