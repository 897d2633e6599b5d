import fc from "fast-check";
import assert from "node:assert/strict";
import { itemSchema } from "../../src/appserver/items";
import { MarkdownStream } from "../../src/chat/markdown-rows";
import { renderItem, renderPlan } from "../../src/chat/render";
import { plain } from "../../src/chat/rows";
import { Transcript } from "../../src/chat/transcript";
import { becomes } from "../support/poll";
import { holds, textOf } from "../support/property";

describe("the transcript", () => {
  it("reads streamed Markdown the same however it is cut", () => {
    const blocks = [
      "```",
      "~~~",
      "\n",
      "\n\n",
      "\r",
      " ",
      "  ",
      "- ",
      "2. ",
      "> ",
      "# ",
      "\n-|-",
      "|",
    ];
    const text = textOf(...blocks, "é", "**", "[a](long)");
    holds(
      fc.property(text, fc.integer({ min: 1, max: 7 }), (whole, size) => {
        const stream = new MarkdownStream();
        const shown = stream.feed("").rows;
        for (let at = 0; at < whole.length; at += size) {
          const { remove, rows } = stream.feed(whole.slice(at, at + size));
          shown.splice(shown.length - remove, remove, ...rows);
        }
        assert.deepEqual(shown, new MarkdownStream().feed(whole).rows);
      }),
      2000,
    );
  });

  it("shows a reasoning's title without its signs", () => {
    const item = itemSchema.parse({ type: "reasoning", id: "r", summary: ["**Reading `a_b`**"] });
    const texts = renderItem("/", item).map((row) => row.text);
    assert.deepEqual(texts, ["Thinking", "  Reading a_b"]);
  });

  it("sends edits that add up to its blocks, in bounded batches", async () => {
    const lines = ["stale"];
    const rushing: boolean[] = [];
    const transcript = new Transcript(async (edits, isRushing) => {
      rushing.push(isRushing);
      assert.ok(edits.flatMap((edit) => edit.rows).length <= 500);
      for (const { at, remove, rows } of edits) {
        lines.splice(at, remove < 0 ? Infinity : remove, ...rows.map((row) => row.text));
      }
    });
    const long = "x\n".repeat(1200);
    transcript.reset({ text: "head", style: "" });
    transcript.put("a", plain("first", ""));
    transcript.put("b", plain("second", ""));
    transcript.put("c", plain("third", ""));
    transcript.extend("a", 1, plain(`${long}end`, ""));
    transcript.prepend([{ key: "z", rows: plain("earlier", "") }]);
    transcript.put("b", []);
    transcript.extend("c", 0, plain("more", ""));
    await becomes(() => lines.join("\n"), `head\n\nearlier\n\n${long}end\n\nthird\nmore`);
    assert.deepEqual([rushing[0], rushing.at(-1)], [true, false]);
  });

  it("has a reply that rushed by highlighted, though no edit follows it", async () => {
    const rushing: boolean[] = [];
    const transcript = new Transcript(async (_, isRushing) => void rushing.push(isRushing));
    transcript.reset({ text: "head", style: "" });
    transcript.put("a", plain("first", ""));
    transcript.extend("a", 1, plain("x\n".repeat(100), ""));
    await becomes(() => rushing, [true, false]);
  });

  it("shows plans, tool calls and an item that it does not know", () => {
    const read = (rows) => rows.map((row) => row.text).join("\n");
    const show = (item) => read(renderItem("/", itemSchema.parse({ id: "1", ...item })));
    assert.match(show({ type: "hologram", depth: 3 }), /cannot show: hologram$/);
    const call = { server: "s", tool: "t", arguments: { n: 1 }, status: "failed" };
    assert.equal(
      show({ type: "mcpToolCall", ...call, error: { message: "no" } }),
      'Tool s.t {"n":1} (failed)\n  no',
    );
    const plan = [
      { step: "Read", status: "completed" },
      { step: "Fix", status: "inProgress" },
    ];
    assert.equal(
      read(renderPlan({ threadId: "", turnId: "", plan })),
      "Plan\n  [x] Read\n  [>] Fix",
    );
  });
});
