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

--- These show Codex a path and no code, so it reads the disk.
local READ_FROM_DISK = { "file", "this", "buffers" }

--- The values of the template's placeholders, once the files that they name are ready to be read.
---@param template string
---@param source codex.Source
---@param root string
---@return table<string, codex.Part[]>? values
---@return string? err
function M.values_of(template, source, root)
  local values, err = placeholders.resolve(template, source, root)
  for _, name in ipairs(READ_FROM_DISK) do
    for _, part in ipairs(values and values[name] or {}) do
      if part.path and not part.code then
        mention.before_mention(part.path)
      end
    end
  end
  return values, err
end

---@param template string
---@param source codex.Source
---@param opts { conversation: string, root: string, focus: boolean?, on_done: codex.Callback? }
---@return boolean ok, string? err
function M.submit(template, source, opts)
  if not vim.api.nvim_buf_is_valid(source.buf) then
    source = assert(sources.current())
  end
  template = utf8.repair(template)
  local values, err = M.values_of(template, source, opts.root)
  if values and source.selection and not next(values) and not source.is_implied then
    template = template .. "\n\n{selection}"
    values, err = M.values_of(template, source, opts.root)
  end
  if not values then
    return request.refuse(err)
  end
  local args = { template = template, values = values, focus = opts.focus }
  return request.post(
    "ask",
    args,
    { conversation = opts.conversation, root = opts.root, text = template, on_done = opts.on_done }
  )
end

---@param text string? asked for if absent
---@param opts { selection: codex.SelectionOpts?, focus: boolean?, on_done: codex.Callback? }
---@return boolean ok, string? err
function M.run(text, opts)
  local source, err = sources.current(opts.selection)
  if not source then
    return request.refuse(err)
  end
  local how = vim.tbl_extend("error", snapshot.target(), { focus = opts.focus, on_done = opts.on_done })
  if text then
    return M.submit(text, source, how)
  end
  local completion = "customlist,v:lua.require'codex.prompt.candidates'.placeholder"
  vim.ui.input({ prompt = "Ask Codex: ", completion = completion }, function(typed)
    if typed and vim.trim(typed) ~= "" and not M.submit(typed, source, how) then
      -- A command line has history; another plugin's input box may not.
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
