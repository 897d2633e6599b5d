// Real language servers, started as a user's config starts them.
import { spawnSync } from "node:child_process";
import { homedir } from "node:os";
import { delimiter, join } from "node:path";
import type { Neovim } from "./neovim";
import { becomes } from "./poll";
import { checkout } from "./sandbox";

const modules = join(checkout, "node_modules");
const fromNpm = (script: string) => [process.execPath, join(modules, script), "--stdio"];

/** By the names that nvim-lspconfig gives them. */
const SERVERS = {
  pyright: { cmd: fromNpm("pyright/langserver.index.js"), filetypes: ["python"] },
  ts_ls: {
    cmd: fromNpm("typescript-language-server/lib/cli.mjs"),
    filetypes: ["typescript"],
    init_options: {
      disableAutomaticTypingAcquisition: true,
      tsserver: { path: join(modules, "typescript/lib/tsserver.js"), useSyntaxServer: "never" },
    },
  },
  clangd: { cmd: ["clangd", "--log=error"], filetypes: ["c", "cpp"] },
  gopls: { cmd: ["gopls"], filetypes: ["go"] },
  rust_analyzer: { cmd: ["rust-analyzer"], filetypes: ["rust"] },
  lua_ls: { cmd: ["lua-language-server"], filetypes: ["lua"] },
};
export type ServerName = keyof typeof SERVERS;

/** The sandbox has a home of its own, where rustup would find no toolchain. No server may download anything. */
const SERVER_ENV = {
  PATH: [process.env.TEST_SERVERS, process.env.PATH].filter(Boolean).join(delimiter),
  RUSTUP_HOME: process.env.RUSTUP_HOME ?? join(homedir(), ".rustup"),
  RUSTUP_AUTO_INSTALL: "0",
  CARGO_NET_OFFLINE: "true",
  GOTOOLCHAIN: "local",
  GOPROXY: "off",
};

/** Skips a test whose server is not installed. CI has all but rust-analyzer. */
export function needsServer(test: Mocha.Context, name: ServerName): void {
  const env = { ...process.env, ...SERVER_ENV };
  const args = name === "gopls" ? ["version"] : ["--version"];
  if (spawnSync(SERVERS[name].cmd[0], args, { env }).status === 0) return;
  if (process.env.CI && name !== "rust_analyzer") throw new Error(`${name} is not installed.`);
  test.skip();
}

/** On Linux, Neovim watches subfolders for a server's patterns only through inotify-tools. */
export function needsDeepWatching(test: Mocha.Context): void {
  if (process.platform === "linux" && spawnSync("inotifywait", ["--help"]).error) test.skip();
}

interface ServerOptions {
  /** Keeps a server from being asked for its diagnostics, so that it pushes them. */
  pushes?: boolean;
  /** Whether Neovim watches files for the server, as it does by default on macOS. */
  watches?: boolean;
  encoding?: string;
}

/** Opens `file` and waits until the server is attached. */
export async function startLanguageServer(
  nvim: Pick<Neovim, "lua" | "get">,
  name: ServerName,
  file: string,
  { pushes = false, watches = false, encoding }: ServerOptions = {},
) {
  const config = {
    ...SERVERS[name],
    cmd_env: SERVER_ENV,
    capabilities: { workspace: { didChangeWatchedFiles: { dynamicRegistration: watches } } },
    ...(encoding && { offset_encoding: encoding }),
  };
  await nvim.lua(
    `local name, config, file, pushes = ...
    config.root_dir = vim.fn.getcwd()
    config.before_init = function(params)
      params.capabilities.textDocument.diagnostic = not pushes and { dynamicRegistration = true } or nil
    end
    -- Neovim 0.11 has no such handler, and Pyright exits if it is refused.
    local refresh = "workspace/diagnostic/refresh"
    config.handlers = { [refresh] = vim.lsp.handlers[refresh] or function() return vim.NIL end }
    local path = vim.env.PATH
    vim.env.PATH = config.cmd_env.PATH
    config.cmd[1] = vim.fn.exepath(config.cmd[1])
    vim.env.PATH = path
    vim.lsp.config(name, config)
    vim.lsp.enable(name)
    vim.cmd.edit(vim.fn.fnameescape(file))`,
    name,
    config,
    file,
    pushes,
  );
  const isReady = `vim.iter(vim.lsp.get_clients({ name = ..., bufnr = 0 })):any(function(client)
    return ${name !== "pyright" || pushes} or #require("codex.lsp.servers").pulls(client) > 0
  end)`;
  await becomes(() => nvim.get(isReady, name), true);
}
