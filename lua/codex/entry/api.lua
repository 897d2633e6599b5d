--- The public functions. An action returns `ok, err` for a failure that is known at once. Its callback gets
--- the final outcome.
---@class codex.Api
local M = {}

---@type codex.Post
local post = function(action, args, opts)
  return require("codex.host.request").post(action, args, opts)
end

---@param err string
---@return false
---@return string
local function refuse(err)
  return require("codex.host.request").refuse(err)
end

---@return string? conversation nil if the workspace has none yet
---@return codex.View
local function view_in_use()
  local conversation = require("codex.project").find_conversation()
  return conversation, vim.b.codex_view or require("codex.project.conversations").view_of(conversation)
end

---@return codex.SelectionOpts?
local function active_selection()
  return require("codex.editor.selection").is_active() and {} or nil
end

---@param focus boolean? default true
---@return boolean ok, string? err
function M.open(focus)
  require("codex.commands").use_terminal()
  return post("open", { focus = focus ~= false })
end

--- Ends Codex's terminal. To hide the terminal and leave Codex running, use `toggle`.
---@return boolean ok, string? err
function M.close()
  return post("close")
end

---@return boolean ok, string? err
function M.toggle()
  require("codex.commands").use_terminal()
  return post("toggle")
end

---@return boolean ok, string? err
function M.focus()
  return M.open(true)
end

--- Moves the cursor from Codex's view back to the window that the user came from.
---@return boolean ok, string? err
function M.unfocus()
  if not M.is_focused() then
    return false, "Codex does not have the focus."
  end
  local conversation = vim.b.codex_conversation
  local would_cover = vim.b.codex_view == "chat" and require("codex.editor.layout").is_float(0)
  local ok, err = require("codex.terminal.window").leave()
  if ok and would_cover then
    require("codex.chat").hide(conversation)
  end
  return ok, err
end

---@return boolean
function M.is_running()
  local record = require("codex.project.conversations").get(require("codex.project").find_conversation())
  return record ~= nil and record.terminal ~= nil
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
  text = require("codex.base.utf8").repair(text)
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
  local args = require("codex.base.utf8").repair(vim.trim(inline .. " " .. (opts.args or "")))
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
---@param to_terminal fun(opts: codex.RequestOpts): boolean, string?
---@return fun(opts: { on_done: codex.Callback? }?): boolean, string?
local function on_draft(action, to_terminal)
  return function(opts)
    local conversation, view = view_in_use()
    if view == "chat" then
      return require("codex.commands.chat_draft")[action](conversation, opts and opts.on_done)
    elseif not M.is_running() and not require("codex.host.pending").list()[1] then
      return refuse("Codex is not running, so it has no draft. Start it with :Codex.")
    end
    return to_terminal({ on_done = opts and opts.on_done })
  end
end

M.clear_input = on_draft("clear_input", function(opts)
  return post("clear_input", nil, opts)
end)
M.copy_input = on_draft("copy_input", function(opts)
  return post("copy_input", nil, opts)
end)
M.submit_input = on_draft("submit_input", function(opts)
  return post("submit_input", nil, opts)
end)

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
  return require("codex.prompt.mention").add("file", opts.path, opts)
end

---@param path string? default: the current file
---@param opts { post_execute: codex.Callback? }?
---@return boolean ok, string? err
function M.mention_file(path, opts)
  return require("codex.prompt.mention").add("file", path, { on_done = opts and opts.post_execute })
end

---@param path string? default: the current file's directory
---@param opts { post_execute: codex.Callback? }?
---@return boolean ok, string? err
function M.mention_directory(path, opts)
  return require("codex.prompt.mention").add("directory", path, { on_done = opts and opts.post_execute })
end

---@param opts { last: boolean? }?
---@return boolean ok, string? err
function M.resume(opts)
  return post("resume", { last = opts and opts.last })
end

---@param name string
---@return fun(): boolean, string?
local function view_command(name)
  return function()
    return post("view_command", { name = name })
  end
end

M.set_model = view_command("model")
M.show_status = view_command("status")
M.show_permissions = view_command("permissions")
M.compact = view_command("compact")

--- Toggles Plan mode in the view in use.
---@return boolean ok, string? err
function M.toggle_plan()
  local _, view = view_in_use()
  if view == "terminal" then
    return post("plan_in_terminal")
  end
  return post("plan")
end

---@return boolean ok, string? err
function M.show_diff()
  local _, view = view_in_use()
  if view == "chat" then
    return require("codex.prompt.git").show_diff(require("codex.project").root())
  end
  return M.send_command("diff")
end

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
  return require("codex.chat.command").run(
    text and require("codex.base.utf8").repair(text),
    active_selection()
  )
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

--- Pins a remark to the given lines, else to the Visual area, else to the cursor's line. The placeholder
--- `{comments}` expands to all remarks.
---@param text string? asked for if absent; "" removes the remark
---@param opts { line1: integer?, line2: integer? }?
---@return boolean ok, string? err
function M.comment(text, opts)
  opts = opts or {}
  local is_range = type(opts) == "table"
    and type(opts.line1 or 1) == "number"
    and type(opts.line2 or 1) == "number"
  if (text ~= nil and type(text) ~= "string") or not is_range then
    return refuse("codex.comment() takes a string and { line1, line2 }, both optional.")
  end
  return require("codex.prompt.comments").run(text, opts.line1 and opts or active_selection())
end

--- Has Codex rewrite the lines in place: those given, else the Visual area, else the cursor's line.
---@param instruction string? with placeholders; asked for if absent
---@param opts codex.EditOpts?
---@return boolean ok, string? err
function M.edit(instruction, opts)
  opts = opts or {}
  local function is_line(line)
    return line == nil or (type(line) == "number" and line % 1 == 0)
  end
  local is_text = instruction == nil or (type(instruction) == "string" and vim.trim(instruction) ~= "")
  if not is_text or type(opts) ~= "table" or not is_line(opts.line1) or not is_line(opts.line2) then
    return refuse("codex.edit() takes a string that is not empty and { line1, line2 }, both optional.")
  end
  return require("codex.edit").run(instruction, opts)
end

---@return integer how many edits were running
function M.cancel_edits()
  return require("codex.edit").cancel()
end

---@param name string? picked if absent
---@return boolean ok, string? err
function M.prompt(name)
  return require("codex.prompt.library").run(name, active_selection())
end

--- Starts a task in a worktree of its own. `on_done` is called once its Codex has the prompt.
---@param prompt string? with placeholders; asked for if absent
---@param opts { on_done: codex.Callback? }?
---@return boolean ok, string? err
function M.task(prompt, opts)
  opts = opts or {}
  local is_text = prompt == nil or (type(prompt) == "string" and vim.trim(prompt) ~= "")
  if not is_text or type(opts) ~= "table" then
    return refuse("codex.task() takes a string that is not empty and { on_done }, both optional.")
  end
  return require("codex.tasks").start(prompt, { selection = active_selection(), on_done = opts.on_done })
end

--- The current project's tasks, oldest first. Returns at once.
---@return codex.Task[]
function M.tasks()
  return require("codex.tasks").list()
end

--- Merges a task's work into your files. A conflict changes nothing, and is the error for `on_done`.
---@param id string a task's id or name
---@param opts { on_done: codex.Callback? }?
---@return boolean ok, string? err
function M.land(id, opts)
  opts = opts or {}
  if type(id) ~= "string" or type(opts) ~= "table" then
    return refuse("codex.land() takes a task's id, and optionally { on_done }.")
  end
  return post("task_land", { name = id }, { on_done = opts.on_done })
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

--- The current workspace's hunks that are not yet kept or reverted. Does not wait for the host or start it.
---@return codex.Hunk[]
function M.hunks()
  return package.loaded["codex.hunks.files"] and require("codex.hunks").list() or {}
end

---@param opts codex.HunkOpts? default: the hunk at the cursor, or those in the Visual selection
---@return boolean ok, string? err
function M.keep(opts)
  return require("codex.hunks").keep(opts)
end

---@param opts codex.HunkOpts?
---@return boolean ok, string? err
function M.revert(opts)
  return require("codex.hunks").revert(opts)
end

---@param count integer? default 1
---@return boolean ok, string? err
function M.next_hunk(count)
  return require("codex.hunks").jump(1, count)
end

---@param count integer? default 1
---@return boolean ok, string? err
function M.prev_hunk(count)
  return require("codex.hunks").jump(-1, count)
end

--- The current conversation's status. Does not wait for the host or start it.
---@return codex.Status
function M.status()
  return require("codex.status").get()
end

--- The status as plain text with no `%` in it. Empty while Codex is stopped and nothing is pending.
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
  return require("codex.editor.log").entries()
end

function M.clear_logs()
  require("codex.editor.log").clear()
end

return M
