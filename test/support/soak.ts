// What the soaks of both views share: the seeded script of operations, and the invariant.
import fc from "fast-check";
import assert from "node:assert/strict";
import { onFailure } from "./cleanup";
import { askToRun, say, textOf } from "./model";
import { kill } from "./processes";
import { SEED } from "./property";
import { ASK_FIRST } from "./sandbox";
import { startWorld, type World } from "./world";

const OPERATIONS = Number(process.env.SOAK_OPERATIONS ?? 60);
const TOKEN = /<t\d+>/g;

/** By name: how often it comes, and what it does with a random number. */
export type Operations = Record<string, readonly [number, (size: number) => unknown]>;

/** Sends texts that each hold a token of their own. */
export function writerOf({ nvim }: World) {
  const accepted: string[] = [];
  async function send(size: number, submit: boolean, prefix = "") {
    const token = `<t${accepted.length}>`;
    const text = `${prefix}${"filler ".repeat(size % 7 === 0 ? 400 : size % 7)}${token} `;
    assert.deepEqual(await nvim.codex("send(..., { submit = select(2, ...) })", text, submit), [
      true,
    ]);
    accepted.push(token);
  }
  return { accepted, send };
}

export type Writer = ReturnType<typeof writerOf>;

export interface User {
  operations: Operations;
  /** Waits until all has gone as far as it will. */
  flush(): Promise<unknown>;
  /** Texts that the user got back, apart from those in :CodexQueue. */
  returned?(): Promise<string[]>;
}

function commonOperations({ nvim, hostPid }: World, { accepted, send }: Writer): Operations {
  return {
    send: [10, (size) => send(size, false)],
    submit: [8, (size) => send(size, true)],
    approval: [2, (size) => send(size, true, `ask${accepted.length} `)],
    resize: [
      3,
      (size) => nvim.command(`set columns=${90 + (size % 110)} lines=${30 + (size % 20)}`),
    ],
    killHost: [
      2,
      async () => {
        const pid = await hostPid();
        if (pid) kill(pid);
      },
    ],
  };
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

function checkInvariant(world: World, accepted: string[], kept: string[]) {
  const everArrived = arrivals(world);
  // Codex may yet send, late, a message that it was unsure of; the user has been told of those.
  const arrived = everArrived.filter((token) => !kept.includes(token));
  const repeated = everArrived.filter((token, index) => everArrived.indexOf(token) < index);
  assert.deepEqual(repeated, [], "repeated");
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
  return arrived;
}

export function soak(view: string, userOf: (world: World, writer: Writer) => User | Promise<User>) {
  it(`loses, repeats and answers nothing in ${OPERATIONS} operations (seed ${SEED})`, async function () {
    this.timeout(120_000 + OPERATIONS * 3000);
    const asked = new Set<string>();
    const world = await startWorld({
      setup: `{ view = "${view}" }`,
      toml: ASK_FIRST,
      stock: true,
      fallback(prompt) {
        const name = /ask\d+/.exec(prompt)?.[0];
        return name && !asked.has(name) && asked.add(name)
          ? askToRun("touch approved")
          : say("Done.");
      },
    });
    const writer = writerOf(world);
    const { accepted } = writer;
    const user = await userOf(world, writer);
    const operations = { ...commonOperations(world, writer), ...user.operations };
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
    await user.flush();

    const kept = JSON.stringify([await world.queue(), await user.returned?.()]).match(TOKEN) ?? [];
    const arrived = checkInvariant(world, accepted, kept);
    console.log(
      `      ${accepted.length} texts: ${arrived.length} arrived, ${kept.length} kept; ${asked.size} approvals`,
    );
  });
}
