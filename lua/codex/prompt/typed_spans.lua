--- Which bytes of a buffer the user typed or completed there.
local typing = require("codex.prompt.typing")

local M = {}

--- Byte offsets from zero, the end exclusive. A list of spans is in order, and is never changed in place.
---@alias codex.Span [integer, integer]

local UNDO_STATES = 200

---@type table<integer, codex.Span[]>
local by_buffer = {}

---@param spans codex.Span[]
---@param at integer
---@param removed integer
---@param added integer
---@param is_typed boolean
---@return codex.Span[]
local function splice(spans, at, removed, added, is_typed)
  local result = {}
  local shift = added - removed
  local function push(from, to)
    local last = result[#result]
    if from < to and last and last[2] == from then
      last[2] = to
    elseif from < to then
      result[#result + 1] = { from, to }
    end
  end
  for _, span in ipairs(spans) do
    push(span[1], math.min(span[2], at))
  end
  push(at, is_typed and at + added or at)
  for _, span in ipairs(spans) do
    push(math.max(span[1], at + removed) + shift, span[2] + shift)
  end
  return result
end

--- Text that undo or redo brings back counts as typed only if it was typed before.
---@param buf integer
local function follow_undo(buf)
  local states = {}
  local newest = 0
  vim.api.nvim_create_autocmd({ "TextChanged", "TextChangedI", "InsertLeave" }, {
    buffer = buf,
    callback = function(event)
      local number = vim.fn.changenr()
      local size = vim.api.nvim_buf_get_offset(buf, vim.api.nvim_buf_line_count(buf))
      local known = states[number]
      if event.event == "TextChanged" and known and known.size == size and number ~= newest then
        by_buffer[buf] = known.spans
      else
        states[number] = { size = size, spans = by_buffer[buf] }
        states[number - UNDO_STATES] = nil
      end
      newest = number
    end,
  })
end

---@param buf integer the text that it has so far does not count as typed
function M.track(buf)
  typing.watch()
  by_buffer[buf] = {}
  vim.api.nvim_buf_attach(buf, false, {
    on_bytes = function(_, _, _, _, _, at, old_rows, _, removed, new_rows, _, added)
      -- Neither a key nor a completion writes whole lines.
      local is_typed = old_rows == 0 and new_rows == 0 and typing.is_typing(buf)
      by_buffer[buf] = splice(by_buffer[buf], at, removed, added, is_typed)
    end,
    on_detach = function()
      by_buffer[buf] = nil
    end,
  })
  follow_undo(buf)
end

---@param buf integer
---@return codex.Span[]
function M.of(buf)
  return by_buffer[buf] or {}
end

--- Counts parts of a text as typed again, after it has been put back at the start of the buffer.
---@param buf integer
---@param spans codex.Span[] the typed parts of that text
function M.restore(buf, spans)
  for _, span in ipairs(spans) do
    by_buffer[buf] = splice(by_buffer[buf], span[1], span[2] - span[1], span[2] - span[1], true)
  end
end

return M
