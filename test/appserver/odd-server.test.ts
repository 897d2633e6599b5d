// What the real server cannot be made to do: speak a newer protocol, report a subscription, or lose a race.
import assert from "node:assert/strict";
import { once } from "node:events";
import { mkdirSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { WebSocketServer } from "ws";
import { defer } from "../support/cleanup";
import { becomes, comesToMatch } from "../support/poll";
import { startWorld } from "../support/world";

async function startWithScriptedServer() {
  const world = await startWorld();
  const received = [];
  const thread = (id: string) => ({
    id,
    cwd: world.project.root,
    preview: "",
    updatedAt: 0,
    ephemeral: false,
    status: { type: "active" },
    fieldOfTheFuture: 1,
  });
  const opened = (id: string) => ({
    thread: thread(id),
    model: "m",
    sandbox: { type: "readOnly" },
  });
  const results = {
    "thread/loaded/list": () => ({ data: ["terminal's"] }),
    "thread/read": ({ threadId }) => ({ thread: thread(threadId) }),
    "thread/resume": ({ threadId }) => opened(threadId),
    "config/read": () => ({
      config: { projects: { [world.project.root]: { trust_level: "trusted" } } },
    }),
    "thread/start": () => opened("ours"),
  };
  mkdirSync(join(world.codexHome, "app-server-control"));
  const http = createServer().listen(
    join(world.codexHome, "app-server-control", "app-server-control.sock"),
  );
  const connected = once(new WebSocketServer({ server: http }), "connection");
  await world.nvim.command("CodexFollow");
  const [socket] = await connected;
  defer(() => {
    socket.terminate();
    http.close();
  });
  const send = (message: object) => socket.send(JSON.stringify(message));
  socket.on("message", (data) => {
    const message = JSON.parse(data);
    received.push(message);
    if (message.method && "id" in message) {
      send({ id: message.id, result: results[message.method]?.(message.params) ?? {} });
    }
  });
  await becomes(() => received.some(({ method }) => method === "thread/resume"), true);
  return { ...world, send, received, results };
}

describe("a scripted app server", () => {
  it("has an unknown request left to the terminal, or refused where there is none", async () => {
    const { nvim, send, received, settled } = await startWithScriptedServer();
    await nvim.command("CodexChat");
    await settled();
    await nvim.command("CodexNew");
    await settled();
    send({ method: "future/notice", params: {} });
    send({ id: 0, method: "future/ask", params: { threadId: "terminal's" } });
    send({ id: 1, method: "future/ask", params: { threadId: "ours" } });
    await nvim.says(/Refused Codex's request future\/ask/);
    const answers = () =>
      received.filter(({ method }) => !method).map(({ id, error }) => [id, error.code]);
    await becomes(answers, [[1, -32601]]);
  });

  it("has an unknown kind of item named in the chat", async () => {
    const { nvim, chat, send, settled } = await startWithScriptedServer();
    await nvim.command("CodexChat");
    await settled();
    await nvim.command("CodexNew");
    await settled();
    const item = { type: "hologram", id: "1" };
    send({ method: "item/completed", params: { threadId: "ours", turnId: "1", item } });
    await chat.shows(/cannot show: hologram/);
  });

  it("has a network request shown with host and protocol", async () => {
    const { nvim, send, received } = await startWithScriptedServer();
    const rule = { network_policy_amendment: { host: "example.invalid", action: "deny" } };
    const params = {
      threadId: "terminal's",
      networkApprovalContext: { host: "example.invalid", protocol: "https" },
      availableDecisions: ["accept", { applyNetworkPolicyAmendment: rule }],
    };
    send({ id: 0, method: "item/commandExecution/requestApproval", params });
    await nvim.says(/Allow this network access/);
    await nvim.command("CodexApprovals");
    await comesToMatch(
      () => nvim.get("T.text(0)"),
      /g1 Save the network rule[^]*Host: example.invalid\nProtocol: https/,
    );
    await nvim.keys("g1");
    await becomes(() => received.at(-1).result, { decision: params.availableDecisions[1] });
  });

  it("is believed about a thread's status by its last event, not by an older reply", async () => {
    const { send, received, status } = await startWithScriptedServer();
    const announce = (threadId: string, type: string) =>
      send({ method: "thread/status/changed", params: { threadId, status: { type } } });
    announce("terminal's", "idle");
    // The scripted server's replies always say that a thread is active.
    announce("brief", "active");
    announce("brief", "idle");
    const isLetGo = ({ method, params }) =>
      method === "thread/unsubscribe" && params.threadId === "brief";
    await becomes(() => received.some(isLetGo), true);
    assert.notEqual((await status()).state, "working");
  });

  it("is asked for the turn when its end, or the status after it, was never announced", async () => {
    const { send, results, status, events } = await startWithScriptedServer();
    const threadId = "terminal's";
    const turn = (id: string, status: string) => ({ id, status, items: [] });
    const announce = (type: string) =>
      send({ method: "thread/status/changed", params: { threadId, status: { type } } });
    const ends = async () => (await events("TurnEnd")).map((event) => event.status);

    results["thread/turns/list"] = () => ({ data: [turn("1", "interrupted")] });
    send({ method: "turn/started", params: { threadId, turn: turn("1", "inProgress") } });
    announce("idle");
    await becomes(ends, ["interrupted"]);
    await becomes(async () => (await status()).state, "idle");

    results["thread/turns/list"] = () => ({ data: [turn("2", "completed")] });
    announce("active");
    send({ method: "turn/started", params: { threadId, turn: turn("2", "inProgress") } });
    send({ method: "turn/completed", params: { threadId, turn: turn("2", "completed") } });
    await becomes(ends, ["interrupted", "completed"]);
    await becomes(async () => (await status()).state, "idle");
  });

  it("is told to let go of a thread that has turned idle", async () => {
    const { send, received } = await startWithScriptedServer();
    assert.ok(received.every(({ method }) => method !== "thread/unsubscribe"));
    send({
      method: "thread/status/changed",
      params: { threadId: "terminal's", status: { type: "idle" } },
    });
    await becomes(() => received.at(-1).method, "thread/unsubscribe");
  });
});
