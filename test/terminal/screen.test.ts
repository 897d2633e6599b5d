import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { askToRun, callTool, held, run, say, useTool } from "../support/model";
import { becomes } from "../support/poll";
import { kill, suspend } from "../support/processes";
import { ASK_FIRST, NEVER_ASK } from "../support/sandbox";
import { startWorld } from "../support/world";

const OFF_THE_LINK = "{ app_server = { mode = 'off' } }";

describe("what is on Codex's screen", () => {
  it("holds nothing up for the words of a reply, a command or a thread's name", async () => {
    const world = await startWorld({ toml: NEVER_ASK, setup: OFF_THE_LINK });
    const { nvim, terminal, turn, status } = world;
    await turn(
      run("echo 'Press enter to confirm or esc to cancel'"),
      say("Reconnecting to server failed because the port is closed."),
    );
    await turn(run("true"), say("Working (3s • esc to interrupt)"));
    for (const name of ["enter the dragon", "[ ! ] Action Required", "⠋ spinning"]) {
      await nvim.codex("execute_slash_command({ command = 'rename', args = ... })", name);
      await becomes(() => nvim.get("vim.b[T.terminal()].term_title"), `${name} | project`);
      await nvim.codex("send(...)", `after ${name.slice(-6)}`);
      await terminal.shows(new RegExp(`› after ${name.slice(-6)}`));
      await nvim.command("CodexClearInput");
      await world.settled();
    }
    await becomes(async () => (await status()).state, "idle");
    await turn();
  });

  it("tells of a dialog and its end, however seldom it is looked at", async () => {
    const { nvim, model, terminal, submit, settled, status } = await startWorld({
      toml: ASK_FIRST,
      setup: OFF_THE_LINK,
    });
    const { hold, release } = held();
    model.script({ ...askToRun("touch approved"), hold }, held());
    await submit("go");
    await settled();
    await becomes(async () => (await status()).state, "working");
    // Undo the eager reporting that follows each of the plugin's writes, which would hide the
    // fault.
    await nvim.lua(`require("codex.config").get().terminal.startup.retry_interval_ms = 600000
      require("codex.terminal.list").get(T.terminal()).typed_at = 0`);
    release();
    await becomes(async () => (await status()).state, "waiting");
    await terminal.answer("y");
    await becomes(async () => (await status()).state, "working");
  });

  it("keeps no stray letters after the tab line comes and goes", async () => {
    const { nvim, terminal, raiseApproval } = await startWorld({ toml: ASK_FIRST });
    await raiseApproval();
    // Stopped, Codex is sure to miss the first of the two resizes.
    const pid = await terminal.pid();
    await suspend(-pid);
    await nvim.command("tabnew | tabprevious | tabonly");
    kill(-pid, "SIGCONT");
    await terminal.answer("y");
    await terminal.shows(/Done\.[^]*\n *\n› Ask Codex to do anything *\n *\n/);
    assert.doesNotMatch(await terminal.screen(), /Would|proceed|sc\)/);
  });

  it("keeps its composer when it is hidden right after a resize", async () => {
    const { nvim, terminal, turn } = await startWorld();
    await nvim.command("set lines=50");
    await turn();
    // This timer fires after the plugin's own, which make Codex redraw.
    await nvim.lua(`vim.o.lines = 30
      vim.api.nvim_win_hide(vim.fn.bufwinid(T.terminal()))
      vim.defer_fn(function() T.is_settled = true end, 400)`);
    await becomes(() => nvim.get("T.is_settled"), true);
    await terminal.paste("hello");
    await terminal.shows(/\n› hello *\n *\n.*default ·/);
  });

  it("does not steer past a queued message that is cut off the screen", async () => {
    const world = await startWorld({ toml: NEVER_ASK });
    const { nvim, model, terminal, submit } = world;
    // While a command that was called directly runs, Codex holds back the messages that steer.
    const cmd = "touch begun; until [ -e gate ]; do sleep 0.02; done";
    model.script(callTool("exec_command", { cmd, yield_time_ms: 30_000 }));
    await nvim.command("set lines=20");
    await submit("go");
    await becomes(() => world.project.has("begun"), true);
    const steers = Array.from({ length: 14 }, (_, index) => `steer${index}`);
    for (const text of [...steers, "queued"]) {
      await terminal.paste(text);
      await terminal.shows(new RegExp(`\\n› ${text}`));
      await terminal.type(text === "queued" ? "\t" : "\r");
      await terminal.shows(/\n› Ask Codex/);
    }
    await submit("last");
    await world.settled();
    writeFileSync(world.project.path("gate"), "");
    await world.modelGets("go", ...steers, "queued", "last");
  });

  it("steers while a question that does not stop the turn is open", async () => {
    const { nvim, model, terminal, submit, modelGets } = await startWorld({ setup: OFF_THE_LINK });
    const questions = [{ title: "Which?", options: ["A", "B"] }];
    model.script(callTool("request_user_input_async", { questions }), {
      ...held(),
      deltas: undefined,
    });
    await submit("go");
    await terminal.shows(/\? 1 question/);
    await submit("meanwhile");
    await modelGets("go", "meanwhile");
    assert.doesNotMatch((await nvim.messages()).join("\n"), /dialog/);
  });

  it("presses no key into a dialog that was drawn while Neovim was busy", async () => {
    const { nvim, terminal } = await startWorld();
    // A script stands in for Codex here, since it can tell a busy Neovim, by a file, that it has
    // drawn.
    const frame = (body: string) => `printf '\\033[?2026h${body}\\033[?2026l'`;
    const [composer, dialog] = ["› draft\\033[1;8H\\033[?25h", "\\n› 1. Yes\\033[?25l"].map(frame);
    const script = `stty -echo; ${composer}; read _; ${dialog}; touch drawn; cat`;
    await nvim.codex("setup({ app_server = { mode = 'off' }, launch = ... })", {
      cmd: "sh",
      args: ["-c", script],
    });
    await nvim.codex("open(false)");
    await terminal.shows(/› draft/);
    const written =
      await nvim.lua(`local terminal = require("codex.terminal.list").get(T.terminal())
      local cursor = require("codex.terminal.screen").cursor(terminal)
      vim.api.nvim_chan_send(terminal.job, "\\r")
      for _ = 1, 3000 do -- The fault itself.
        if vim.uv.fs_stat("drawn") then break end
        vim.uv.sleep(10)
      end
      return require("codex.terminal.input").write(terminal.buf, "\\r", { cursor = cursor })`);
    assert.equal(written, false);
    await terminal.shows(/› 1\./);
  });

  it("answers no question or tool approval that opens just before our key arrives", async () => {
    const server = JSON.stringify(join(__dirname, "..", "support", "mcp-server.js"));
    const { nvim, model, terminal, submit, settled } = await startWorld({
      features: ["default_mode_request_user_input"],
      toml: `mcp_servers.shop = { command = "node", args = [${server}], required = true, default_tools_approval_mode = "prompt" }`,
    });
    const options = ["A", "B"].map((label) => ({ label, description: label }));
    const questions = [{ id: "q", header: "H", question: "Which?", options }];
    for (const { reply, shows, after, keys } of [
      {
        reply: useTool("mcp__shop__order", {}),
        shows: /to run tool/,
        after: /Answer required fields/,
        keys: "\x1b",
      },
      {
        reply: callTool("request_user_input", { questions }),
        shows: /Which\?/,
        after: /Submit with unanswered/,
        keys: "\r",
      },
    ]) {
      const first = held();
      model.script({ ...run("true"), ...first }, reply);
      await submit("go");
      await becomes(() => model.prompts.at(-1), "go");
      await terminal.shows(/to interrupt/);
      await nvim.lua(`local send = vim.api.nvim_chan_send
        T.late = nil
        function vim.api.nvim_chan_send(job, bytes)
          if not vim.endswith(bytes, "\\r") then return send(job, bytes) end
          vim.api.nvim_chan_send, T.late = send, bytes
        end`);
      await submit("late");
      await becomes(() => nvim.get("T.late ~= nil"), true);
      first.release();
      await terminal.shows(shows);
      const outputs = model.toolOutputs.length;
      await terminal.type(await nvim.get("T.late"));
      await terminal.shows(after);
      assert.equal(model.toolOutputs.length, outputs);
      await terminal.type(keys);
      await becomes(() => model.prompts.at(-1), "late");
      await settled();
      await terminal.shows(/Worked for[^›]*› Ask Codex/);
    }
  });
});
