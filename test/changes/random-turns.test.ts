import fc from "fast-check";
import assert from "node:assert/strict";
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { run, runLater } from "../support/model";
import { becomes } from "../support/poll";
import { SEED } from "../support/property";
import { codexMinor, NEVER_ASK } from "../support/sandbox";
import { treeOf } from "../support/tree";
import { startWorld, type World } from "../support/world";
import { command } from "./support";
import { WAYS_TO_SAVE } from "./ways-to-save";

const WAYS = Object.entries(WAYS_TO_SAVE);
const TURNS = WAYS.length;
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

/** Commands that bring in the only copy of `from/plan`, and leave it in `to`. */
const ARRIVALS: Record<string, (from: string, to: string) => string> = {
  file: (from, to) => `mv ${from}/plan ${to}/new`,
  folder: (from, to) => `mv ${from} ${to}/folder`,
  "over a file": (from, to) => `mv ${from}/plan ${to}/old`,
  "and edited": (from, to) => `mv ${from}/plan ${to}/new; echo more >>${to}/new`,
  "and edited, beside a deletion": (from, to) =>
    `rm ${to}/old; mv ${from}/plan ${to}/new; echo more >>${to}/new`,
  "by a pattern": (from, to) => `mv ${from}/* ${to}`,
};
const roughTurn = fc.record({
  script,
  arrival: fc.constantFrom(...Object.keys(ARRIVALS)),
  source: fc.constantFrom("ignored", "../outside"),
  isInScriptFile: fc.boolean(),
  stash: fc.constantFrom("none", "push", "pop", "pop"),
  end: fc.constantFrom("completes", "completes", "interrupted", "stopped by the undo"),
});

const lines = (word: string) => Array.from({ length: TURNS }, (_, at) => `${word}${at}\n`).join("");
const editShared = (at: number) =>
  `sed 's/^codex${at}$/done/' shared >new; cat new >shared; rm new`;

async function start(more: Record<string, string> = {}) {
  const files = { shared: `${lines("codex")}${lines("user")}`, ...more };
  const world = await startWorld({ toml: NEVER_ASK, setup: "{ view = 'chat' }", files });
  world.project.git("add", ".");
  world.project.git("commit", "-m", "start");
  return world;
}

/** Each turn has a line of `shared` and a way to save of its own. */
async function saveOwnLine({ nvim, project, home }: World, at: number) {
  const [way, save] = WAYS[at];
  await nvim.command("tabedit shared");
  await nvim.lua(`vim.fn.setline(${TURNS + at + 1}, "mine${at}"); ${save}`);
  // If Codex wrote the file before the save was noticed, the file would stay whole.
  const logs = join(home, ".local/state/nvim/codex-saves");
  const isLogged = (log: string) =>
    readFileSync(join(logs, log), "utf8").includes(project.path("shared"));
  await becomes(() => readdirSync(logs).some(isLogged) && way, way);
  await nvim.command("tabclose");
}

/** Agrees to stop a command that still runs. Gives the last message. */
async function undoStopping({ nvim, unsettled }: World): Promise<string> {
  await nvim.lua("T.picker = nil; vim.cmd.CodexUndo()");
  await becomes(async () => {
    await nvim.lua(`local picker = T.picker
      T.picker = nil
      if picker then
        assert(picker.prompt:find("still running"), picker.prompt)
        picker.choose(2)
      end`);
    return unsettled();
  }, 0);
  return (await nvim.messages()).at(-1);
}

describe("random turns", () => {
  it("are undone to the tree before and redone to the tree after, around the user's edits", async () => {
    const world = await start();
    const { project, model } = world;
    const git = treeOf(project.path(".git"));
    const trees = [treeOf(project.root)];

    for (const [at, commands] of fc.sample(script, { seed: SEED, numRuns: TURNS }).entries()) {
      const pause = runLater(world.home, editShared(at));
      // Codex refuses a command that has `rm -rf` in it.
      writeFileSync(join(world.home, "turn.sh"), commands);
      await world.startTurn(() => world.submit(`turn ${at}`), run("sh ../turn.sh"), pause);
      await becomes(() => model.requests.length, 3 * at + 2);
      await saveOwnLine(world, at);
      pause.release();
      await becomes(() => world.eventCount("TurnEnd"), at + 1);
      trees.push(treeOf(project.root));
    }

    async function goesTo(name: string, at: number) {
      const message = await command(world, name);
      const shared = trees[at].shared.replaceAll("user", "mine");
      assert.deepEqual(
        treeOf(project.root),
        { ...trees[at], shared },
        `${name} to ${at}: ${message}`,
      );
    }
    for (let at = TURNS - 1; at >= 0; at--) await goesTo("CodexUndo", at);
    for (let at = 1; at <= TURNS; at++) await goesTo("CodexRedo", at);
    assert.deepEqual(treeOf(project.path(".git")), git);
  });

  it("that move files in, stash and get interrupted lose no only copy, and name what stays", async () => {
    const turns = fc.sample(roughTurn, { seed: SEED, numRuns: TURNS });
    const files: Record<string, string> = { ".gitignore": "ignored/\n" };
    for (const at of turns.keys()) {
      files[`to${at}/old`] = `old ${at}\n`;
      files[`to${at}/work`] = "committed\n";
    }
    const world = await start(files);
    const { nvim, project, home } = world;
    for (const [at, { source }] of turns.entries()) {
      mkdirSync(project.path(`${source}/${at}`), { recursive: true });
      project.write(`${source}/${at}/plan`, `only copy ${at}\n`);
    }

    for (const [at, turn] of turns.entries()) {
      // An older Codex stops a command along with its turn.
      const end = codexMinor < 177 ? "completes" : turn.end;
      const work = `to${at}/work`;
      project.write(work, `uncommitted ${at}\n`);
      if (turn.stash === "pop") project.git("stash", "push", "--", work);
      const before = treeOf(project.root);

      const stash = { none: "true", push: `git stash push -- ${work}`, pop: "git stash pop" };
      const arrival = ARRIVALS[turn.arrival](`${turn.source}/${at}`, `to${at}`);
      writeFileSync(join(home, "turn.sh"), turn.script);
      writeFileSync(join(home, "move.sh"), arrival);
      const commands = [turn.isInScriptFile ? "sh ../move.sh" : arrival, stash[turn.stash]];
      commands.push(editShared(at), `echo ${at} >../done`);
      if (end === "stopped by the undo") commands.push("sleep 600");
      const pause = runLater(home, commands.join("; "));
      const replies = [run("sh ../turn.sh"), pause];
      await world.startTurn(() => world.submit(`turn ${at}`), ...replies);
      await world.chat.shows(new RegExp(`codex${at}\\$`));
      await saveOwnLine(world, at);
      if (end !== "completes") {
        await nvim.command("CodexInterrupt");
        await becomes(() => world.eventCount("TurnEnd"), at + 1);
      }
      pause.release();
      await becomes(() => project.has("../done") && project.read("../done"), `${at}\n`);
      await becomes(() => world.eventCount("TurnEnd"), at + 1);
      const after = treeOf(project.root);

      const message = await undoStopping(world);
      const about = `${JSON.stringify(turn)}, saved ${WAYS[at][0]}: ${message}`;
      const now = treeOf(project.root);
      const everything = Object.values({ ...now, ...treeOf(home, "outside") }).join();
      assert.ok(everything.includes(`only copy ${at}\n`), about);
      assert.equal(project.read(work), `uncommitted ${at}\n`, about);
      assert.equal(now.shared, before.shared.replace(`user${at}\n`, `mine${at}\n`), about);
      for (const name of Object.keys({ ...before, ...now })) {
        const isBack =
          now[name] === before[name] || name === "shared" || name.startsWith("ignored/");
        if (isBack || (now[name] === "folder" && name === `to${at}/folder`)) continue;
        assert.ok(name.startsWith(`to${at}/`), `${name} is not back. ${about}`);
        assert.match(message, new RegExp(`Not taken back: .*${name} \\(`, "s"), about);
      }
      const redone = await command(world, "CodexRedo");
      assert.deepEqual(treeOf(project.root), after, `${about} ${redone}`);
    }
  });
});
