if vim.g.loaded_codex then
  return
end
vim.g.loaded_codex = true

if vim.fn.has("nvim-0.11") == 0 then
  vim.notify("codex.nvim needs Neovim 0.11 or later. Please upgrade Neovim.", vim.log.levels.ERROR)
  return
end

local entries = require("codex.generated.entries")

-- The commands exist before the host does, so that a lazy loader can replay one at once.
for _, command in ipairs(entries.commands) do
  vim.api.nvim_create_user_command(command.name, command.replacement, command.attributes)
end

for _, plug in ipairs(entries.plugs) do
  vim.api.nvim_set_keymap(plug.mode, plug.lhs, plug.rhs, { noremap = true, expr = plug.expr })
end

local group = vim.api.nvim_create_augroup("codex.entry", {})
vim.api.nvim_create_autocmd("User", {
  group = group,
  pattern = "codex.first_request",
  nested = true,
  callback = function()
    require("codex.terminal.first")(require("codex.host.request").first)
  end,
})

vim.api.nvim_create_autocmd({ "FocusGained", "FocusLost" }, {
  group = group,
  callback = function(event)
    require("codex.status.focus").has_focus = event.event == "FocusGained"
  end,
})

-- Log this Neovim's saves, so that another Neovim that is recording a turn does not take them for Codex's.
local saves = vim.api.nvim_create_augroup("codex.saves", {})
vim.api.nvim_create_autocmd({ "BufWritePost", "FileWritePost", "FileAppendPost" }, {
  group = saves,
  callback = function(event)
    require("codex.changes.save_log").add(event.match)
  end,
})
-- Writes that fire no event, such as `:noautocmd write`, must be logged too.
local function watch_other_turns()
  require("codex.entry.other_turns").watch()
end
vim.api.nvim_create_autocmd({ "FocusGained", "InsertEnter" }, { group = saves, callback = watch_other_turns })
vim.defer_fn(watch_other_turns, 100)

-- Shows the hunks that an earlier Neovim left, when their file is opened. The host starts only if there are
-- any.
local function show_stored_hunks(buf)
  vim.schedule(function()
    local root = require("codex.hunks.stored").root_of(buf)
    if root then
      require("codex.hunks").load(root)
    end
  end)
end
vim.api.nvim_create_autocmd("BufReadPost", {
  group = group,
  callback = function(event)
    show_stored_hunks(event.buf)
  end,
})
-- A lazy loader may load us after the first files.
for _, buf in ipairs(vim.api.nvim_list_bufs()) do
  if vim.api.nvim_buf_is_loaded(buf) and vim.api.nvim_buf_get_name(buf) ~= "" then
    show_stored_hunks(buf)
  end
end

---@param path string
---@return boolean
local function has_files(path)
  local folder = vim.uv.fs_scandir(path)
  return folder ~= nil and vim.uv.fs_scandir_next(folder) ~= nil
end

-- Tasks and turns run on without Neovim, so a project's are looked for with no command.
local function load_earlier_work()
  if has_files(vim.fn.stdpath("data") .. "/codex-tasks") then
    require("codex.tasks").load({ is_asked = false })
  end
  if has_files(vim.fn.stdpath("state") .. "/codex-running") then
    require("codex.threads.running").load()
  end
end
vim.api.nvim_create_autocmd({ "BufReadPost", "DirChanged", "FocusGained" }, {
  group = group,
  callback = vim.schedule_wrap(load_earlier_work),
})
vim.defer_fn(load_earlier_work, 100)

local function after_session()
  -- SessionLoadPost comes once for each buffer, in a window that may be a temporary one.
  vim.schedule(require("codex.editor.session_file").after_load)
end
vim.api.nvim_create_autocmd("SessionLoadPost", { group = group, callback = after_session })
-- Neovim 0.11 has no SessionLoadPre.
vim.api.nvim_create_autocmd(vim.fn.exists("##SessionLoadPre") == 1 and "SessionLoadPre" or "SourcePre", {
  group = group,
  callback = function(event)
    if package.loaded["codex.editor.scratch"] then
      require("codex.editor.session_file").before_load(event.event == "SourcePre" and event.match or nil)
    end
  end,
})
-- A lazy loader may load us after the session.
if vim.v.this_session ~= "" then
  after_session()
end

-- Announce unsent text from an earlier Neovim without waiting for the first command. The delay lets a
-- notifier plugin load first.
vim.defer_fn(function()
  if has_files(vim.fn.stdpath("state") .. "/codex-unsent") then
    require("codex.host.pending")
  end
end, 500)
