import fc from "fast-check";

export const SEED = Number(process.env.SEED ?? 20_240_229);

export const holds = (property: fc.IRawProperty<unknown>, numRuns = 300) =>
  fc.assert(property as fc.IProperty<unknown>, { seed: SEED, numRuns });

/** Text made of `pieces`, which are chosen to collide with whatever is being tested. */
export const textOf = (...pieces: string[]) =>
  fc.array(fc.constantFrom(...pieces), { maxLength: 30, size: "max" }).map((all) => all.join(""));
