import fc from "fast-check";
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { run, runLater } from "../support/model";
import { becomes } from "../support/poll";
import { SEED } from "../support/property";
import { NEVER_ASK } from "../support/sandbox";
import { treeOf } from "../support/tree";
import { startWorld } from "../support/world";

const TURNS = 10;
const name = fc.constantFrom("a", "b.txt", "d", "d/a", "d/e/f", "with space", "-é", "x/y");
const bytes = fc.constantFrom(
  "",
  "one\\n",
  "a\\r\\nb",
  "\\000\\377",
  "\\377\\376a\\000",
  "caf\\351\\n",
);
const room = (path: string) => `mkdir -p "$(dirname './${path}')"; rm -rf './${path}'`;
const step = fc.oneof(
  fc.tuple(name, bytes).map(([path, text]) => `${room(path)}; printf '${text}' >'./${path}'`),
  fc
    .tuple(name, bytes)
    .map(([path, text]) => `[ -L './${path}' ] || printf '${text}' >>'./${path}'`),
  fc.tuple(name, name).map(([path, to]) => `${room(path)}; ln -s -- 'to-${to}' './${path}'`),
  fc.tuple(name, name).map(([path, to]) => `mv './${path}' './${to}'`),
  fc
    .tuple(name, fc.constantFrom(600, 755, 444))
    .map(([path, mode]) => `[ -f './${path}' ] && chmod ${mode} './${path}'`),
  name.map((path) => `rm -rf './${path}'`),
  name.map((path) => `${room(path)}; mkdir './${path}'`),
);
const script = fc
  .array(step, { minLength: 2, maxLength: 8, size: "max" })
  .map((all) => all.join("; "));

describe("random turns", () => {
  it("are undone to the tree before and redone to the tree after, around the user's edits", async () => {
    const lines = (word: string) =>
      Array.from({ length: TURNS }, (_, at) => `${word}${at}\n`).join("");
    const files = { shared: `${lines("codex")}${lines("user")}` };
    const world = await startWorld({ toml: NEVER_ASK, setup: "{ view = 'chat' }", files });
    const { nvim, project, model } = world;
    project.git("add", ".");
    project.git("commit", "-m", "start");
    const [git, trees] = [treeOf(project.path(".git")), [treeOf(project.root)]];
    await nvim.command("edit shared");
    const buf = await nvim.get("vim.fn.bufnr()");

    for (const [at, commands] of fc.sample(script, { seed: SEED, numRuns: TURNS }).entries()) {
      const edit = `sed 's/^codex${at}$/done/' shared >new; cat new >shared; rm new`;
      const pause = runLater(world.home, edit);
      // Codex refuses a command that has `rm -rf` in it.
      writeFileSync(join(world.home, "turn.sh"), commands);
      await world.startTurn(() => world.submit(`turn ${at}`), run("sh ../turn.sh"), pause);
      await becomes(() => model.requests.length, 3 * at + 2);
      await nvim.lua(
        `local buf, row = ...
        vim.api.nvim_buf_set_lines(buf, row, row + 1, true, { "mine" })
        vim.api.nvim_buf_call(buf, function() vim.cmd("silent write") end)`,
        buf,
        TURNS + at,
      );
      pause.release();
      await becomes(() => world.eventCount("TurnEnd"), at + 1);
      trees.push(treeOf(project.root));
    }

    async function goesTo(command: string, at: number) {
      await nvim.command(command);
      await world.settled();
      const shared = trees[at].shared.replace(/user\d/g, "mine");
      assert.deepEqual(
        treeOf(project.root),
        { ...trees[at], shared },
        `${command} to ${at}: ${(await nvim.messages()).at(-1)}`,
      );
    }
    for (let at = TURNS - 1; at >= 0; at--) await goesTo("CodexUndo", at);
    for (let at = 1; at <= TURNS; at++) await goesTo("CodexRedo", at);
    assert.deepEqual(treeOf(project.path(".git")), git);
  });
});
