--- Shows files before and after a change, one at a time. It uses a tab of its own, because diff mode is per
--- tab, and the user's windows and diffs must be left alone.
local card = require("codex.editor.card")
local layout = require("codex.editor.layout")
local reserve = require("codex.editor.reserve_window")
local scratch = require("codex.editor.scratch")
local sizes = require("codex.editor.sizes")

---@class codex.DiffOptions
---@field title string
---@field lines string[]
---@field files codex.FileView[]
---@field keys codex.Key[]
---@field vars table<string, any> buffer variables
---@field is_step (fun(buf: integer): boolean)? whether to show the diff of a file that was just opened in the view
---@field on_buffer fun(buf: integer)? called with each buffer of the view
---@field note_on (fun(file: codex.FileView): string)? follows its label in the list
---@field on_dismiss fun()? called if the user closes the view

---@class codex.DiffView
---@field options codex.DiffOptions
---@field index integer
---@field wins { head: integer, before: integer, after: integer }
---@field is_closed boolean?
---@field private origin integer
---@field group integer
local View = {}
View.__index = View

local HEAD_SHARE = 0.45

---@return codex.Key[]
function View:keys()
  local keys = vim.list_slice(self.options.keys)
  local function step(lhs, label, by)
    local function run()
      self:show((self.index + by - 1) % #self.options.files + 1)
    end
    if #self.options.files > 1 then
      keys[#keys + 1] = { lhs = lhs, label = label, run = run }
    end
  end
  step("]f", "Next file", 1)
  step("[f", "Previous file", -1)
  local function close()
    self:dismiss()
  end
  keys[#keys + 1] = { lhs = "q", label = "Close", run = close }
  return keys
end

---@param path string
---@return integer? index
function View:find(path)
  for index, file in ipairs(self.options.files) do
    if file.path == path or file.path == vim.uv.fs_realpath(path) then
      return index
    end
  end
end

---@param index integer
---@param line integer
function View:go(index, line)
  self:show(index)
  vim.api.nvim_win_call(self.wins.after, function()
    vim.fn.cursor(math.min(line, vim.fn.line("$")), 1)
    vim.cmd("normal! zv")
  end)
end

---@param part "head"|"before"|"after"
function View:reserve(part)
  reserve(self.wins[part], {
    origin = self.origin,
    absorb = function(buf, line)
      local is_step = self.options.is_step
      local index = is_step and is_step(buf) and self:find(vim.api.nvim_buf_get_name(buf))
      if index then
        self:go(index, line)
        vim.api.nvim_set_current_win(self.wins.after)
      end
      return index and true or false
    end,
    restore = function()
      self:go(self.index, vim.fn.line(".", self.wins[part == "after" and "before" or "after"]))
    end,
  })
end

---@param part "head"|"before"|"after"
---@param lines string[]
---@param filetype string?
---@return integer buf
function View:fill(part, lines, filetype)
  local win = self.wins[part]
  local buf = scratch.create(lines)
  for name, value in pairs(self.options.vars) do
    vim.b[buf][name] = value
  end
  vim.api.nvim_win_set_buf(win, buf)
  -- The name is free only now that the window's previous buffer has been wiped.
  scratch.name(buf, part == "head" and "files" or part)
  self:reserve(part)
  vim.bo[buf].filetype = filetype or ""
  card.map(buf, self:keys())
  if self.options.on_buffer then
    self.options.on_buffer(buf)
  end
  return buf
end

--- Draws the top window: the title, the keys and the list of files.
function View:draw_head()
  local options = self.options
  local win = self.wins.head
  local lines = vim.list_slice(options.lines)
  for each, listed in ipairs(options.files) do
    lines[#lines + 1] = (each == self.index and "▸ " or "  ")
      .. listed.label
      .. (options.note_on and options.note_on(listed) or "")
  end
  local head = self:fill("head", {}, "codex_diff")
  local title = ("%s  (file %d of %d)"):format(options.title, self.index, #options.files)
  card.draw(head, { title = title, lines = lines, keys = self:keys(), width = vim.o.columns })
  layout.plain(win)
  vim.wo[win][0].wrap = true
  vim.wo[win][0].winfixheight = true
  sizes.fit()
end

---@param index integer
function View:show(index)
  local wins = self.wins
  local file = self.options.files[index]
  self.index = index
  self:draw_head()
  local filetype = file.filetype or vim.filetype.match({ filename = file.path, contents = file.after })
  vim.api.nvim_win_call(wins.after, function()
    vim.cmd.diffoff({ bang = true })
  end)
  for _, side in ipairs({ "before", "after" }) do
    vim.b[self:fill(side, file[side], filetype)].codex_label = side .. ": " .. file.label
    vim.wo[wins[side]][0].winbar = "%<%{b:codex_label}"
    vim.api.nvim_win_call(wins[side], vim.cmd.diffthis)
  end
  vim.api.nvim_win_call(wins.after, function()
    vim.cmd("silent! normal! gg" .. (file.before[1] == file.after[1] and "]c" or ""))
  end)
end

--- Shows other files, and stays on the same file and line if that file is among them.
---@param files codex.FileView[]
function View:replace(files)
  local path = self.options.files[self.index].path
  local line = vim.fn.line(".", self.wins.after)
  if #files == 0 then
    return self:close()
  end
  self.options.files = files
  local index = self:find(path)
  if index then
    return self:go(index, line)
  end
  self:show(math.min(self.index, #files))
end

function View:close()
  if self.is_closed then
    return
  end
  self.is_closed = true
  vim.api.nvim_del_augroup_by_id(self.group)
  if vim.list_contains(vim.tbl_values(self.wins), vim.api.nvim_get_current_win()) then
    pcall(vim.api.nvim_set_current_win, self.origin)
  end
  for _, win in pairs(self.wins) do
    if vim.api.nvim_win_is_valid(win) then
      layout.make_closable(win)
      vim.api.nvim_win_close(win, true)
    end
  end
end

function View:dismiss()
  if not self.is_closed then
    self:close()
    if self.options.on_dismiss then
      self.options.on_dismiss()
    end
  end
end

---@param options codex.DiffOptions
---@return codex.DiffView
return function(options)
  local self = setmetatable({ options = options, origin = vim.api.nvim_get_current_win() }, View)
  vim.cmd.stopinsert()
  vim.cmd.sbuffer({ scratch.create({}), mods = { tab = vim.fn.tabpagenr() } })
  local after = vim.api.nvim_get_current_win()
  self.wins = {
    after = after,
    before = vim.api.nvim_open_win(scratch.create({}), false, { split = "left", win = after }),
    head = vim.api.nvim_open_win(scratch.create({}), false, { split = "above", win = -1 }),
  }
  self.group = vim.api.nvim_create_augroup("codex.diffview." .. after, {})
  vim.api.nvim_create_autocmd("WinClosed", {
    group = self.group,
    pattern = vim.tbl_map(tostring, vim.tbl_values(self.wins)),
    callback = vim.schedule_wrap(function()
      -- The user closed the tab. Neovim then goes to the next tab, so return to where the user came from.
      if not self.is_closed and not vim.api.nvim_win_is_valid(after) then
        pcall(vim.api.nvim_set_current_win, self.origin)
      end
      self:dismiss()
    end),
  })
  local head = self.wins.head
  sizes.hold_panel({ head }, "top", function()
    return math.min(vim.api.nvim_win_text_height(head, {}).all, math.floor(vim.o.lines * HEAD_SHARE))
  end)
  layout.on_editor_resize(head, function()
    self:draw_head()
  end)
  self:show(1)
  return self
end
