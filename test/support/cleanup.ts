import { setTimeout as delay } from "node:timers/promises";

const WITNESS_MS = 5000;

const undoings: (() => unknown)[] = [];

/** Runs `undo` when the current test, or script, ends. The last one added runs first. */
export const defer = (undo: () => unknown) => void undoings.push(undo);

const witnesses: (() => Promise<string>)[] = [];

/** `describe` says what was on screen, if the current test fails. */
export const onFailure = (describe: () => Promise<string>) => void witnesses.push(describe);

/** A program that has hung or quit never answers, and must not keep `cleanUp` from running. */
export async function explainFailure() {
  for (const describe of witnesses) {
    const silence = delay(WITNESS_MS, "No answer.", { ref: false });
    console.log(await Promise.race([describe().catch(String), silence]));
  }
}

export async function cleanUp() {
  witnesses.length = 0;
  const errors = [];
  for (const undo of undoings.splice(0).reverse()) {
    try {
      await undo();
    } catch (error) {
      errors.push(error);
    }
  }
  if (errors.length > 0) throw errors[0];
}
