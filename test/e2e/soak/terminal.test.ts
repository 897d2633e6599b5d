import fc from "fast-check";
import assert from "node:assert/strict";
import { onFailure } from "../support/cleanup";
import { askToRun, say, textOf } from "../support/model";
import { eventually } from "../support/poll";
import { kill } from "../support/processes";
import { SEED } from "../support/property";
import { ASK_FIRST } from "../support/sandbox";
import { startWorld, type World } from "../support/world";

const OPERATIONS = Number(process.env.SOAK_OPERATIONS ?? 60);
const TOKEN = /<t\d+>/g;

/** Plays the user, who alone closes dialogs, and always says no. */
function userOf(world: World) {
  const { nvim, terminal } = world;
  const accepted: string[] = [];
  let asks = 0;

  async function send(size: number, submit: boolean, prefix = "") {
    const token = `<t${accepted.length}>`;
    const text = `${prefix}${"filler ".repeat(size % 7 === 0 ? 400 : size % 7)}${token} `;
    const call =
      "send(..., { submit = select(2, ...), on_done = function(ok) T.results[#T.results + 1] = ok end })";
    assert.deepEqual(await nvim.codex(call, text, submit), [true]);
    accepted.push(token);
  }

  async function closeDialog() {
    const screen = (await nvim.codex("is_running()"))[0] ? await terminal.screen() : "";
    const key = /Would you like to run/.test(screen)
      ? "n"
      : /Select Model/.test(screen) && "\x1b[27u";
    if (key) await terminal.type(key).catch(() => {});
  }

  const drain = () =>
    eventually(async () => {
      await closeDialog();
      // A host that has given up starts again on the next command.
      if (!(await world.hostPid())) await nvim.codex("follow()");
      assert.equal(await world.unsettled(), 0);
    });

  /** Submits what is in the composer, and waits until the model has all of it. */
  async function flush() {
    await send(1, true);
    await eventually(async () => {
      await drain();
      const token = accepted.at(-1);
      if (world.model.prompts.join().includes(token)) {
        // The model can have a message before the terminal has heard that it went.
        return assert.doesNotMatch(await terminal.screen(), /esc to interrupt/);
      }
      if (JSON.stringify(await world.queue()).includes(token)) await send(1, true);
      // An interrupted turn puts the messages that waited for it back into the composer.
      else await nvim.codex("submit_input()");
      await drain();
      assert.fail(`${token} is nowhere`);
    });
  }

  const operations = {
    send: [10, (size) => send(size, false)],
    submit: [8, (size) => send(size, true)],
    toggle: [4, () => nvim.command("Codex")],
    resize: [
      3,
      (size) => nvim.command(`set columns=${90 + (size % 110)} lines=${30 + (size % 20)}`),
    ],
    picker: [1, () => nvim.command("CodexModel")],
    approval: [2, (size) => send(size, true, `ask${asks++} `)],
    closeDialog: [3, closeDialog],
    drain: [4, drain],
    killHost: [
      2,
      async () => {
        const pid = await world.hostPid();
        if (pid) kill(pid);
      },
    ],
    // A submitted message that waits inside Codex is out of our hands, so those go through first.
    killTerminal: [
      1,
      async (size) => {
        await flush();
        const pid = await terminal.pid();
        await send(size, false);
        if (size % 2) await drain();
        kill(-pid, "SIGSTOP");
        await send(size, true);
        kill(-pid);
      },
    ],
    killServer: [
      1,
      async () => {
        await flush();
        for (const { pid } of world.processes(/app-server/)) kill(pid);
      },
    ],
  } as const;
  return { operations, accepted, flush };
}

/** Tokens in the order that the model first saw them; twice if two messages have one. */
function arrivals({ model }: World): string[] {
  const seen = new Map<string, string>();
  for (const { input, prompt_cache_key: thread } of model.requests) {
    const said = input.filter(({ role }) => role === "user").map(textOf);
    const counts = new Map<string, number>();
    for (const token of said.join().match(TOKEN) ?? []) {
      counts.set(token, (counts.get(token) ?? 0) + 1);
      seen.set(`${thread} ${token} ${counts.get(token)}`, token);
    }
  }
  return [...seen.values()];
}

describe("the soak", () => {
  it(`loses, repeats and answers nothing in ${OPERATIONS} operations (seed ${SEED})`, async function () {
    this.timeout(120_000 + OPERATIONS * 3000);
    const asked = new Set<string>();
    const world = await startWorld({
      toml: ASK_FIRST,
      fallback(prompt) {
        const name = /ask\d+/.exec(prompt)?.[0];
        return name && !asked.has(name) && asked.add(name)
          ? askToRun("touch approved")
          : say("Done.");
      },
    });
    const { operations, accepted, flush } = userOf(world);
    const names = Object.entries(operations).map(([name, [weight]]) => ({
      weight,
      arbitrary: fc.constant(name),
    }));
    const script = fc.sample(fc.noBias(fc.tuple(fc.oneof(...names), fc.nat(999))), {
      seed: SEED,
      numRuns: OPERATIONS,
    });
    const done: string[] = [];
    onFailure(async () => `Last operations: ${done.slice(-40).join(" ")}`);
    for (const [name, size] of script) {
      done.push(`${name}@${accepted.length}`);
      await operations[name][1](size);
    }
    await flush();

    const everArrived = arrivals(world);
    const kept = JSON.stringify(await world.queue()).match(TOKEN) ?? [];
    // Codex may yet send, late, a message that it was unsure of; the user has been told of those.
    const arrived = everArrived.filter((token) => !kept.includes(token));
    assert.equal(new Set(everArrived).size, everArrived.length, "repeated");
    assert.deepEqual(
      accepted.filter((token) => !arrived.includes(token) && !kept.includes(token)),
      [],
      "lost",
    );
    assert.deepEqual(
      arrived,
      accepted.filter((token) => arrived.includes(token)),
      "out of order",
    );
    assert.equal(world.project.has("approved"), false, "an approval was answered");
    assert.equal(
      new Set(world.model.requests.map(({ model, reasoning }) => model + reasoning?.effort)).size,
      1,
      "a picker was answered",
    );
    console.log(
      `      ${accepted.length} texts: ${arrived.length} arrived, ${kept.length} kept; ${asked.size} approvals`,
    );
  });
});
