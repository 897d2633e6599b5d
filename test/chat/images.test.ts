import assert from "node:assert/strict";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { homedir, tmpdir } from "node:os";
import { join, relative } from "node:path";
import { pathToFileURL } from "node:url";
import { takeImages } from "../../src/chat/images";
import { startWorld } from "../support/world";

describe("an image line", () => {
  let root: string;
  beforeEach(() => {
    root = mkdtempSync(join(tmpdir(), "codex-images-"));
    for (const name of ["my shot (1).png", "100%.png", "1) a.png", "a.svg"])
      writeFileSync(join(root, name), "");
  });
  afterEach(() => rmSync(root, { recursive: true }));

  it("is attached however its path is written", () => {
    const path = join(root, "my shot (1).png");
    const targets = [
      "my shot (1).png",
      "my%20shot%20(1).png",
      "<my shot (1).png>",
      '<my shot (1).png> "Title"',
      "'my shot (1).png'",
      'my shot (1).png "Title"',
      '@"my shot (1).png"',
      `file://localhost${path}`,
      String.raw`my\ shot\ \(1\).png`,
      path,
      pathToFileURL(path).href,
      `~/${relative(homedir(), path)}`,
    ];
    for (const target of targets) {
      const taken = takeImages(root, `look\n  ![a](${target}) `);
      assert.deepEqual(taken, { text: "look", images: [path], problems: [] }, target);
    }
  });

  it("is attached if its name has a percent sign or a lone bracket", () => {
    for (const name of ["100%.png", "1) a.png"]) {
      const taken = takeImages(root, `![](${name})`);
      assert.deepEqual(taken, { text: "", images: [join(root, name)], problems: [] });
    }
  });

  it("is attached from among words, which stay as they are", () => {
    const images = [join(root, "100%.png"), join(root, "my shot (1).png")];
    for (const text of [
      "![](100%.png) or ![a [1]](my shot (1).png) (which?)",
      "![](100%.png) ![](<my shot (1).png>)",
      "- 请看![](100%.png)。\n> ![](my shot (1).png)",
    ]) {
      assert.deepEqual(takeImages(root, text), { text, images, problems: [] });
    }
  });

  it("keeps the words in brackets after it", () => {
    const text = "![](100%.png) (the old design)";
    assert.deepEqual(takeImages(root, text).text, text);
  });

  it("stays text inside code", () => {
    const text = "- ```\n  ![](100%.png)\n  ```\n\n`![](100%.png)` and vec![f](x)";
    assert.deepEqual(takeImages(root, text), { text, images: [], problems: [] });
  });

  it("stays text, with the cause, if it cannot be attached", () => {
    const text = "![](gone.png)\n![](a.svg)\n![](https://example.com/a.png)";
    const taken = takeImages(root, text);
    assert.equal(taken.text, text);
    assert.match(taken.problems.join("\n"), /gone.png.*no such file.*\n.*only PNG.*\n.*on the web/);
  });

  it("is not written by :CodexImage for a file that is missing", async () => {
    const { nvim } = await startWorld();
    await nvim.command("CodexImage gone.png");
    await nvim.says(/There is no file .*gone\.png/);
  });

  it("has the chat say why it went as text", async () => {
    const { nvim, chat, modelGets } = await startWorld();
    await nvim.command("CodexChat ![](gone.png)");
    await modelGets("![](gone.png)");
    await chat.shows(/The image gone.png went as text, because there is no such file/);
  });
});
