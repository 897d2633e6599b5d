// What the soak's user does in either view.
import assert from "node:assert/strict";
import { startOutsideCodex } from "./outside";
import { becomes, eventually } from "./poll";
import { kill } from "./processes";
import { NOTES, SHARED, type Files } from "./soak-files";
import type { SoakModel } from "./soak-model";
import type { Texts } from "./soak-texts";
import { joinWorld, type World } from "./world";

/** The operations by name. Each has a weight, and a function that takes a random number. */
export type Operations = Record<string, readonly [number, (size: number) => unknown]>;

export interface Stage {
  /** Its `nvim` and `terminal` are replaced when Neovim is killed. */
  world: World;
  setup: string;
  texts: Texts;
  files: Files;
  model: SoakModel;
  count(what: string): void;
}

export interface User {
  operations: Operations;
  /** Runs in each new Neovim. */
  arrive?(): Promise<unknown>;
  /** Says no to a dialog, if one is open. */
  refuse(): Promise<unknown>;
  /** Waits until every text that can reach Codex has reached it. */
  flush(): Promise<unknown>;
  /** Leaves some text unsent, just before Neovim is killed. */
  leaveUnsent(size: number, longTurn: () => Promise<unknown>): Promise<unknown>;
}

/**
 * Answers a question of an undo or a revert. The user goes ahead, unless that would remove lines of
 * their own: that choice comes last, and they take the one before it.
 */
const ANSWER = `if T.picker and T.picker.labels[1] == "Cancel" then
  T.picker.choose(#T.picker.labels - (T.picker.prompt:find("lines of your own") and 1 or 0))
end`;

export function commonOperations(stage: Stage, user: User): Operations {
  const { world, texts, files, model, count } = stage;
  const prompt = (kind: string) => (size: number) =>
    texts.send(size, true, `[${kind}#${texts.accepted.length}] `);
  let other: Awaited<ReturnType<typeof startOutsideCodex>> | undefined;
  let otherTurns = 0;

  /**
   * Starts a turn that pauses between two edits of the shared file, and saves that file. The turn
   * stays open during the next operations.
   */
  async function longTurn(size: number) {
    await user.flush();
    model.forgetPlans();
    await prompt("long")(size);
    await eventually(async () => {
      await user.refuse();
      assert.ok(model.isPaused(), "The long turn has not begun.");
    });
    await files.save(SHARED, size);
    if (size % 2) await files.save(NOTES, size);
  }

  /** Runs a command, and returns the messages that it caused. */
  async function command(name: string) {
    const [before, id] = await world.nvim.lua(
      `vim.cmd(...)
      return { #T.messages, table.remove(require("codex.host.pending").list()).request.id }`,
      name,
    );
    await eventually(async () => {
      await world.nvim.lua(ANSWER);
      assert.ok(await world.nvim.get('require("codex.host.pending").get(...) == nil', id));
    });
    await files.check();
    return (await world.nvim.messages()).slice(before).join("\n");
  }

  const endTurn = () =>
    eventually(async () => {
      model.goOn();
      await user.refuse();
      assert.doesNotMatch((await world.status()).state, /working|waiting/);
    });

  async function undo(size: number) {
    if (size % 5) await endTurn().then(files.saveAll);
    for (let left = 1 + (size % 3), presses = 0; left > 0 && presses < 10; presses++) {
      const said = await command("CodexUndo");
      if (!/Took back|:CodexUndo again/.test(said)) break;
      if (!said.includes("Took back")) continue;
      count("undos");
      left--;
    }
    if (size % 2) await redo();
  }

  async function redo() {
    if ((await command("CodexRedo")).includes("Brought back")) count("redos");
  }

  const judge = (verb: "keep" | "revert") => (size: number) =>
    files.alone(async () => {
      await files.judge(verb, size);
      await eventually(async () => {
        await world.nvim.lua(ANSWER);
        assert.equal(await world.nvim.get("#T.results"), 1);
      });
      if (await world.nvim.get("T.results[1].ok")) count(`${verb}s`);
      await files.check();
    });

  async function killNeovim(size: number) {
    await user.leaveUnsent(size, () => longTurn(size));
    // Unsaved edits are not the plugin's to recover, and unsent text may take a second to reach the
    // backup. So save, and wait for the backup.
    await files.saveAll();
    await eventually(async () => {
      await texts.collect();
      assert.deepEqual(texts.missingFrom(texts.onDisk()), [], "a text was lost");
    });
    const { child } = world.nvim;
    child.kill("SIGKILL");
    await becomes(() => child.signalCode, "SIGKILL");
    Object.assign(world, await joinWorld(world.sandbox, { setup: stage.setup }));
    await texts.collect();
    await user.arrive?.();
    count("kills of Neovim");
    if (size % 3) await undo(size);
  }

  return {
    send: [20, (size) => texts.send(size, false)],
    submit: [12, (size) => texts.send(size, true)],
    approval: [4, prompt("ask")],
    patch: [3, prompt("patch")],
    command: [3, prompt("command")],
    both: [2, prompt("both")],
    agent: [2, prompt("agent")],
    longTurn: [3, longTurn],
    goOn: [2, model.goOn],
    otherCodex: [
      3,
      async () => {
        other ??= await startOutsideCodex(world.sandbox);
        otherTurns++;
        await other.submit(`[other#${otherTurns}]`);
      },
    ],
    type: [3, files.type],
    saveShared: [8, (size) => files.save(SHARED, size)],
    saveNotes: [4, (size) => (size % 4 ? files.save(NOTES, size) : files.create())],
    undo: [4, undo],
    redo: [2, redo],
    keep: [2, judge("keep")],
    revert: [4, judge("revert")],
    resize: [
      6,
      (size) => world.nvim.command(`set columns=${90 + (size % 110)} lines=${30 + (size % 20)}`),
    ],
    killHost: [
      3,
      async () => {
        const pid = await world.hostPid();
        if (pid) kill(pid);
      },
    ],
    killNeovim: [1, killNeovim],
  };
}
