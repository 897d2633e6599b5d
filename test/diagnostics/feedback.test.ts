import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { startLanguageServer } from "../support/language-servers";
import { applyPatch, held, run, runLater, say, spawnAgent, waitForAgent } from "../support/model";
import { becomes, comesToMatch, eventually } from "../support/poll";
import { suspend } from "../support/processes";
import { needsSharedServer, NEVER_ASK } from "../support/sandbox";
import { startWorld } from "../support/world";
import { errorsOf, expectAfter, logOf, places, told } from "./support";

const CHAT = '{ view = "chat" }';
const EVENTS = `FileType BufReadPre BufReadPost BufNew BufAdd BufUnload BufWipeout BufWritePost
  LspAttach LspDetach LspNotify LspRequest DiagnosticChanged`.split(/\s+/);

const LANGUAGES = {
  py: {
    lib: "def size() -> int:\n    return 1\n",
    main: "from lib import size\nold: int = 'old'\nn: int = size()\n",
    closed: "old: int = 'old'\nfine = 1\n",
    bad: (name: string) => `${name}: int = '${name}'`,
    fine: "fine = 1",
    rename: "s/size/length/",
  },
  ts: {
    lib: "export const size = () => 1;\n",
    main: "import { size } from './lib';\nexport const old: number = 'old';\nsize();\n",
    closed: "export const old: number = 'old';\nexport const fine = 1;\n",
    bad: (name: string) => `export const ${name}: number = '${name}';`,
    fine: "export const fine = 1;",
    rename: "s/size/length/",
  },
};

async function startProject(ext: "py" | "ts", { pushes = false, setup = CHAT, files = {} } = {}) {
  const { lib, main, closed } = LANGUAGES[ext];
  const world = await startWorld({
    setup,
    toml: NEVER_ASK,
    files: { [`lib.${ext}`]: lib, [`main.${ext}`]: main, [`closed.${ext}`]: closed, ...files },
  });
  await startLanguageServer(world.nvim, ext === "py" ? "pyright" : "ts_ls", `main.${ext}`, {
    pushes,
  });
  await becomes(() => errorsOf(world, `main.${ext}`), 1);
  return world;
}

const addBad = (name: string) =>
  applyPatch(`*** Add File: ${name}.py`, `+${LANGUAGES.py.bad(name)}`);

describe("new errors", () => {
  for (const [title, ext, pushes] of [
    ["Pyright, pulled", "py", false],
    ["Pyright, pushed", "py", true],
    ["typescript-language-server", "ts", true],
  ] as const) {
    it(`reach the model from patches and commands, without the old ones or a trace: ${title}`, async () => {
      const { bad, main, fine, rename } = LANGUAGES[ext];
      const world = await startProject(ext, { pushes });
      const { nvim } = world;
      await nvim.lua(
        `vim.o.swapfile, vim.o.undofile, T.fired = true, true, {}
        vim.api.nvim_create_autocmd(..., { callback = function(event)
          local about = event.file .. vim.inspect(event.data and event.data.params)
          local is_rerun = event.file:find("main%.") and not event.event:find("^Lsp[NR]") and event.event ~= "DiagnosticChanged"
          if is_rerun or about:find("closed%.") or about:find("lib%.") then table.insert(T.fired, event.event .. " " .. about) end
        end })`,
        EVENTS,
      );
      const patch = applyPatch(
        `*** Update File: main.${ext}`,
        "@@",
        ` ${main.split("\n")[0]}`,
        `+${bad("first")}`,
        `*** Update File: closed.${ext}`,
        "@@",
        `-${fine}`,
        `+${bad("second")}`,
      );
      const first = [`closed.${ext}:2`, `main.${ext}:2`];
      await expectAfter(world, [patch], first);
      assert.deepEqual(told(world).sort(), first);
      await world.chat.shows(/Told Codex of \d new errors?\n {2}\w+\.\w+:2:\d+ Type /);

      // The command changes a file that is not open, and breaks one that is.
      await expectAfter(
        world,
        [run(`sed -i.bak ${rename} lib.${ext}`)],
        [...first, `main.${ext}:1`],
      );
      assert.deepEqual(told(world).sort(), [...first, `main.${ext}:1`].sort());

      assert.deepEqual(await nvim.get("T.fired"), []);
      assert.doesNotMatch(
        await nvim.get('vim.fn.execute("ls!") .. vim.fn.execute("jumps")'),
        /closed|lib\./,
      );
      assert.doesNotMatch(
        readdirSync(world.home, { recursive: true }).join("\n"),
        /closed\.\w+\.sw|%closed/,
      );
      assert.equal(
        await nvim.get(
          "#vim.diagnostic.get(nil, { severity = 1 }) - #vim.diagnostic.get(vim.fn.bufnr('main.'), { severity = 1 })",
        ),
        0,
      );

      await nvim.command(`tabedit closed.${ext}`);
      await becomes(() => errorsOf(world, `closed.${ext}`), 2);
      await nvim.lua("vim.api.nvim_buf_set_lines(0, 0, 1, false, {})");
      await becomes(() => errorsOf(world, `closed.${ext}`), 1);
    });
  }

  for (const pushes of [false, true]) {
    it(`are not those of the user's edits, or of an import that a new file mends (pushes: ${pushes})`, async () => {
      const world = await startProject("py", { pushes });
      await world.nvim.command("split lib.py");
      const patch = applyPatch(
        "*** Add File: fresh.py",
        "+value = 1",
        "*** Update File: main.py",
        "@@",
        " n: int = size()",
        "+from fresh import value",
        "+print(value, missing)",
      );
      const gate = runLater(world.home, "true");
      const done = expectAfter(world, [gate, patch], ["main.py:5"]);
      await becomes(() => world.eventCount("TurnStart"), 1);
      await world.nvim.lua(
        `vim.api.nvim_buf_set_lines(vim.fn.bufnr("lib.py"), 0, -1, false, { "typo" })`,
      );
      gate.release();
      await done;
      assert.deepEqual(told(world), ["main.py:5"]);
    });
  }

  it("are not the old ones that a server finds late, as it loads", async () => {
    const files = { "main.ts": LANGUAGES.ts.closed };
    const world = await startWorld({ setup: CHAT, toml: NEVER_ASK, files });
    await startLanguageServer(world.nvim, "ts_ls", "main.ts");
    const [server] = world.processes(/tsserver\.js/);
    await suspend(server.pid);
    const patch = applyPatch("*** Update File: main.ts", "@@", "+nowhere;");
    const done = expectAfter(world, [patch], ["main.ts:3"]);
    await comesToMatch(() => world.nvim.get("T.text(vim.fn.bufnr('main.ts'))"), /nowhere/);
    const isSlow =
      '(require("codex.diagnostics.loading").state_of(vim.lsp.get_clients({ name = "ts_ls" })[1]))';
    await becomes(() => world.nvim.get(isSlow), true);
    process.kill(server.pid, "SIGCONT");
    await done;
  });

  it("show in the code while the user types in the chat", async () => {
    const { nvim } = await startWorld({ files: { "a.txt": "one\n" } });
    await nvim.command("edit a.txt | CodexChat");
    await becomes(() => nvim.get("{ vim.bo.filetype, vim.fn.mode() }"), ["codex_input", "i"]);
    await nvim.lua(`vim.diagnostic.set(vim.api.nvim_create_namespace("t"), T.named("a.txt"), {
      { lnum = 0, col = 0, message = "new" } })`);
    const signs = `#vim.api.nvim_buf_get_extmarks(T.named("a.txt"), -1, 0, -1, { type = "sign" })`;
    assert.equal(await nvim.get(signs), 1);
  });

  it("follow a renamed file, whose new name starts nothing until the user enters it", async () => {
    const files = { "a.py": "x = 1\nold\ny = x\n", "b.txt": "b\n", "c.txt": "c\n" };
    const world = await startWorld({ files, toml: NEVER_ASK, setup: '{ view = "chat" }' });
    const { nvim, model, project } = world;
    await startLanguageServer(nvim, "pyright", "a.py");
    await nvim.command("edit b.txt | edit c.txt");
    await world.turn();
    const isKnown =
      'require("codex.diagnostics.earlier").lists(..., os.time() * 1000)[1].is_settled';
    await becomes(() => nvim.get(isKnown, project.root), true);
    await nvim.lua(`T.fired = {}
      vim.api.nvim_create_autocmd({ "BufReadPost", "FileType" }, { callback = function(event)
        if event.file:find("%.py$") then table.insert(T.fired, event.event .. " " .. T.purpose(event.buf)) end
      end })`);
    const gate = runLater(world.home, "true");
    const ended = world.turn(
      applyPatch(
        "*** Update File: a.py",
        "*** Move to: m.py",
        "@@",
        "-x = 1",
        "+z = 1",
        "*** Update File: b.txt",
        "*** Move to: n.py",
        "@@",
        "-b",
        "+y = 1",
      ),
      gate,
    );
    await world.chat.shows(/Told Codex of 1 new error\n {2}m\.py:3:5 "x" is not defined/);
    gate.release();
    await ended;
    assert.match(JSON.stringify(model.requests.at(-1).input), /m\.py:3:5/);
    assert.deepEqual(await nvim.get("T.fired"), []);

    await nvim.command("stopinsert | wincmd t | buffer n.py");
    assert.deepEqual(await nvim.get("T.fired"), ["FileType n.py"]);
    await becomes(() => nvim.get("#vim.lsp.get_clients({ name = 'pyright', bufnr = 0 })"), 1);
    await nvim.command("call setline(1, 'y = 2') | write");
    assert.equal(project.read("n.py"), "y = 2\n");
  });

  it("wait for the next turn once the answer has begun, and are checked again", async () => {
    const world = await startProject("py");
    const [server] = world.processes(/langserver/);
    await world.nvim.lua(
      "T.listed = 0; local lists = require('codex.diagnostics.lists'); local of = lists.of; lists.of = function(document, ...) T.listed = T.listed + (document.buf and 0 or 1); return of(document, ...) end",
    );
    await suspend(server.pid);
    const answer = { ...held("All done."), phase: "final_answer" as const };
    const ended = world.turn(addBad("kept"), addBad("mended"), answer);
    await world.chat.shows(/All done/);
    process.kill(server.pid, "SIGCONT");
    await becomes(() => world.nvim.get("T.listed"), 2);
    answer.release();
    await ended;
    assert.equal(world.model.requests.length, 3);
    assert.deepEqual(places(await logOf(world)), []);

    world.project.write("mended.py", "mended = 1\n");
    await expectAfter(world, [], ["kept.py:1"]);
    assert.deepEqual(told(world), ["kept.py:1"]);
  });

  it("are not those in a file that the user saves while a command runs", async () => {
    const world = await startProject("py");
    const pause = runLater(world.home, "echo nowhere >theirs.py");
    const done = expectAfter(world, [pause], ["theirs.py:1"]);
    await world.chat.shows(/theirs\.py/);
    await world.nvim.command("tabedit mine.py | call setline(1, 'typo') | write | bwipeout");
    pause.release();
    await done;
    assert.deepEqual(told(world), ["theirs.py:1"]);
  });

  it("are not the old ones in a file that a patch moved just before a command", async () => {
    const world = await startProject("py");
    const move = applyPatch(
      "*** Update File: closed.py",
      "*** Move to: moved.py",
      "@@",
      "-fine = 1",
      "+fine = 2",
    );
    await expectAfter(world, [move, run("echo nowhere >made.py")], ["made.py:1"]);
    assert.deepEqual(told(world), ["made.py:1"]);
  });

  it("are not the old ones in a file that a command moved and changed", async () => {
    const world = await startProject("py", { files: { "long.py": "old\na = 1\nb = 2\nc = 3\n" } });
    const move = run("mv long.py moved.py && sed -i.bak s/3/nowhere/ moved.py && rm moved.py.bak");
    await expectAfter(world, [move], ["moved.py:4"]);
    assert.deepEqual(told(world), ["moved.py:4"]);
  });

  it("go to the parent of a sub-agent that made the change", async () => {
    const world = await startProject("py");
    const agent = spawnAgent("helper", addBad("theirs"), say("Did it."));
    await expectAfter(world, [agent, waitForAgent()], ["theirs.py:1"]);
    assert.deepEqual(told(world), ["theirs.py:1"]);
  });

  it("check at most 20 files that are not open, and read them as they are saved", async () => {
    const files = { "dos.py": Buffer.from("\ufeffa = 1\r\nb = '😀'; c = 2") };
    const world = await startProject("py", { files });
    await expectAfter(world, [run("sed -i.bak s/2/nowhere/ dos.py")], ["dos.py:2"]);
    assert.match(await logOf(world), /dos\.py:2:14 /);
    const names = Array.from({ length: 25 }, (_, index) => `f${index + 10}`);
    const patch = applyPatch(...names.flatMap((name) => [`*** Add File: ${name}.py`, "+nowhere"]));
    await expectAfter(
      world,
      [patch],
      ["dos.py:2", ...names.slice(5).map((name) => `${name}.py:1`)],
    );
  });

  describe("in the terminal", () => {
    before(needsSharedServer);

    it("are announced", async () => {
      const world = await startProject("py", { setup: "{}" });
      await world.terminal.open();
      await world.turn();
      await expectAfter(world, [addBad("one")], ["one.py:1"]);
      assert.deepEqual(told(world), ["one.py:1"]);
      await world.nvim.says(/Told Codex of 1 new error\. See :CodexLog\./);
      assert.doesNotMatch((await world.nvim.messages()).join(), /not told/);
    });

    for (const view of ["terminal", "chat"]) {
      it(`come from a command that is the first thing after a cold start: ${view}`, async () => {
        const world = await startProject("ts", { setup: `{ view = "${view}" }` });
        const gate = runLater(world.home, "true");
        // Unlike in `world.turn`, nothing keeps the command from outrunning the host.
        world.model.script(run("sed -i.bak s/size/length/ lib.ts"), gate, say("Done."));
        await world.submit("go");
        await becomes(async () => places(await logOf(world)), ["main.ts:1"]);
        gate.release();
      });
    }

    it("have their servers named by :checkhealth", async () => {
      const world = await startProject("py", { setup: "{}" });
      await world.nvim.command("checkhealth codex");
      await comesToMatch(() => world.nvim.get("T.text(0)"), /told of its new errors from pyright/);
    });

    it("are turned off by the option", async () => {
      const world = await startProject("py", { setup: "{ diagnostics = { feedback = false } }" });
      const gate = runLater(world.home, "true");
      const ended = world.turn(
        applyPatch("*** Update File: main.py", "@@", " n: int = size()", "+nowhere"),
        gate,
      );
      await becomes(() => errorsOf(world, "main.py"), 2);
      gate.release();
      await ended;
      assert.deepEqual(told(world), []);
      assert.doesNotMatch((await world.nvim.messages()).join(), /not told/);
    });

    it("say once that they need the link", async () => {
      const world = await startProject("py", { setup: '{ app_server = { mode = "off" } }' });
      await world.terminal.open();
      await world.turn();
      await world.turn();
      await eventually(async () =>
        assert.equal(
          (await world.nvim.messages()).filter((each) => /not told of new errors/.test(each))
            .length,
          1,
        ),
      );
    });
  });
});
