import assert from "node:assert/strict";
import { becomes, eventually } from "../support/poll";
import { kill } from "../support/processes";
import { soak } from "../support/soak";
import type { Operations, Stage, User } from "../support/soak-operations";
import { tokensIn } from "../support/soak-texts";

/** Plays a user who always says no. */
function userOf({ world, texts, model, count }: Stage): User {
  /**
   * Notes the texts that come back to the chat's input. Queued or failed ones are taken out; the
   * rest go with the next message.
   */
  const arrive = () =>
    world.nvim.lua(`T.returned, T.resent = {}, {}
      require("codex.chat").give_back = function(_, text) table.insert(T.returned, text) end
      local draft = require("codex.prompt.draft")
      local prepend = draft.prepend
      function draft.prepend(buf, text, spans)
        if text:find("later ") then return table.insert(T.returned, text) end
        table.insert(T.resent, text)
        prepend(buf, text, spans)
      end`);

  async function refuse() {
    if ((await world.status()).approvals > 0) await world.nvim.command("CodexReject");
  }

  const drain = () =>
    eventually(async () => {
      model.goOn();
      await refuse();
      // A host that has given up starts again on the next command.
      if (!(await world.hostPid())) await world.nvim.command("CodexStatus");
      assert.equal(await world.unsettled(), 0);
    });

  /**
   * Sends one more message, until it arrives. A stopped turn leaves its message in the thread, and
   * the model sees that only with the next one.
   */
  const flush = () =>
    eventually(async () => {
      await drain();
      await texts.send(1, true);
      await drain();
      await eventually(async () => {
        model.goOn();
        await refuse();
        assert.equal((await world.status()).state, "idle");
      });
      assert.ok(texts.arrivals().includes(texts.accepted.at(-1)));
    });

  async function queue(size: number) {
    const isSending = `vim.iter(require("codex.host.pending").list()):any(function(entry)
      return entry.request.action == "send" and not entry.kept end)`;
    await becomes(() => world.nvim.get(isSending), false);
    const input = await world.nvim.lua(
      `local chat, root, text = require("codex.chat"), ...
      local conversation = require("codex.project.conversations").of_workspace(root)
      chat.reveal(conversation, { focus = false })
      chat.append(conversation, text, " ")
      local input = T.text(chat.input_of(conversation))
      assert(chat.submit(conversation, nil, { after_turn = true }))
      return input`,
      world.project.root,
      texts.next(size, "later "),
    );
    for (const token of tokensIn(input)) texts.queued.add(token);
    count("queued messages");
  }

  async function leaveUnsent(size: number, longTurn: () => Promise<unknown>) {
    // Without the flush, the thread may hold a stopped turn's message that neither Neovim nor the
    // model has.
    await (size % 4 ? longTurn() : flush());
    await queue(size);
    await texts.send(size, size % 5 < 2);
  }

  const operations: Operations = {
    queue: [8, queue],
    toggle: [8, () => world.nvim.command("CodexChat")],
    wipe: [2, () => world.nvim.lua("vim.tbl_map(vim.cmd.bwipeout, T.buffers('codex_input'))")],
    reject: [6, refuse],
    interrupt: [2, () => world.nvim.command("CodexInterrupt")],
    drain: [8, drain],
    killServer: [1, () => world.processes(/app-server/).forEach(({ pid }) => kill(pid))],
  };
  return { operations, arrive, refuse, flush, leaveUnsent };
}

describe("the chat's soak", () => soak("chat", userOf));
