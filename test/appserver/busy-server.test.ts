import assert from "node:assert/strict";
import { connectClient } from "../../src/appserver/client";
import { Link } from "../../src/appserver/link";
import { planOf } from "../../src/appserver/plan";
import * as serverProcesses from "../../src/appserver/processes";
import { resolveConfig } from "../../src/config/resolve";
import { defer } from "../support/cleanup";
import { held } from "../support/model";
import { startOutsideCodex } from "../support/outside";
import { becomes, eventually } from "../support/poll";
import { kill, suspend } from "../support/processes";
import { codex, createSandbox, needsSharedServer } from "../support/sandbox";
import { startWorld } from "../support/world";

describe("a busy server", () => {
  it("that is draining gets its successor the message, once", async function () {
    needsSharedServer.call(this);
    const world = await startWorld({ setup: "{ view = 'chat' }" });
    await world.turn();
    const reply = held();
    world.model.script(reply);
    await (await startOutsideCodex(world.sandbox)).submit("long");
    await world.modelGets("go", "long");
    for (const { pid } of world.processes(/app-server --listen/)) kill(pid, "SIGTERM");
    await world.submit("after");
    await world.nvim.says(/restarts after its running turns/);
    reply.release();
    await world.modelGets("go", "long", "after");
    await world.settled();
    assert.equal(await world.chat.input(), "");
  });

  it("of our own is left to finish its turn, however slow a reply is", async () => {
    const { env, project, model, processes } = await createSandbox();
    const { config } = resolveConfig({
      launch: { cmd: codex, env },
      app_server: { mode: "private" },
    });
    const warnings = [];
    const given = { replyMs: undefined, processes: serverProcesses };
    const link = new Link(
      () => planOf(config),
      { write() {}, notify: (_, text) => warnings.push(text) },
      given,
    );
    defer(() => link.close());
    assert.ok((await link.ensure()).ok);
    const threadId = (await link.request("thread/start", { cwd: project.root })).value.thread.id;
    model.script(held());
    await link.request("turn/start", {
      threadId,
      input: [{ type: "text", text: "go" }],
      clientUserMessageId: "1",
    });
    await becomes(() => model.prompts, ["go"]);
    await becomes(() => link.statuses.get(threadId)?.type, "active");
    given.replyMs = 200;
    const servers = processes(/app-server/);
    await suspend(...servers.map(({ pid }) => pid));
    const read = link.request("thread/read", { threadId });
    const earlier = warnings.length;
    await eventually(() => assert.ok(warnings.length >= earlier + 2));
    for (const { pid } of servers) kill(pid, "SIGCONT");
    assert.equal((await read).value.thread.status.type, "active");
  });

  // The server is scripted here, since the real one cannot be made to fill its queue on cue.
  it("that is overloaded is asked again", async () => {
    let reply = undefined;
    let asked = 0;
    const transport = {
      listen: (onMessage) => {
        reply = onMessage;
      },
      close() {},
      send(text: string) {
        const { id } = JSON.parse(text);
        if (id === undefined) return;
        const error = { code: -32001, message: "Server overloaded; retry later." };
        asked++;
        reply(JSON.stringify(asked < 3 ? { id, error } : { id, result: {} }));
      },
    };
    const connected = await connectClient(transport, {} as never);
    assert.deepEqual([connected.ok, asked], [true, 3]);
  });
});
