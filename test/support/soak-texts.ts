// The soak's first rule: each text arrives once and in order, or comes back.
import assert from "node:assert/strict";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { textOf } from "./model";
import type { World } from "./world";

export const tokensIn = (value: unknown): string[] => JSON.stringify(value).match(/<t\d+>/g) ?? [];

/** Writes texts that each hold a token of their own, and follows them. */
export function textsOf(world: World) {
  const accepted: string[] = [];
  /**
   * The tokens of queued messages. They wait for a turn's end, so a message that steers may pass
   * them.
   */
  const queued = new Set<string>();
  /** The tokens of tasks' prompts. Each has a thread of its own, so they keep no order. */
  const unordered = new Set<string>();
  const returned = new Set<string>();
  /** The tokens that came back into the chat's input, and are sent again with the next message. */
  const resent = new Set<string>();
  const seen = new Map<string, string>();
  let requestsRead = 0;

  function next(size: number, prefix = "") {
    accepted.push(`<t${accepted.length}>`);
    return `${prefix}${"filler ".repeat(size % 7 === 0 ? 400 : size % 7)}${accepted.at(-1)} `;
  }

  async function send(size: number, submit: boolean, prefix = "") {
    const call = "send(..., { submit = select(2, ...) })";
    assert.deepEqual(await world.nvim.codex(call, next(size, prefix), submit), [true]);
  }

  /** Tokens in the order that the model first saw them; twice if two messages have one. */
  function arrivals(): string[] {
    for (const { input, prompt_cache_key: thread } of world.model.requests.slice(requestsRead)) {
      const counts = new Map<string, number>();
      for (const token of tokensIn(input.filter(({ role }) => role === "user").map(textOf))) {
        counts.set(token, (counts.get(token) ?? 0) + 1);
        seen.set(`${thread} ${token} ${counts.get(token)}`, token);
      }
      requestsRead++;
    }
    return [...seen.values()];
  }

  function missingFrom(others: string[]) {
    const found = new Set([...arrivals(), ...returned, ...others]);
    return accepted.filter((token) => !found.has(token));
  }

  /** The tokens in the backup, which the next Neovim would offer. */
  function onDisk() {
    const folder = join(world.home, ".local", "state", "nvim", "codex-unsent");
    const names = existsSync(folder) ? readdirSync(folder) : [];
    const held = names.filter((name) => name.endsWith(".held"));
    return tokensIn(held.map((name) => readFileSync(join(folder, name), "utf8")));
  }

  /** The user copies out what :CodexQueue has kept, and drops it. */
  async function collect() {
    const texts = await world.nvim
      .lua(`local pending, texts = require("codex.host.pending"), T.returned or {}
      T.returned = {}
      for _, entry in ipairs(require("codex.commands.queue_picker").texts()) do
        if entry.kept then
          table.insert(texts, entry.text)
          pending.drop(entry.request.id)
        end
      end
      return texts`);
    for (const token of tokensIn(texts)) returned.add(token);
    for (const token of tokensIn(await world.nvim.get("T.resent or {}"))) resent.add(token);
  }

  function check() {
    const everArrived = arrivals();
    const repeated = everArrived.filter((token, index) => everArrived.indexOf(token) < index);
    assert.deepEqual(repeated, [], "a text was repeated");
    assert.deepEqual(missingFrom([]), [], "a text was lost");
    // A message that was sent as the server died is handed back with a warning, and may still
    // arrive late. Its order is not checked.
    const arrived = everArrived.filter((token) => !returned.has(token));
    const places = new Map(accepted.map((token, index) => [token, index]));
    const passes = (token: string, other: string) =>
      places.get(token) > places.get(other) &&
      !resent.has(other) &&
      !unordered.has(token) &&
      !unordered.has(other) &&
      (queued.has(token) || !queued.has(other));
    const early = arrived.flatMap((token, index) => {
      const passed = arrived.slice(index + 1).find((other) => passes(token, other));
      return passed ? `${token} before ${passed}` : [];
    });
    assert.deepEqual(early, [], "a text was out of order");
    return `${accepted.length} texts: ${arrived.length} arrived, ${returned.size} came back`;
  }

  /** For a failure: each message's texts, with the end of its thread's id. */
  function story() {
    const messages = world.model.requests.flatMap(({ input, prompt_cache_key: thread }) =>
      input
        .filter(({ role }) => role === "user")
        .map((entry) => `${thread.slice(-4)}:${tokensIn(textOf(entry)).join("")}`),
    );
    return `Arrived: ${[...new Set(messages)].join(" ")}\nCame back: ${[...returned].join("")}`;
  }

  return {
    accepted,
    queued,
    unordered,
    returned,
    next,
    send,
    arrivals,
    missingFrom,
    onDisk,
    collect,
    check,
    story,
  };
}

export type Texts = ReturnType<typeof textsOf>;
