--- :CodexAsk: expands a prompt's placeholders and submits it.
local command = require("codex.editor.invocation")
local mention = require("codex.prompt.mention")
local pending = require("codex.host.pending")
local placeholders = require("codex.prompt.placeholders")
local request = require("codex.host.request")
local snapshot = require("codex.host.snapshot")
local sources = require("codex.prompt.source")
local utf8 = require("codex.base.utf8")

local M = {}

--- These placeholders give Codex a path and no code, so Codex reads the file from disk.
local READ_FROM_DISK = { file = true, this = true, buffers = true }

---@param values table<string, codex.Part[]> by placeholder
local function prepare_named_files(values)
  for name, parts in pairs(values) do
    for _, part in ipairs(parts) do
      if READ_FROM_DISK[name] and part.path and not part.code then
        mention.before_mention(part.path)
      end
    end
  end
end

--- Cuts a template into plain text and the values of its placeholders, for the host's `expand`.
--- "Fix {file}" gives `{ { text = "Fix " }, { placeholder = "file", parts = { { path = … } } } }`.
---@param template string
---@param source codex.Source
---@param root string
---@param uses codex.PlaceholderUse[]? the placeholders to expand; by default all that the template has
---@return codex.Piece[]? pieces
---@return string? err
function M.values_of(template, source, root, uses)
  local pieces = {}
  local values = {}
  local function add_text(from, to)
    if from <= to then
      table.insert(pieces, { text = utf8.repair(template:sub(from, to)) })
    end
  end
  local next_byte = 1
  for _, use in ipairs(uses or placeholders.find(template)) do
    if not values[use.name] then
      local parts, err = placeholders.value_of(use.name, source, root)
      if not parts then
        return nil, err
      end
      values[use.name] = parts
    end
    add_text(next_byte, use.from - 1)
    table.insert(pieces, { placeholder = use.name, parts = values[use.name] })
    next_byte = use.to + 1
  end
  add_text(next_byte, #template)
  prepare_named_files(values)
  return pieces
end

--- Sends a prompt somewhere other than the view in use.
---@alias codex.PostPrompt fun(pieces: codex.Piece[], how: codex.RequestOpts): boolean, string?

---@class codex.AskOpts
---@field focus boolean?
---@field on_done codex.Callback?
---@field post codex.PostPrompt?

---@param template string
---@param source codex.Source
---@param opts codex.AskOpts|{ conversation: string, root: string }
---@return boolean ok, string? err
function M.submit(template, source, opts)
  if not vim.api.nvim_buf_is_valid(source.buf) then
    source = assert(sources.current())
  end
  template = utf8.repair(template)
  if source.selection and not source.is_implied and #placeholders.find(template) == 0 then
    template = template .. "\n\n{selection}"
  end
  local pieces, err = M.values_of(template, source, opts.root)
  if not pieces then
    return request.refuse(err)
  end
  local how = { conversation = opts.conversation, root = opts.root, text = template, on_done = opts.on_done }
  if opts.post then
    return opts.post(pieces, how)
  end
  return request.post("ask", { pieces = pieces, focus = opts.focus }, how)
end

---@param text string? without it, the user is asked
---@param opts codex.AskOpts|{ selection: codex.SelectionOpts?, question: string? }
---@return boolean ok, string? err
function M.run(text, opts)
  local source, err = sources.current(opts.selection)
  if not source then
    return request.refuse(err)
  end
  local how = vim.tbl_extend(
    "error",
    snapshot.target(),
    { focus = opts.focus, on_done = opts.on_done, post = opts.post }
  )
  if text then
    return M.submit(text, source, how)
  end
  local completion = "customlist,v:lua.require'codex.prompt.candidates'.placeholder"
  vim.ui.input({ prompt = opts.question or "Ask Codex: ", completion = completion }, function(typed)
    if typed and vim.trim(typed) ~= "" and not M.submit(typed, source, how) then
      -- The prompt goes to :CodexQueue, since another plugin's input box may have no history to recall it
      -- from.
      pending.keep(typed, how.root, "a prompt that was not sent")
    end
  end)
  return true
end

---@param call codex.Invocation
function M.command(call)
  M.run(command.text_of(call), { selection = command.selection_of(call) })
end

return M
