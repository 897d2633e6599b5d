import assert from "node:assert/strict";
import { held } from "../support/model";
import { becomes, comesToMatch } from "../support/poll";
import { codexMinor } from "../support/sandbox";
import { startWorld } from "../support/world";

describe("sending", () => {
  it("carries a selection to the model from a cold start", async () => {
    const files = { "src/a.lua": "one\ntwo ```\nthree\nfour\n" };
    const { nvim, modelGets, terminal } = await startWorld({ files });
    await nvim.command("edit src/a.lua");
    await nvim.keys("jVj:CodexSend<CR>");
    await terminal.shows(/three/);
    await becomes(() => nvim.get("vim.fn.mode()"), "t");
    await nvim.keys("why?");
    await terminal.shows(/why\?/);
    await nvim.codex("submit_input()");
    await modelGets("@src/a.lua#L2-3\n````lua\ntwo ```\nthree\n````\nwhy?");
  });

  it("delivers a burst of sends in order", async () => {
    const { nvim, modelGets } = await startWorld();
    await nvim.lua(`local codex = require("codex")
      for n = 1, 30 do codex.send(n .. " ") end
      codex.send("go", { submit = true })`);
    await modelGets(`${Array.from({ length: 30 }, (_, n) => n + 1).join(" ")} go`);
  });

  it("reports a delivery by callback, and leaves the focus alone", async () => {
    const { nvim, modelGets } = await startWorld();
    await nvim.codex("send('go', { submit = true, on_done = T.on_done })");
    await modelGets("go");
    await becomes(() => nvim.get("T.results"), [{ ok: true }]);
    assert.deepEqual(await nvim.codex("is_focused()"), [false]);
    assert.deepEqual(await nvim.codex("is_running()"), [true]);
  });

  it("gives each of the requests made in one go its own file and workspace", async () => {
    const world = await startWorld({ files: { a: "", b: "" } });
    const other = world.addProject("other", { c: "" });
    await world.nvim.lua(
      `for _, file in ipairs({ "a", "a", "a", "b", "b", ..., "a" }) do
        vim.cmd.edit(file)
        require("codex").send_buffer({ focus = false })
      end
      require("codex").submit_input()
      vim.cmd.edit(...)
      require("codex").submit_input()`,
      other.path("c"),
    );
    await becomes(() => world.model.prompts.toSorted(), ["@a @a @a @b @b @a", "@c"]);
  });

  it("steers a turn that the model has not yet answered, even with the same text", async () => {
    const { model, submit, settled, modelGets } = await startWorld();
    const silence = { ...held(), deltas: undefined };
    model.script(silence);
    await submit("again");
    await modelGets("again");
    await submit("again");
    await settled();
    // Only the newer releases of Codex give up on the first request by themselves.
    if (codexMinor < 177) silence.release();
    await modelGets("again", "again");
  });

  it("keeps text as text", async () => {
    const files = { "a.txt": "", "p.png": "" };
    const { submit, modelGets, project, terminal, nvim } = await startWorld({ files });
    const long = "x".repeat(3000);
    const cases = [
      ["!touch ran", `${codexMinor < 177 ? "\u200b" : ""}!touch ran`],
      ["\n!touch ran", `${codexMinor < 177 ? "\u200b\n" : ""}!touch ran`],
      ["/new", "/new"],
      ["down ↓\nok", "down ↓\nok"],
      ["x = 1 -- ﾃﾞｰﾀを読む", "x = 1 -- ﾃﾞｰﾀを読む"],
      [`/${long}`, `/${long}`],
      ["see @a.txt", "see @a.txt"],
      ["use $skill", "use $skill"],
      ["a\x1b[201~\rb\x03\x00\x9b", "a␛[201~␍b␃␀<U+009B>"],
      ["dos\r\nline\tend", "dos\nline\tend"],
      [project.path("p.png"), project.path("p.png")],
      ["日本語 🎉 e\u0301", "日本語 🎉 e\u0301"],
    ];
    for (const [index, [text]] of cases.entries()) {
      await submit(text);
      await modelGets(...cases.slice(0, index + 1).map(([, arrives]) => arrives));
      await terminal.shows(/Done\.[^›]*› Ask Codex/);
      await comesToMatch(() => nvim.get("vim.b[T.terminal()].term_title"), /^\w/);
    }
    assert.equal(project.has("ran"), false);
  });

  it("does not submit text onto a draft that would run it as a command", async () => {
    const { nvim, terminal, model } = await startWorld();
    await terminal.open();
    await terminal.paste("/review ");
    await terminal.shows(/› \/review/);
    await nvim.codex("send('words', { submit = true })");
    await nvim.says(/Not submitted/);
    await terminal.shows(/\/review words/);
    assert.deepEqual(model.prompts, []);
  });

  it("mentions literal paths, relative to the session, and starts no turn", async () => {
    const names = ["a b.txt", "$HOME[1].txt", 'q"uote.txt', "é/ü.txt"];
    const files = Object.fromEntries(names.map((name) => [name, "x\n"]));
    const { nvim, modelGets, settled, model, configFile, project } = await startWorld({ files });
    for (const name of names) await nvim.command(`CodexMentionFile ${name}`);
    await nvim.command("cd é | edit ü.txt");
    await nvim.command("CodexMentionDirectory");
    await nvim.command("CodexMentionFile");
    await nvim.codex("mention_directory(...)", project.root);
    await nvim.codex("mention_file(..., { post_execute = T.on_done })", configFile);
    await nvim.command("CodexAddBuffer");
    await settled();
    assert.deepEqual(model.prompts, []);
    await becomes(() => nvim.get("T.results"), [{ ok: true }]);
    await nvim.codex("submit_input()");
    await modelGets(
      `@"a b.txt" @$HOME[1].txt @"q\\"uote.txt" @é/ü.txt @é/ @é/ü.txt @./ @${configFile} @é/ü.txt`,
    );
  });

  it("names what is wrong with a mention, and opens nothing", async () => {
    const { nvim, project } = await startWorld();
    await nvim.command("CodexMentionFile nope.txt");
    await nvim.says(new RegExp(`There is no file nope.txt in ${project.root}`));
    assert.match((await nvim.codex("send_buffer()"))[1], /has no file/);
    assert.match((await nvim.codex("send_buffer({ bufnr = 99 })"))[1], /no buffer 99/);
    assert.deepEqual(await nvim.windows(), [""]);
  });

  it("completes paths without expanding them", async () => {
    const { nvim } = await startWorld({ files: { "a b.txt": "", "a dir/x": "" } });
    const complete = (line: string) => nvim.get("vim.fn.getcompletion(..., 'cmdline')", line);
    assert.deepEqual(await complete("CodexMentionFile a"), ["a b.txt", "a dir/"]);
    assert.deepEqual(await complete("CodexMentionDirectory a d"), ["dir/"]);
  });

  it("refuses a message over Codex's limit at once", async () => {
    const { nvim, submit } = await startWorld();
    const [ok, err] = await submit("é".repeat(1_048_577));
    assert.equal(ok, false);
    assert.match(err, /1048576 characters/);
    assert.deepEqual(await nvim.windows(), [""]);
  });

  it("delivers a message at Codex's limit", async () => {
    const { submit, model } = await startWorld();
    const text = `${"abcdefg\n".repeat(131_071)}the end.`;
    await submit(text);
    await becomes(() => model.prompts[0] === text, true);
  });
});
