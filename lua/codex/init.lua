--- The public API. Actions return `ok, err` for what is known at once; callbacks get the rest.
local M = {}

---@param action string
---@param args table?
---@param opts codex.RequestOpts?
---@return boolean ok
---@return string? err
local function post(action, args, opts)
  return require("codex.request").post(action, args, opts)
end

---@param err string
---@return false
---@return string
local function refuse(err)
  return require("codex.request").refuse(err)
end

---@return string root
---@return codex.View
local function view_in_use()
  local root = require("codex.project").root()
  return root, vim.b.codex_view or require("codex.view").of(root)
end

--- At once, and not when the window opens, so that the very next send goes there too.
local function use_terminal()
  require("codex.view").use(require("codex.project").root(), "terminal")
end

---@return codex.SelectionOpts?
local function active_selection()
  return require("codex.selection").is_active() and {} or nil
end

--- Optional, and may be called again: each call replaces the options.
---@param opts table? see `:help codex-options`
function M.setup(opts)
  if opts ~= nil and type(opts) ~= "table" then
    refuse("codex.setup() takes a table of options, not a " .. type(opts) .. ".")
    return
  end
  local config = require("codex.config")
  config.set(opts or {})
  if package.loaded["codex.host"] then
    require("codex.host").notify("options", config.export())
  end
  if opts and type(opts.launch) == "table" and opts.launch.auto_start == true then
    vim.schedule(function()
      M.open(false)
    end)
  end
end

---@param focus boolean? default true
---@return boolean ok, string? err
function M.open(focus)
  use_terminal()
  return post("open", { focus = focus ~= false })
end

--- Ends the session. `toggle` hides it and keeps it running.
---@return boolean ok, string? err
function M.close()
  return post("close")
end

---@return boolean ok, string? err
function M.toggle()
  use_terminal()
  return post("toggle")
end

---@return boolean ok, string? err
function M.focus()
  return M.open(true)
end

--- Goes back to the window that the user came from.
---@return boolean ok, string? err
function M.unfocus()
  if not M.is_focused() then
    return false, "Codex does not have the focus."
  end
  return require("codex.terminal.window").leave()
end

---@return boolean
function M.is_running()
  return require("codex.terminal.jobs").of_root(require("codex.project").root()) ~= nil
end

---@return boolean
function M.is_focused()
  return vim.b.codex_view ~= nil
end

---@param text string
---@param opts { submit: boolean?, focus: boolean?, on_done: codex.Callback? }?
---@return boolean ok, string? err
function M.send(text, opts)
  opts = opts or {}
  if type(text) ~= "string" or text == "" then
    return refuse("codex.send() needs a string that is not empty.")
  end
  text = require("codex.utf8").repair(text)
  local args = { text = text, submit = opts.submit, focus = opts.focus }
  return post("send", args, { text = text, on_done = opts.on_done })
end

---@param opts { command: string, args: string?, on_done: codex.Callback? }
---@return boolean ok, string? err
function M.execute_slash_command(opts)
  local command = type(opts) == "table" and type(opts.command) == "string" and vim.trim(opts.command) or ""
  local name, inline = command:match("^/*([%w][%w_:-]*)(.*)$")
  if not name or inline:match("^%S") then
    return refuse('A slash command needs a name, such as "model".')
  end
  local args = require("codex.utf8").repair(vim.trim(inline .. " " .. (opts.args or "")))
  return post(
    "slash",
    { name = name, args = args },
    { text = args ~= "" and args or nil, on_done = opts.on_done }
  )
end

---@param command string with or without the slash, arguments included
---@return boolean ok, string? err
function M.send_command(command)
  return M.execute_slash_command({ command = command })
end

---@param action string
---@return fun(opts: { on_done: codex.Callback? }?): boolean, string?
local function on_draft(action)
  return function(opts)
    local root, view = view_in_use()
    if view == "chat" then
      return require("codex.chat.input")[action](root, opts and opts.on_done)
    elseif not M.is_running() and not require("codex.outbox").list()[1] then
      return refuse("Codex is not running, so it has no draft. Start it with :Codex.")
    end
    return post(action, nil, { on_done = opts and opts.on_done })
  end
end

M.clear_input = on_draft("clear_input")
M.copy_input = on_draft("copy_input")
M.submit_input = on_draft("submit_input")

---@param opts (codex.SelectionOpts|{ focus: boolean?, on_done: codex.Callback? })?
---@return boolean ok, string? err
function M.send_selection(opts)
  opts = opts or {}
  return post("send_selection", { focus = opts.focus }, { selection = opts, on_done = opts.on_done })
end

---@param opts { path: string?, bufnr: integer?, focus: boolean?, on_done: codex.Callback? }?
---@return boolean ok, string? err
function M.send_buffer(opts)
  opts = vim.tbl_extend("keep", opts or {}, { focus = true })
  return require("codex.mention").add("file", opts.path, opts)
end

---@param path string? default: the current file
---@param opts { post_execute: codex.Callback? }?
---@return boolean ok, string? err
function M.mention_file(path, opts)
  return require("codex.mention").add("file", path, { on_done = opts and opts.post_execute })
end

---@param path string? default: the current file's directory
---@param opts { post_execute: codex.Callback? }?
---@return boolean ok, string? err
function M.mention_directory(path, opts)
  return require("codex.mention").add("directory", path, { on_done = opts and opts.post_execute })
end

---@param opts { last: boolean? }?
---@return boolean ok, string? err
function M.resume(opts)
  return post("resume", { last = opts and opts.last })
end

---@param name string
---@return fun(): boolean, string?
local function slash(name)
  return function()
    local root, view = view_in_use()
    if view == "terminal" then
      return M.send_command(name)
    elseif name == "diff" then
      return require("codex.git").show_diff(root)
    end
    return post("chat_command", { name = name })
  end
end

M.set_model = slash("model")
M.show_status = slash("status")
M.show_permissions = slash("permissions")
M.compact = slash("compact")
M.show_diff = slash("diff")

---@param instructions string? also `--base BRANCH` or `--commit SHA`; default: the uncommitted changes
---@return boolean ok, string? err
function M.review(instructions)
  return post(
    "review",
    { text = instructions },
    { text = type(instructions) == "string" and instructions or nil }
  )
end

--- Toggles the chat or, with text, opens it and sends that.
---@param text string?
---@return boolean ok, string? err
function M.chat(text)
  if text ~= nil and (type(text) ~= "string" or text == "") then
    return refuse("codex.chat() takes nothing, or a string that is not empty.")
  end
  return require("codex.chat").run(text and require("codex.utf8").repair(text), active_selection())
end

--- Moves the thread between chat and terminal.
---@return boolean ok, string? err
function M.switch_view()
  return post("switch_view")
end

---@param text string? with placeholders; asked for if absent
---@param opts { focus: boolean?, on_done: codex.Callback? }?
---@return boolean ok, string? err
function M.ask(text, opts)
  if text ~= nil and (type(text) ~= "string" or text == "") then
    return refuse("codex.ask() takes nothing, or a string that is not empty.")
  end
  return require("codex.prompt.ask").run(
    text,
    vim.tbl_extend("force", opts or {}, { selection = active_selection() })
  )
end

---@param name string? picked if absent
---@return boolean ok, string? err
function M.prompt(name)
  return require("codex.prompt.library").run(name, active_selection())
end

---@return boolean ok, string? err
function M.interrupt()
  return post("interrupt")
end

--- Follows a Codex that runs in another terminal, without opening one here.
---@return boolean ok, string? err
function M.follow()
  return post("follow")
end

--- Returns at once, and starts nothing.
---@return codex.Status
function M.status()
  return require("codex.status").get()
end

--- Plain text with no `%` in it; empty while there is nothing to tell.
---@return string
function M.statusline()
  return require("codex.status").line()
end

---@return table
function M.get_config()
  return vim.deepcopy(require("codex.config").get())
end

---@return codex.LogEntry[]
function M.get_logs()
  return require("codex.log").entries()
end

function M.clear_logs()
  require("codex.log").clear()
end

return M
