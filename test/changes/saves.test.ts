import assert from "node:assert/strict";
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Save } from "../../src/changes/contract";
import { runLater } from "../support/model";
import { becomes } from "../support/poll";
import { NEVER_ASK } from "../support/sandbox";
import { joinWorld, startWorld, type World } from "../support/world";
import { command, LINES, update } from "./support";
import { WAYS_TO_SAVE } from "./ways-to-save";

const SAVES = "require('codex.changes.saves')";
const REFRESH = "lua require('codex.reload').refresh(vim.fn.getcwd(), {})";
const IS_FOLLOWING = "vim.fn.exists('#codex.writes#BufWritePre') == 1";

const logsOf = ({ home }: World) => join(home, ".local/state/nvim/codex-saves");

/** The log of a turn that some other Neovim records. */
function openLog(world: World) {
  const log = join(logsOf(world), `1+${Date.now()}+turn+1`);
  mkdirSync(logsOf(world), { recursive: true });
  writeFileSync(log, "");
  return log;
}

async function watching(files: Record<string, string | Buffer>) {
  const world = await startWorld({ files });
  await world.nvim.lua(`${SAVES}.watch()`);
  const all = (): Promise<Save[]> => world.nvim.get(`${SAVES}.since(0)`);
  const textOf = (side: Save["before"]) => side && atob(side.base64);
  /** The two sides of each save of the file. */
  const savesOf = async (name: string) =>
    (await all())
      .filter(({ path }) => path === world.project.path(name))
      .map((save) => (save.is_too_large ? "unknown" : [textOf(save.before), textOf(save.after)]));
  return { ...world, all, savesOf };
}

describe("a write by this Neovim", () => {
  it("is one save with both its sides and its time, whatever events it fires", async () => {
    const { nvim, project, all, savesOf } = await watching({ other: "" });
    for (const [index, [way, save]] of Object.entries(WAYS_TO_SAVE).entries()) {
      project.write(`old${index}`, "old\n");
      for (const name of [`old${index}`, `new${index}`]) {
        const before = project.has(name) ? "old\n" : undefined;
        // Without BufWritePre, a save is known to begin only after the file was last read.
        const from = Date.now();
        await nvim.command(`edit ${name}`);
        await nvim.lua(`vim.fn.setline(1, "mine"); ${save}`);
        await becomes(() => project.has(name) && project.read(name), "mine\n");
        assert.deepEqual(await savesOf(name), [[before, "mine\n"]], way);
        const { began, at } = (await all()).at(-1);
        assert.ok(from - 20 <= began && began <= at && at <= Date.now(), way);
      }
    }
  });

  it("has its exact bytes in any encoding, also when an edit follows at once", async () => {
    const forms = (text: string) => [
      Buffer.from(`${text}\r\nb\r\n`),
      Buffer.from(`\ufeff${text}\nb\n`),
      Buffer.from(`${text}\nb\n`, "latin1"),
      Buffer.from(`\ufeff${text}\r\nb\r\n`, "utf16le"),
      Buffer.from(`${text}\nb`),
      Buffer.from(`${text}\n\0\n\n`),
    ];
    const { nvim, project, savesOf } = await watching({});
    await nvim.command("set nofixendofline");
    for (const [then, next] of ["", "call setline(1, 'x')", "1delete", "$put ='x'"].entries()) {
      for (const [index, before] of forms("café").entries()) {
        const name = `${then}-${index}`;
        project.write(name, before);
        await nvim.command(`edit ${name} | call setline(1, 'thé') | noautocmd write | ${next}`);
        const sides = [before, forms("thé")[index]].map((bytes) => bytes.toString("latin1"));
        assert.deepEqual(await savesOf(name), [sides], name);
      }
    }
  });

  it("and a formatter's second write follow on from each other", async () => {
    const { nvim, project, savesOf } = await watching({});
    const format = "call setline(1, 'MINE') | noautocmd write";
    for (const order of ["after", "before"]) {
      project.write(order, "old\n");
      await nvim.command(`autocmd BufWritePost ${order} ${format}`);
      // Our autocommands are made anew, and so come after the formatter's.
      if (order === "before") {
        await nvim.lua(`local writes = require("codex.changes.writes")
          writes.want("host", false)
          writes.want("host", true)`);
      }
      await nvim.command(`edit ${order} | call setline(1, 'mine') | write`);
      assert.deepEqual(await savesOf(order), [
        ["old\n", "mine\n"],
        ["mine\n", "MINE\n"],
      ]);
    }
  });

  it("starts from what another program left, whose own writes are no saves", async () => {
    const { nvim, project, savesOf } = await watching({ a: "old\n" });
    await nvim.command("edit a");
    for (const reload of [REFRESH, "checktime", "edit", "noautocmd edit", REFRESH]) {
      project.write("a", `${project.read("a")}more\n`);
      await nvim.command(reload);
      assert.deepEqual(await savesOf("a"), [], reload);
    }
    const before = project.read("a");
    await nvim.command("2,$delete | noautocmd write");
    assert.deepEqual(await savesOf("a"), [[before, "old\n"]]);
  });

  it("has unknown sides if they were gone before we could look", async () => {
    const names = ["over", "edited", "reloaded", "read", "unseen", "from"];
    const files = Object.fromEntries(names.map((name) => [name, "1\n2\n"]));
    const { nvim, savesOf } = await watching({ ...files, large: "x\n".repeat(2 ** 21 + 1) });
    const save = "call setline(1, 'mine') | noautocmd write";
    const overwrite = "call writefile(['mine', 'theirs'], @%)";
    const commands = {
      over: `edit over | ${save} | ${overwrite}`,
      edited: `edit edited | ${save} | ${overwrite} | call setline(1, 'more')`,
      reloaded: `edit reloaded | ${save} | sleep 20m | ${overwrite} | ${REFRESH}`,
      read: `edit read | ${save} | ${overwrite} | edit`,
      unseen: `noautocmd edit unseen | ${save}`,
      large: `edit large | ${save}`,
      as: "edit from | noautocmd saveas as",
      copy: "noautocmd write copy",
      unnamed: "enew | call setline(1, 'mine') | noautocmd write unnamed",
    };
    for (const [name, each] of Object.entries(commands)) {
      await nvim.command(each);
      assert.deepEqual(await savesOf(name), ["unknown"], name);
    }
    assert.deepEqual(await savesOf("from"), []);
  });

  it("is logged unasked, by its path and never with its text", async () => {
    const world = await watching({ ".gitignore": ".env\n", ".env": "old secret\n" });
    const log = openLog(world);
    const outside = join(world.home, "outside");
    await world.nvim.command("edit .env | call setline(1, 'new secret') | noautocmd write");
    const logged = () => readFileSync(log, "utf8").replace(/\d+ /g, "");
    await becomes(logged, `${world.project.path(".env")}\0`);
    await world.nvim.command(`write ${outside}`);
    assert.equal(logged(), `${world.project.path(".env")}\0${outside}\0`);
    assert.equal(readdirSync(logsOf(world)).length, 1);
  });

  it("is followed without a host only while another Neovim records a turn", async () => {
    const first = await startWorld({ files: { a: "old\n" } });
    mkdirSync(logsOf(first), { recursive: true });
    const { nvim, project, hostPid } = await joinWorld(first.sandbox);
    await nvim.command("edit a | doautocmd FocusGained | write");
    assert.equal(await nvim.get("package.loaded['codex.changes.writes']"), null);
    const log = openLog(first);
    await becomes(() => nvim.get(IS_FOLLOWING), true);
    await nvim.command("call setline(1, 'mine') | noautocmd write");
    await becomes(() => readFileSync(log, "utf8").replace(/^\d+ /, ""), `${project.path("a")}\0`);
    rmSync(log);
    await becomes(() => nvim.get(IS_FOLLOWING), false);
    assert.equal(await hostPid(), null);
  });

  for (const leave of ["wqa", "noautocmd wqa"]) {
    it(`is logged if it is Neovim's last act, as in :${leave}`, async function () {
      // Only inotify reports a change before Neovim has gone.
      if (leave !== "wqa" && process.platform !== "linux") this.skip();
      const world = await watching({ a: "old\n" });
      const log = openLog(world);
      await world.nvim.command("edit a | call setline(1, 'mine')");
      await world.all();
      await world.nvim.keys(`:${leave}<CR>`);
      await becomes(() => world.nvim.child.exitCode, 0);
      assert.equal(readFileSync(log, "utf8").replace(/^\d+ /, ""), `${world.project.path("a")}\0`);
    });
  }

  it("stays after an undo of the turn in which an autosave made it", async () => {
    const files = { both: LINES, mine: "old\n" };
    const world = await startWorld({ toml: NEVER_ASK, setup: "{ view = 'chat' }", files });
    const { nvim, project, model } = world;
    await nvim.command("autocmd FocusLost,BufLeave * silent! update");
    const pause = runLater(world.home, "sed s/5/five/ both >new; mv new both");
    await world.startTurn(() => world.submit("go"), update("both", "-2", "+two"), pause);
    await becomes(() => model.requests.length, 2);
    await nvim.command("tabedit both | call setline(8, 'user') | edit mine");
    await nvim.command("call append(1, 'typed') | doautocmd FocusLost");
    pause.release();
    await becomes(() => world.eventCount("TurnEnd"), 1);
    assert.match(await command(world, "CodexUndo"), /^Took back the turn/);
    assert.equal(project.read("both"), LINES.replace("8", "user"));
    assert.equal(project.read("mine"), "old\ntyped\n");
  });
});
