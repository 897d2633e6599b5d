import assert from "node:assert/strict";
import { symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { startLanguageServer } from "../support/language-servers";
import { comesToMatch } from "../support/poll";
import { needsSharedServer } from "../support/sandbox";
import { startWorld } from "../support/world";
import { connectToChat } from "./support";

const PROJECTS = {
  pyright: {
    "lib.py": '_ = "é😀"; total: int = 1\n',
    "use.py": '\ufefffrom lib import total\r\nprint("😀 total", total)\r\nwrong: str = total\r\n',
  },
  ts_ls: {
    "lib.ts": '"é😀"; export const total: number = 1;\n',
    "use.ts":
      '\ufeffimport { total } from "./lib";\r\nisNaN("😀 total".length + total);\r\nconst wrong: string = total;\r\n',
    "tsconfig.json": "{}",
  },
};

/** A server inside Neovim that gives back the position that it was asked about. */
const ECHO_SERVER = `local encoding = ...
  for _, client in ipairs(vim.lsp.get_clients({ name = "echo" })) do vim.lsp.buf_detach_client(0, client.id) end
  local capabilities = { positionEncoding = encoding, definitionProvider = true, hoverProvider = true, referencesProvider = true }
  local function request(method, params, reply)
    if method == "initialize" then reply(nil, { capabilities = capabilities })
    elseif method == "textDocument/hover" then reply(nil, { contents = "at " .. params.position.character })
    elseif method == "textDocument/definition" then
      reply(nil, { uri = params.textDocument.uri, range = { start = params.position, ["end"] = params.position } })
    end
    return true, 1
  end
  vim.lsp.start({ name = "echo", root_dir = vim.fn.getcwd(), cmd = function()
    return { request = request, notify = function() return true end, is_closing = function() return false end, terminate = function() end }
  end }, { reuse_client = function() return false end })`;

/** An unsaved buffer, a long one and a quickfix list, and a secret outside the project. */
async function startWithBuffers() {
  const world = await startWorld({
    files: { "a.txt": "one\n", "long.txt": "line\n".repeat(1500) },
  });
  const secret = join(world.home, "project-secret.txt");
  writeFileSync(secret, "SECRET\n");
  symlinkSync(secret, world.project.path("link.txt"));
  symlinkSync(world.home, world.project.path("up"));
  const { call } = await connectToChat(world);
  await world.nvim.lua(
    `vim.cmd("wincmd t | edit long.txt | edit a.txt")
      vim.api.nvim_buf_set_lines(0, 0, -1, false, { "caf\\233", "two" })
      vim.cmd("hide edit link.txt | normal! V\\27")
      vim.diagnostic.set(vim.api.nvim_create_namespace("lint"), 0, { { lnum = 0, col = 0, message = "SECRET" } })
      local entries = { { filename = ..., lnum = 1, text = "SECRET" }, { text = "SECRET" } }
      for line = 1, 150 do table.insert(entries, { filename = "long.txt", lnum = line, col = 2, text = "found" }) end
      vim.fn.setqflist(entries)`,
    secret,
  );
  return { world, call, secret };
}

describe("The answers of Neovim's tools", () => {
  before(needsSharedServer);

  for (const name of ["pyright", "ts_ls"] as const) {
    it(`come from ${name}, also for a file that is not open, and leave no trace`, async () => {
      const [lib, use] = Object.keys(PROJECTS[name]);
      const world = await startWorld({ files: PROJECTS[name] });
      const { call } = await connectToChat(world);
      assert.match(
        await call("hover", { path: use, line: 2, symbol: "total" }),
        /No language server/,
      );
      assert.match(await call("symbols", { query: "total" }), /No language server/);
      assert.match(await call("diagnostics"), /No language server/);
      await world.nvim.command("wincmd t");
      // Pyright exits if it is to be asked and Neovim, as 0.11 does, refuses its refresh request.
      const pushes = await world.nvim.get("vim.fn.has('nvim-0.12') == 0");
      await startLanguageServer(world.nvim, name, lib, { pushes });
      const buffers = await world.nvim.get("vim.api.nvim_list_bufs()");
      await world.nvim.lua(`T.fired = {}
        vim.api.nvim_create_autocmd({ "BufNew", "BufAdd", "BufReadPre", "FileType", "LspAttach", "BufEnter", "BufWipeout" },
          { callback = function(event) table.insert(T.fired, event.event) end })`);

      const place = name === "pyright" ? "lib.py:1:11 " : "lib.ts:1:20 ";
      const at = { path: use, line: 2, symbol: "total" };
      assert.equal(await call("definition", at), place + PROJECTS[name][lib].trim());
      assert.match(
        await call("hover", { ...at, line: 5 }),
        /^\[found on line 3, not 5\]\n[^]*total: (int|number)/,
      );
      assert.match(await call("hover", { ...at, symbol: "tot" }), /"tot" is not on or near line 2/);
      assert.match(
        await call("references", at),
        name === "pyright" ? /^use\.py:2:18 print/m : /^use\.ts:2:26 isNaN/m,
      );
      assert.match(
        await call("symbols", { query: "total" }),
        /^lib\...:1:\d+ (variable|constant) total/,
      );
      assert.match(
        await call("diagnostics", { path: use }),
        /^use\...:3:\d+ error: .*not assignable/,
      );
      assert.match(
        await call("definition", { ...at, symbol: name === "pyright" ? "print" : "isNaN()" }),
        /^\/\S+:\d+ \(outside the project\)$/m,
      );
      assert.match(await call("diagnostics", { path: "gone.py" }), /missing/);
      assert.deepEqual(await world.nvim.get("T.fired"), []);
      assert.deepEqual(await world.nvim.get("vim.api.nvim_list_bufs()"), buffers);

      await world.nvim.lua("vim.api.nvim_buf_set_lines(0, 1, 1, false, { 'unsaved' })");
      assert.match(await call("diagnostics", { path: lib }), /^lib\...:2:1 error: .*unsaved/);
      await comesToMatch(() => call("diagnostics"), /^lib\...:2:1 error: .*unsaved/m);
    });
  }

  it("count columns in each encoding", async () => {
    const world = await startWorld({ files: { "a.txt": "é😀 subtotal a.total\n" } });
    const { call } = await connectToChat(world);
    await world.nvim.command("wincmd t | edit a.txt");
    const at = { path: "a.txt", line: 1, symbol: "a.total" };
    for (const [encoding, character] of Object.entries({
      "utf-8": 18,
      "utf-16": 15,
      "utf-32": 14,
    })) {
      await world.nvim.lua(ECHO_SERVER, encoding);
      await comesToMatch(() => call("hover", at), new RegExp(`^at ${character}$`));
      assert.match(await call("definition", at), /^a\.txt:1:15 /);
    }
  });

  it("come even when a language server or Neovim is stuck", async () => {
    const world = await startWorld({ files: { "a.txt": "total\n" } });
    const { call } = await connectToChat(world);
    await world.nvim.command("wincmd t | edit a.txt");
    await world.nvim.lua(ECHO_SERVER, "utf-8");
    const at = { path: "a.txt", line: 1, symbol: "total" };
    await comesToMatch(() => call("hover", at), /^at 0$/);
    const slow = call("references", at);
    assert.equal(await call("hover", at), "at 0");
    await world.nvim.keys("g");
    assert.match(await call("editor_state"), /Neovim is busy/);
    await world.nvim.keys("<Esc>");
    assert.match(await slow, /did not answer in time/);
  });

  it("are all marked read-only", async () => {
    const { client } = await connectToChat(await startWorld());
    const { tools } = await client.listTools();
    assert.ok(tools.every(({ annotations }) => annotations.readOnlyHint));
  });

  it("send the model to the file if Neovim has not loaded it", async () => {
    const { call } = await connectToChat(await startWorld({ files: { "a.txt": "one\n" } }));
    assert.match(await call("read_buffer", { path: "a.txt" }), /has not loaded a\.txt/);
  });

  it("show nothing outside the project", async () => {
    const { call, secret } = await startWithBuffers();
    for (const path of [secret, "../project-secret.txt", "link.txt", "up/project-secret.txt"]) {
      for (const tool of ["read_buffer", "diagnostics", "hover"]) {
        assert.match(await call(tool, { path, line: 1, symbol: "x" }), /is outside the project/);
      }
    }
    const state = await call("editor_state");
    assert.doesNotMatch(state + (await call("diagnostics")), /secret|link\.txt/i);
  });

  it("list the open files, the selection and the start of the quickfix list", async () => {
    const { world, call } = await startWithBuffers();
    await world.nvim.command("buffer a.txt | normal! ggjV\x1b");
    const state = await call("editor_state");
    assert.match(
      state,
      /^a\.txt \(unsaved\)$[^]*^long\.txt:1:2 found$[^]*\[cut: 100 of 150 shown\]/m,
    );
    assert.match(state, /Cursor: a\.txt:2:1\nSelection, 2:1 to 2:3:\ntwo/);
  });

  it("give a buffer's unsaved text, a page at a time", async () => {
    const { call } = await startWithBuffers();
    assert.match(await call("read_buffer", { path: "a.txt", from_line: 9 }), /past the end/);
    assert.equal(
      await call("read_buffer", { path: "a.txt" }),
      "a.txt (unsaved changes, 2 lines)\n1\tcaf<e9>\n2\ttwo",
    );
    assert.match(
      await call("read_buffer", { path: "long.txt" }),
      /\n1000\tline\n\[cut: .* from_line 1001\]$/,
    );
    assert.match(await call("read_buffer", { path: "long.txt", from_line: 1001 }), /\n1500\tline$/);
  });

  it("list the worst diagnostics of a file or folder first, up to a limit", async () => {
    const { world, call } = await startWithBuffers();
    await world.nvim.lua(`local all = {}
      for line = 0, 299 do all[line + 1] = { lnum = line, col = 0, message = "lint", severity = line == 299 and 1 or 2 } end
      vim.diagnostic.set(vim.api.nvim_create_namespace("lint"), vim.fn.bufnr("long.txt"), all)`);
    for (const input of [{}, { path: "long.txt" }, { path: "." }, { path: "" }]) {
      assert.match(
        await call("diagnostics", input),
        /^long\.txt:300:1 error: lint\n[^]*\[cut: 100 of 300 shown\]$/,
      );
    }
    world.project.write("sub/b.txt", "b\n");
    await world.nvim.lua(`local buf = vim.fn.bufadd("sub/b.txt")
      vim.fn.bufload(buf)
      vim.diagnostic.set(vim.api.nvim_create_namespace("lint"), buf, { { lnum = 0, col = 0, message = "below" } })`);
    assert.equal(await call("diagnostics", { path: "sub" }), "sub/b.txt:1:1 error: below");
  });

  it("refuse invalid arguments", async () => {
    const { call } = await connectToChat(await startWorld());
    assert.match(await call("hover", { path: "a.txt", line: 0 }), /Invalid arguments/);
  });
});
