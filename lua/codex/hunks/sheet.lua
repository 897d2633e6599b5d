--- A sheet: one buffer with the hunks of many files, in a tab of its own. It shows the pending hunks, or a
--- task's work. Each file is a block of lines. Blocks are written in slices, and only when they change.
local card = require("codex.editor.card")
local colours = require("codex.hunks.sheet_colours")
local key_list = require("codex.editor.key_list")
local layout = require("codex.editor.layout")
local reserve = require("codex.editor.reserve_window")
local scratch = require("codex.editor.scratch")
local session = require("codex.editor.session_file")
local sheet_text = require("codex.hunks.sheet_text")
local skip_animation = require("codex.editor.skip_animation")
local slices = require("codex.editor.slices")

--- One file of a sheet. Its block is made again, with `build`, when `version` is no longer the same value.
---@alias codex.SheetSource { path: string, version: any, build: fun(): codex.SheetFile }

---@class codex.SheetBlock: codex.SheetLayout
---@field path string
---@field version any
---@field file codex.SheetFile
---@field coloured table<codex.SheetPart|"heading", true>

--- Where a line of the sheet is. `part` is absent on a heading, and `row` counts from 0 in the block.
---@alias codex.SheetPlace { block: codex.SheetBlock, top: integer, row: integer, part: codex.SheetPart? }

---@class codex.SheetOptions
---@field purpose string for the buffer's name
---@field keys codex.Key[]
---@field sources fun(): codex.SheetSource[] in the order of their paths
---@field title fun(): string
---@field when_empty string

---@class codex.Sheet
---@field buf integer
---@field origin integer the window that the user came from
---@field private options codex.SheetOptions
---@field private blocks codex.SheetBlock[]
---@field private busy table<string, "running"|"again">
---@field private is_placed boolean? the cursor has been put on the first hunk
local Sheet = {}
Sheet.__index = Sheet

---@return boolean
function Sheet:is_open()
  return vim.api.nvim_buf_is_loaded(self.buf)
end

--- Runs the method in slices. If it is running already, it runs once more afterwards.
---@private
---@param name "write_blocks"|"colour_view"
function Sheet:in_slices(name)
  if self.busy[name] then
    self.busy[name] = "again"
    return
  end
  self.busy[name] = "running"
  local function job()
    self[name](self)
  end
  slices.run({ job }, function()
    local is_due = self.busy[name] == "again"
    self.busy[name] = nil
    if is_due and self:is_open() then
      self:in_slices(name)
    end
  end)
end

--- The blocks that have any of these lines, each with the row at which it begins.
---@param first integer
---@param last integer
---@return { block: codex.SheetBlock, top: integer }[]
function Sheet:blocks_in(first, last)
  local found = {}
  local top = 0
  for _, block in ipairs(self.blocks) do
    if top >= last then
      break
    elseif top + #block.lines >= first then
      table.insert(found, { block = block, top = top })
    end
    top = top + #block.lines
  end
  return found
end

---@param line integer
---@return codex.SheetPlace?
function Sheet:place_at(line)
  local found = self:blocks_in(line, line)[1]
  if not found then
    return nil
  end
  local row = line - 1 - found.top
  local part = vim.iter(found.block.parts):rfind(function(each)
    return each.first <= row
  end)
  return { block = found.block, top = found.top, row = row, part = part }
end

--- The lines at which the cursor rests on each hunk. A file with no lines to show has its heading.
---@private
---@return { line: integer, first: integer, last: integer }[]
function Sheet:stops()
  local stops = {}
  local top = 1
  for _, block in ipairs(self.blocks) do
    for _, part in ipairs(block.parts) do
      table.insert(stops, { line = top + part.start, first = top + part.first, last = top + part.last })
    end
    if #block.parts == 0 then
      table.insert(stops, { line = top, first = top, last = top })
    end
    top = top + #block.lines
  end
  return stops
end

--- Scrolls only if some of the hunk, or the heading above it, is out of view.
---@param stop { line: integer, first: integer, last: integer }
local function go_to(stop)
  vim.fn.cursor(stop.line, 1)
  if stop.first - 1 < vim.fn.line("w0") or stop.last > vim.fn.line("w$") then
    vim.fn.winrestview({ topline = math.max(1, stop.first - 1), lnum = stop.line })
  end
  skip_animation()
end

--- Moves the cursor by hunks, and round again at either end.
---@param steps integer backwards if negative
---@return boolean has_hunks
function Sheet:step(steps)
  local stops = self:stops()
  local line = vim.fn.line(".")
  local before = 0
  local reached = 0
  for index, stop in ipairs(stops) do
    before = stop.last < line and index or before
    reached = stop.first <= line and index or reached
  end
  if #stops > 0 then
    go_to(stops[((steps > 0 and reached or before + 1) + steps - 1) % #stops + 1])
  end
  return #stops > 0
end

--- Where the cursor goes when its block is replaced: to the same hunk, else to the one after it.
---@param old codex.SheetBlock
---@param new codex.SheetBlock?
---@param row integer
---@return integer? row in `new`, or nil for the first hunk of the next block
local function row_after_change(old, new, row)
  if not new or row == 0 then
    return new and 0
  end
  local by_id = {}
  for _, part in ipairs(new.parts) do
    by_id[part.hunk.id] = part
  end
  for _, part in ipairs(old.parts) do
    local same = part.last >= row and by_id[part.hunk.id]
    if same then
      return part.first <= row and math.min(same.first + row - part.first, same.last) or same.start
    end
  end
end

---@private
---@param index integer
---@param top integer the row at which the block begins
---@param old codex.SheetBlock?
---@param new codex.SheetBlock?
function Sheet:replace(index, top, old, new)
  local bottom = top + (old and #old.lines or 0)
  local cursors = {}
  for _, win in ipairs(old and vim.fn.win_findbuf(self.buf) or {}) do
    local row = vim.fn.line(".", win) - 1
    if row >= top and row < bottom then
      cursors[win] = row - top
    end
  end
  if old then
    vim.api.nvim_buf_clear_namespace(self.buf, colours.namespace, top, bottom)
    table.remove(self.blocks, index)
  end
  if new then
    table.insert(self.blocks, index, new)
  end
  scratch.write(self.buf, top, bottom, new and new.lines or {})
  for win, row in pairs(cursors) do
    local kept = row_after_change(old, new, row)
    vim.api.nvim_win_call(win, function()
      if kept then
        return vim.fn.cursor(top + kept + 1, 1)
      end
      local stops = self:stops()
      local following = vim.iter(stops):find(function(stop)
        return stop.first > top + (new and #new.lines or 0)
      end)
      if following or stops[1] then
        go_to(following or stops[1])
      end
    end)
  end
end

---@param source codex.SheetSource
---@return codex.SheetBlock
local function block_of(source)
  local file = source.build()
  local own = { path = source.path, version = source.version, file = file, coloured = {} }
  return vim.tbl_extend("error", sheet_text.layout_of(file), own)
end

---@private
function Sheet:write_blocks()
  local index = 1
  local top = 0
  local function remove_blocks_before(path)
    while self.blocks[index] and (not path or self.blocks[index].path < path) do
      self:replace(index, top, self.blocks[index], nil)
      slices.pause()
    end
  end
  for _, source in ipairs(self.options.sources()) do
    remove_blocks_before(source.path)
    local old = self.blocks[index] and self.blocks[index].path == source.path and self.blocks[index] or nil
    if not old or old.version ~= source.version then
      self:replace(index, top, old, block_of(source))
      self:after_writing()
      slices.pause()
    end
    top = top + #self.blocks[index].lines
    index = index + 1
  end
  remove_blocks_before(nil)
  local ending = #self.blocks == 0 and self.options.when_empty or ""
  if vim.fn.getbufoneline(self.buf, "$") ~= ending then
    scratch.write(self.buf, top, -1, { ending })
  end
  vim.b[self.buf].codex_title = self.options.title()
  vim.cmd.redrawstatus({ bang = true })
  self:in_slices("colour_view")
end

--- The first block is read while the rest are still being written.
---@private
function Sheet:after_writing()
  if not self.is_placed then
    self.is_placed = true
    for _, win in ipairs(vim.fn.win_findbuf(self.buf)) do
      vim.api.nvim_win_call(win, function()
        go_to(self:stops()[1])
      end)
    end
    vim.schedule(function()
      self:in_slices("colour_view")
    end)
  end
end

--- Blocks can move or go while the colours are being worked out, so the marker finds its block each time.
---@private
---@param block codex.SheetBlock
---@return codex.SheetMarker
function Sheet:marker_for(block)
  local tick, top
  return function(row, column, options)
    if tick ~= vim.b[self.buf].changedtick then
      tick = vim.b[self.buf].changedtick
      top = nil
      local at = 0
      for _, each in ipairs(self.blocks) do
        top = each == block and at or top
        at = at + #each.lines
      end
    end
    if top then
      options.end_row = options.end_row and options.end_row + top
      options.strict = false
      vim.api.nvim_buf_set_extmark(self.buf, colours.namespace, top + row, column, options)
    end
  end
end

---@private
function Sheet:colour_view()
  for _, win in ipairs(vim.fn.win_findbuf(self.buf)) do
    local first = vim.fn.line("w0", win)
    local last = first + 2 * vim.api.nvim_win_get_height(win)
    for _, found in ipairs(self:blocks_in(first, last)) do
      local block = found.block
      local mark = self:marker_for(block)
      if not block.coloured.heading then
        block.coloured.heading = true
        colours.heading(mark, block)
      end
      for _, part in ipairs(block.parts) do
        if
          not block.coloured[part]
          and found.top + part.last + 1 >= first
          and found.top + part.first < last
        then
          block.coloured[part] = true
          colours.hunk(mark, block.path, part)
        end
      end
    end
  end
end

--- Brings the buffer up to date with its sources.
function Sheet:update()
  if self:is_open() then
    self:in_slices("write_blocks")
  end
end

--- Opens a file where the user's code is. The sheet stays in its tab.
---@param path string
---@param line integer
---@param buf integer? the file's buffer, if it has one that its name would not find
function Sheet:open_file(path, line, buf)
  buf = buf or vim.fn.bufadd(path)
  vim.fn.win_gotoid(self.origin)
  vim.bo[buf].buflisted = true
  local win = layout.open_file(buf)
  if win then
    vim.api.nvim_set_current_win(win)
    vim.fn.cursor(math.max(1, math.min(line, vim.fn.line("$"))), 1)
    vim.cmd("normal! ^zvzz")
    skip_animation()
  end
end

function Sheet:close()
  local wins = vim.fn.win_findbuf(self.buf)
  if vim.list_contains(wins, vim.api.nvim_get_current_win()) then
    vim.fn.win_gotoid(self.origin)
  end
  for _, win in ipairs(wins) do
    layout.make_closable(win)
    vim.api.nvim_win_close(win, true)
  end
end

--- Goes to the sheet's window, and opens one if it has none.
function Sheet:enter()
  if vim.api.nvim_get_current_buf() == self.buf then
    return
  end
  self.origin = vim.api.nvim_get_current_win()
  vim.cmd.stopinsert()
  if vim.fn.win_gotoid(vim.fn.win_findbuf(self.buf)[1] or 0) == 0 then
    vim.cmd.sbuffer({ self.buf, mods = { tab = vim.fn.tabpagenr() } })
    local win = vim.api.nvim_get_current_win()
    layout.plain(win)
    vim.wo[win][0].wrap = false
    vim.wo[win][0].cursorline = true
    vim.wo[win][0].fillchars = "eob: "
    vim.wo[win][0].winbar = "%#CodexMuted#%{b:codex_title}%<"
    vim.bo[self.buf].filetype = "codex_hunks"
  end
  reserve(vim.api.nvim_get_current_win(), { origin = self.origin })
end

---@private
function Sheet:map_keys()
  local keys = vim.list_slice(self.options.keys)
  local function add(lhs, label, run)
    table.insert(keys, { lhs = lhs, label = label, run = run })
  end
  add("]c", "go to the next hunk", function()
    self:step(vim.v.count1)
  end)
  add("[c", "go to the previous hunk", function()
    self:step(-vim.v.count1)
  end)
  add("q", "close", function()
    self:close()
  end)
  add("g?", "list these keys", function()
    key_list({ title = "Keys", keys = keys, closes = { "g?" } })
  end)
  card.map(self.buf, keys)
end

---@param options codex.SheetOptions
---@return codex.Sheet
function Sheet.new(options)
  session.remove_leftovers()
  local self =
    setmetatable({ buf = scratch.create({ "" }), options = options, blocks = {}, busy = {} }, Sheet)
  scratch.name(self.buf, options.purpose)
  vim.b[self.buf].codex_title = options.title()
  self:map_keys()
  local scrolling = vim.api.nvim_create_autocmd("WinScrolled", {
    callback = function()
      self:in_slices("colour_view")
    end,
  })
  vim.api.nvim_create_autocmd("BufUnload", {
    buffer = self.buf,
    once = true,
    callback = function()
      vim.api.nvim_del_autocmd(scrolling)
    end,
  })
  return self
end

return Sheet
