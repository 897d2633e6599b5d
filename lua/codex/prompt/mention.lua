--- Adding references to files and directories.
local config = require("codex.config")
local explorers = require("codex.prompt.explorers")
local fs = require("codex.base.fs")
local log = require("codex.editor.log")
local reload = require("codex.reload")
local request = require("codex.host.request")
local snapshot = require("codex.host.snapshot")
local sources = require("codex.prompt.source")

local M = {}

--- Codex reads the disk, so unsaved edits are either saved or pointed out.
---@param path string
function M.before_mention(path)
  local buf = reload.by_path()[fs.real(path)]
  if not buf or not vim.bo[buf].modified then
    return
  end
  if config.given("mention", "write") == true then
    pcall(vim.api.nvim_buf_call, buf, function()
      vim.cmd("silent update")
    end)
  end
  if vim.bo[buf].modified then
    local name = vim.fn.fnamemodify(path, ":~:.")
    log.notify("warn", name .. " has unsaved changes, and Codex reads the disk. Save it.")
  end
end

---@param kind "file"|"directory"
---@param places { path: string, line: integer? }[]
---@param opts { focus: boolean?, on_done: codex.Callback? }?
---@return boolean ok, string? err
function M.all(kind, places, opts)
  if #places == 0 then
    return request.refuse("There is no file under the cursor.")
  end
  opts = opts or {}
  local ok, err
  for index, place in ipairs(places) do
    local is_last = index == #places
    local args = { kind = kind, path = place.path, line = place.line, focus = is_last and opts.focus or nil }
    ok, err = request.post("mention", args, { on_done = is_last and opts.on_done or nil })
    if not ok then
      break
    end
  end
  return ok, err
end

---@param kind "file"|"directory"
---@param path string? default: an explorer's entries, else the current file
---@param opts { bufnr: integer?, lines: [integer, integer]?, focus: boolean?, on_done: codex.Callback? }
---@return boolean ok, string? err
function M.add(kind, path, opts)
  local buf = not path and opts.bufnr ~= 0 and opts.bufnr or nil
  local entries = not path and not buf and explorers.entries(opts.lines)
  if entries then
    return M.all(kind, entries, opts)
  elseif path ~= nil and (type(path) ~= "string" or path == "") then
    return request.refuse("A path must be a string that is not empty.")
  elseif buf and (type(buf) ~= "number" or not vim.api.nvim_buf_is_valid(buf)) then
    return request.refuse("There is no buffer " .. tostring(buf) .. ".")
  end
  local target = snapshot.target(buf)
  local source = buf and { buf = buf } or sources.current()
  if not path and kind == "file" and not fs.file_of(source.buf) then
    return request.refuse("This buffer has no file. Save it, or send its text with :%CodexSend.")
  end
  local args = { kind = kind, path = path, focus = opts.focus }
  return request.post("mention", args, {
    conversation = target.conversation,
    root = target.root,
    source = { buf = source.buf },
    on_done = opts.on_done,
  })
end

for _, kind in ipairs({ "file", "directory" }) do
  ---@param call codex.Invocation
  M[kind .. "_command"] = function(call)
    M.add(
      kind,
      call.text ~= "" and call.text or nil,
      { lines = call.range > 0 and { call.line1, call.line2 } or nil }
    )
  end
end

return M
