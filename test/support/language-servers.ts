// Real language servers, started as a user's config starts them.
import { join } from "node:path";
import type { Neovim } from "./neovim";
import { becomes } from "./poll";
import { checkout } from "./sandbox";

const modules = join(checkout, "node_modules");
const SERVERS = {
  pyright: { script: "pyright/langserver.index.js", filetypes: ["python"] },
  typescript: { script: "typescript-language-server/lib/cli.mjs", filetypes: ["typescript"] },
};

/**
 * Opens `file` and waits until the server is attached. Pyright is asked for its diagnostics, unless
 * `pushes`; typescript-language-server always pushes them.
 */
export async function startLanguageServer(
  nvim: Pick<Neovim, "lua" | "get">,
  name: keyof typeof SERVERS,
  file: string,
  { pushes = false, encoding }: { pushes?: boolean; encoding?: string } = {},
) {
  const { script, filetypes } = SERVERS[name];
  const config = {
    filetypes,
    cmd: [process.execPath, join(modules, script), "--stdio"],
    init_options: {
      disableAutomaticTypingAcquisition: true,
      tsserver: { path: join(modules, "typescript/lib/tsserver.js"), useSyntaxServer: "never" },
    },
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
