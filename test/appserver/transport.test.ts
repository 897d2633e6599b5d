import fc from "fast-check";
import assert from "node:assert/strict";
import { planOf } from "../../src/appserver/plan";
import { lineSplitter } from "../../src/appserver/transport";
import { resolveConfig } from "../../src/config/resolve";
import { holds, textOf } from "../support/property";

describe("reaching the app server", () => {
  it("frames messages on LF alone, wherever the chunks end", () => {
    const message = textOf("a", "\u2028", "\n", "\r", "🎉").map((text) => JSON.stringify(text));
    holds(
      fc.property(fc.array(message), fc.integer({ min: 1, max: 9 }), (messages, size) => {
        const bytes = Buffer.from(messages.map((each) => `${each}\n`).join(""));
        const read = [];
        const feed = lineSplitter((line) => read.push(line));
        for (let at = 0; at < bytes.length; at += size) feed(bytes.subarray(at, at + size));
        assert.deepEqual(read, messages);
      }),
    );
  });

  it("takes the program, overrides and home from the launch options", () => {
    const args = ["@openai/codex", "-ca=1", "--enable=b", "-m", "m", "--search"];
    const launch = { cmd: "npx", args, env: { CODEX_HOME: "/h" } };
    const plan = planOf(resolveConfig({ launch }).config);
    assert.deepEqual(plan.program, ["npx", "@openai/codex"]);
    assert.deepEqual(plan.overrides, ["-c", "a=1", "--enable", "b"]);
    assert.equal(plan.thread.model, "m");
    assert.match(plan.socket, /^\/h\//);
    assert.match(plan.whyUnlinked, /has -c/);
  });
});
