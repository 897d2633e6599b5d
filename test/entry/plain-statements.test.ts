import assert from "node:assert/strict";
import { ESLint } from "eslint";
import { squeezedStatementsIn } from "../../scripts/check-lua-statements";

describe("the check of Lua statements", () => {
  const problemsIn = (source: string) => squeezedStatementsIn("a.lua", source).join("\n");

  const squeezed: [source: string, message: RegExp][] = [
    ["local a, b = 1, {}", /^a.lua:1: Declare each value/],
    ["a.x, b = 1, {}", /^a.lua:1: Assign each value/],
    ["\nt.all[#t.all + 1] = x and y or nil", /^a.lua:2: Append inside an `if`/],
  ];
  for (const [source, message] of squeezed) {
    it(`refuses ${source.trim()}`, () => assert.match(problemsIn(source), message));
  }

  for (const source of ["local ok, err = pcall(f)", "a, b.c = b.c, a", "t[#t + 1] = x or y"]) {
    it(`allows ${source}`, () => assert.equal(problemsIn(source), ""));
  }
});

describe("the check of TypeScript statements", () => {
  const eslint = new ESLint({ ruleFilter: ({ ruleId }) => ruleId === "no-restricted-syntax" });
  async function problemsIn(source: string): Promise<string> {
    const [result] = await eslint.lintText(source, { filePath: "sample.ts" });
    return result!.messages.map(({ message }) => message).join("\n");
  }

  const squeezed: [source: string, message: RegExp][] = [
    ["f({ ...{ a, b }, c })", /without spreading a literal/],
    ["const [a, b] = [1, 2]", /Declare each variable/],
    ["[a, b] = [1, 2]", /Assign each variable/],
    ["f(() => (g(), h()))", /without the comma operator/],
    ["f(() => (a = 1))", /Make the assignment a statement/],
    ["f(a++)", /Make the increment or decrement a statement/],
    ["createUndo({ ...reading, notes })", /Name each service/],
    ["showReviews({ ...services })", /Name each service/],
    ["store.prependListener('item', f)", /order of listeners/],
  ];
  for (const [source, message] of squeezed) {
    it(`refuses ${source}`, async () => assert.match(await problemsIn(source), message));
  }

  for (const source of ["const [a, b] = f()", "f({ ...row, text })", "for (;; a++) b += a"]) {
    it(`allows ${source}`, async () => assert.equal(await problemsIn(source), ""));
  }
});
