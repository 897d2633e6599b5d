--- Shows a buffer's hunks. Only those near a window's view are drawn, so their number does not matter.
local config = require("codex.config")
local counted = require("codex.base.counted")
local words = require("codex.hunks.words")
require("codex.hunks.shades")

local M = {}

local api = vim.api
local namespace = api.nvim_create_namespace("codex.hunks")

local MAX_OLD_LINES = 500
local MAX_OLD_BYTES = 1000
local MAX_WORD_LINES = 100
-- The line colours go below syntax, so that code stays coloured. A sign goes over gitsigns' and under a
-- diagnostic's.
local LINE_PRIORITY = 90
local WORD_PRIORITY = 91
local SIGN_PRIORITY = 7

---@class codex.HunkLook
---@field key string the tab stop, screen width and new lines that the look was made for
---@field old_lines [string, string|string[]][][]
---@field new_words codex.WordSpans

---@type table<codex.StoredHunk, codex.HunkLook>
local looks = setmetatable({}, { __mode = "k" })
--- By window: how many old lines stood above line 1 when it was last drawn.
---@type table<integer, integer>
local top_lines = {}

--- An old line as virtual text. That has no tab stops and shows no control characters, so both are spelt
--- out.
---@param line string
---@param spans [integer, integer][]
---@param tabstop integer
---@return [string, string|string[]][]
local function old_line(line, spans, tabstop)
  local chunks = {}
  local width = 0
  local at = 0
  local function add(to, group)
    for part, tab in line:sub(at + 1, math.min(to, MAX_OLD_BYTES)):gmatch("([^\t]*)(\t?)") do
      part = part:gsub("[%z\1-\31]", function(control)
        return "^" .. string.char(control:byte() + 64)
      end)
      width = width + api.nvim_strwidth(part)
      local gap = #tab * (tabstop - width % tabstop)
      width = width + gap
      if #part + gap > 0 then
        chunks[#chunks + 1] = { part .. (" "):rep(gap), group }
      end
    end
    at = to
  end
  for _, span in ipairs(spans) do
    add(span[1], "CodexHunkOld")
    add(span[2], { "CodexHunkOld", "CodexHunkOldWord" })
  end
  add(#line, "CodexHunkOld")
  chunks[#chunks + 1] = { (" "):rep(vim.o.columns), "CodexHunkOld" }
  return chunks
end

---@param buf integer
---@param place codex.PlacedHunk
---@return codex.HunkLook
local function look_of(buf, place)
  local old = place.hunk.old
  local tabstop = vim.bo[buf].tabstop
  local has_words = #old > 0 and #old + place.count <= MAX_WORD_LINES
  local new = has_words and api.nvim_buf_get_lines(buf, place.row, place.row + place.count, false) or {}
  local key = tabstop .. " " .. vim.o.columns .. " " .. table.concat(new, "\n")
  if not looks[place.hunk] or looks[place.hunk].key ~= key then
    local old_words, new_words = words.changed(has_words and old or {}, new)
    local lines = {}
    for index = 1, math.min(#old, MAX_OLD_LINES) do
      lines[index] = old_line(old[index], old_words[index] or {}, tabstop)
    end
    if #old > MAX_OLD_LINES then
      lines[#lines + 1] = { { "… " .. counted(#old - MAX_OLD_LINES, "more old line"), "CodexMuted" } }
    end
    looks[place.hunk] = { key = key, old_lines = lines, new_words = new_words }
  end
  return looks[place.hunk]
end

---@param buf integer
---@param place codex.PlacedHunk
---@param length integer
local function inline(buf, place, length)
  local look = look_of(buf, place)
  if #look.old_lines > 0 then
    api.nvim_buf_set_extmark(buf, namespace, math.min(place.row, length - 1), 0, {
      virt_lines = look.old_lines,
      virt_lines_above = place.row < length,
      virt_lines_overflow = "scroll",
    })
  end
  if place.count > 0 then
    api.nvim_buf_set_extmark(buf, namespace, place.row, 0, {
      end_row = place.row + place.count,
      hl_group = "CodexHunkNew",
      hl_eol = true,
      priority = LINE_PRIORITY,
      strict = false,
    })
  end
  for index, spans in pairs(look.new_words) do
    for _, span in ipairs(spans) do
      local options = { end_col = span[2], hl_group = "CodexHunkNewWord", priority = WORD_PRIORITY }
      api.nvim_buf_set_extmark(buf, namespace, place.row + index - 1, span[1], options)
    end
  end
end

---@param buf integer
---@param place codex.PlacedHunk
---@param length integer
local function sign(buf, place, length)
  local is_deletion = place.count == 0
  local options = { priority = SIGN_PRIORITY }
  if is_deletion then
    options.sign_text = place.row < length and "‾" or "_"
    options.sign_hl_group = "CodexRemoved"
  else
    local has_old = #place.hunk.old > 0
    options.sign_text = has_old and "~" or "+"
    options.sign_hl_group = has_old and "CodexChanged" or "CodexAdded"
    options.end_row = place.row + place.count - 1
  end
  api.nvim_buf_set_extmark(buf, namespace, math.min(place.row, length - 1), 0, options)
end

--- Scrolls the old lines at the top of a window into view. Neovim drops them from the view when they are
--- drawn anew, and shows those above line 1 only if the user scrolls up.
---@param win integer
---@param view vim.fn.winsaveview.ret from before the drawing
---@param count integer of old lines above line 1
local function restore_top(win, view, count)
  local is_new = view.topline == 1 and count > 0 and top_lines[win] ~= count
  local topfill = is_new and math.min(count, math.floor(api.nvim_win_get_height(win) / 2)) or view.topfill
  top_lines[win] = view.topline == 1 and count > 0 and count or nil
  if topfill > 0 then
    api.nvim_win_call(win, function()
      vim.fn.winrestview({ topfill = topfill })
    end)
  end
end

---@param buf integer
function M.clear(buf)
  if api.nvim_buf_is_valid(buf) then
    api.nvim_buf_clear_namespace(buf, namespace, 0, -1)
  end
end

---@param tracker codex.Tracker
---@return boolean is_any_drawn
function M.buffer(tracker)
  local buf = tracker.buf
  local show = config.given("changes", "show")
  local wins = show ~= "off" and vim.fn.win_findbuf(buf) or {}
  local views = {}
  for _, win in ipairs(wins) do
    views[win] = api.nvim_win_call(win, vim.fn.winsaveview)
  end
  M.clear(buf)
  local length = api.nvim_buf_line_count(buf)
  local drawn = {}
  -- Only signs are drawn in diff mode, where old lines would push the two sides out of line.
  local is_inline = show ~= "signs"
    and not vim.iter(wins):any(function(win)
      return vim.wo[win].diff and api.nvim_win_get_tabpage(win) == api.nvim_get_current_tabpage()
    end)
  for _, win in ipairs(wins) do
    local margin = api.nvim_win_get_height(win)
    local places = tracker:places()
    local from = vim.fn.line("w0", win) - margin
    local to = vim.fn.line("w$", win) + margin
    for _, place in ipairs(places) do
      if place.row <= to and place.row + place.count >= from and not drawn[place] then
        drawn[place] = true
        local show_hunk = is_inline and inline or sign
        show_hunk(buf, place, length)
      end
    end
    restore_top(win, views[win], is_inline and places[1] and places[1].row == 0 and #places[1].hunk.old or 0)
  end
  return next(drawn) ~= nil
end

return M
