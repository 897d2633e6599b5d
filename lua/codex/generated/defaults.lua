-- Generated from src/config/schema.ts by `npm run generate`.
return {
  view = "terminal",
  launch = { cmd = "codex", args = {}, env = {}, auto_start = false },
  node = {},
  project = { markers = { ".hg", ".jj", "package.json", "pyproject.toml", "Cargo.toml", "go.mod" } },
  log = { level = "warn", verbose = false },
  terminal = { provider = "auto", window = "vsplit", auto_close = false, edit_in_neovim = true, provider_opts = {}, vsplit = { side = "right", size_pct = 40 }, hsplit = { side = "bottom", size_pct = 30 }, float = { width_pct = 80, height_pct = 80, border = "rounded", title = " Codex ", title_pos = "center" }, startup = { readiness = "screen", timeout_ms = 15000, retry_interval_ms = 50, grace_ms = 2000 }, keymaps = { toggle = "<C-q>", clear_input = "<M-c>", close = false, switch = "<M-t>", nav = { left = "<M-h>", down = "<M-j>", up = "<M-k>", right = "<M-l>" } } },
  chat = { position = "right", width = 0.4, height = 0.6, border = "rounded", footer = true, markdown = "builtin", auto_context = false, keymaps = { send = "<CR>", send_insert = "<C-s>", queue = "<C-q>", queue_insert = "<C-q>", edit_queued = "gQ", older = "<Up>", newer = "<Down>", write = { "i", "a", "o", "I", "A", "O" }, help = "g?", open = "<CR>", goto_file = "gf", yank_code = "gy", interrupt = "<M-x>", close = "q", switch = "<M-t>", context = "<M-a>" } },
  changes = { checkpoints = true, show = "inline" },
  tasks = { limit = 30, remove_landed_after_hours = 24 },
  edit = {},
  diagnostics = { feedback = true },
  prompts = {},
  placeholders = {},
  mention = { write = false },
  ide = { enabled = false },
  app_server = { mode = "auto" },
}
