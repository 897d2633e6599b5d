import { setTimeout as delay } from "node:timers/promises";

const ANSWER_MS = 5000;

const undoings: (() => unknown)[] = [];

/** Runs `undo` when the current test, or script, ends. The last one added runs first. */
export const defer = (undo: () => unknown) => void undoings.push(undo);

const descriptions: (() => Promise<string>)[] = [];

/** `describe` says what was on screen, if the current test fails. */
export const onFailure = (describe: () => Promise<string>) => void descriptions.push(describe);

/**
 * Prints what was on screen. Each description has a time limit, since a program that has hung or
 * quit never answers.
 */
export async function explainFailure(title: string) {
  const parts = [`When "${title}" failed:`];
  for (const describe of descriptions) {
    const silence = delay(ANSWER_MS, "No answer.", { ref: false });
    parts.push(await Promise.race([describe().catch(String), silence]));
  }
  // Printed in one piece under its title, since other workers print too.
  console.log(parts.join("\n"));
}

export async function cleanUp() {
  descriptions.length = 0;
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
