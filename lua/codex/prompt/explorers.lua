--- Which files the user means in a file explorer.
local selections = require("codex.editor.selection")

local M = {}

---@class codex.Explorer
---@field at_cursor fun(): string?
---@field marked (fun(): string[])?

---@return table? picker of snacks.nvim that owns the current window
local function snacks_picker()
  return vim.iter(require("snacks").picker.get()):find(function(picker)
    return picker.list.win.buf == vim.api.nvim_get_current_buf()
  end)
end

---@return table
local function neo_tree()
  return require("neo-tree.sources.manager").get_state_for_window()
end

--- By filetype.
---@type table<string, codex.Explorer>
local EXPLORERS = {
  netrw = {
    at_cursor = function()
      if vim.fn.line(".") < (vim.w.netrw_bannercnt or 1) then
        return nil
      end
      local name = vim.fn["netrw#Call"]("NetrwGetWord")
      if vim.w.netrw_liststyle ~= 3 then
        return vim.fs.joinpath(vim.b.netrw_curdir, name)
      end
      local folder = vim.fn["netrw#Call"]("NetrwTreePath", vim.w.netrw_treetop)
      return vim.endswith(name, "/") and folder or vim.fs.joinpath(folder, name)
    end,
    marked = function()
      local marked = vim.fn["netrw#Expose"]("netrwmarkfilelist")
      return type(marked) == "table" and marked or {}
    end,
  },
  oil = {
    at_cursor = function()
      local entry = require("oil").get_cursor_entry()
      local folder = require("oil").get_current_dir()
      return entry and folder and vim.fs.joinpath(folder, entry.name)
    end,
  },
  ["neo-tree"] = {
    at_cursor = function()
      return vim.tbl_get(neo_tree().tree:get_node(vim.fn.line(".")) or {}, "path")
    end,
    marked = function()
      return vim.fn.sort(vim.tbl_keys(neo_tree().selected or {}))
    end,
  },
  NvimTree = {
    at_cursor = function()
      return (require("nvim-tree.api").tree.get_node_under_cursor() or {}).absolute_path
    end,
    marked = function()
      return vim.fn.sort(vim.tbl_map(function(node)
        return node.absolute_path
      end, require("nvim-tree.api").marks.list()))
    end,
  },
  minifiles = {
    at_cursor = function()
      return (require("mini.files").get_fs_entry() or {}).path
    end,
  },
  snacks_picker_list = {
    at_cursor = function()
      local list = snacks_picker().list
      local item = list:get(list:row2idx(vim.fn.line(".")))
      return item and require("snacks").picker.util.path(item)
    end,
    marked = function()
      return vim.tbl_map(require("snacks").picker.util.path, snacks_picker():selected())
    end,
  },
}

--- The entries in `lines` or the Visual area, else the marked ones, else the one under the cursor.
---@param lines [integer, integer]?
---@return { path: string }[]? entries nil outside an explorer
function M.entries(lines)
  local explorer = EXPLORERS[vim.bo.filetype]
  if not explorer then
    return nil
  end
  if not lines and selections.is_active() then
    lines = vim.fn.sort({ vim.fn.line("v"), vim.fn.line(".") }, "n")
    vim.cmd("normal! \27")
  end
  local paths = not lines and explorer.marked and explorer.marked() or {}
  if #paths == 0 then
    local view = vim.fn.winsaveview()
    lines = lines or { view.lnum, view.lnum }
    for line = lines[1], lines[2] do
      vim.fn.cursor(line, 0)
      paths[#paths + 1] = explorer.at_cursor()
    end
    vim.fn.winrestview(view)
  end
  return vim.tbl_map(function(path)
    return { path = path }
  end, paths)
end

return M
