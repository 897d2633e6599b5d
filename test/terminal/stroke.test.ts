import assert from "node:assert/strict";
import { KEYS } from "../../src/terminal/keys";
import { chooseStroke } from "../../src/terminal/stroke";

describe("the key that submits", () => {
  it("deletes our padding from the middle of a draft before Tab too", () => {
    const bytes = { submit: KEYS.enter, queue: KEYS.tab, backspace: KEYS.backspace };
    const keymap = { key: (name: string) => ({ ok: true, value: { bytes: bytes[name] } }) };
    const view = { draft: { rest: "le" }, isWorking: false };
    const stroke = (isPadded: boolean) =>
      chooseStroke("submit", view as never, keymap as never, {
        isQueueing: false,
        isExposed: false,
        isPadded,
      });
    assert.deepEqual(
      [stroke(true), stroke(false)].map((each) => each.ok && each.value),
      [KEYS.backspace + KEYS.tab, KEYS.tab].map((bytes) => ({ bytes, mayAnswer: false })),
    );
  });
});
