import assert from "node:assert/strict";
import { run } from "../support/model";
import { becomes } from "../support/poll";
import { createSandbox } from "../support/sandbox";
import { joinWorld } from "../support/world";

const RULE = `[[rules.prefix_rules]]
pattern = [{ token = "touch" }]
decision = "prompt-user"`;

describe("a command that the user's organisation wants a person to approve", () => {
  it("is asked about in the chat each time, with no lasting choice", async () => {
    const toml = 'sandbox_mode = "workspace-write"\napproval_policy = "on-request"';
    const sandbox = await createSandbox({ toml, login: "in", requirements: RULE });
    const { nvim, chat, model, project } = await joinWorld(sandbox);
    model.script(run("touch one"), run("touch two"));
    await nvim.command("CodexChat go");
    await chat.shows(/Run this command\?[^]*touch one[^]*requires human approval by policy/);
    assert.doesNotMatch(await chat.text(), /session|Always/);
    await nvim.command("CodexAccept");
    await chat.shows(/Run this command\?[^]*touch two/);
    await becomes(() => ["one", "two"].filter(project.has), ["one"]);
  });
});
