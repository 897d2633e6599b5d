const undoings: (() => unknown)[] = [];

/** Runs `undo` when the current test, or script, ends. The last one added runs first. */
export const defer = (undo: () => unknown) => void undoings.push(undo);

export async function cleanUp() {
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
