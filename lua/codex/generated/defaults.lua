-- Generated from src/config/schema.ts by `npm run generate`.
return {
  launch = { cmd = "codex", args = {}, env = {}, auto_start = false },
  project = { markers = { ".hg", ".jj", "package.json", "pyproject.toml", "Cargo.toml", "go.mod" } },
  log = { level = "warn", verbose = false },
  terminal = { provider = "auto", window = "vsplit", auto_close = false, provider_opts = {}, vsplit = { side = "right", size_pct = 40 }, hsplit = { side = "bottom", size_pct = 30 }, float = { width_pct = 80, height_pct = 80, border = "rounded", title = " Codex ", title_pos = "center" }, startup = { readiness = "screen", timeout_ms = 15000, retry_interval_ms = 50, grace_ms = 2000 }, keymaps = { toggle = "<C-q>", clear_input = "<M-c>", close = false, nav = { left = "<M-h>", down = "<M-j>", up = "<M-k>", right = "<M-l>" } } },
  app_server = { mode = "auto" },
}
