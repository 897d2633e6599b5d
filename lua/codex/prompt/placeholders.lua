--- Finds the `{placeholder}`s in a prompt, and gives the value of each. Nothing else parses them: the
--- host gets a prompt already cut into pieces, and only formats the values.
local comments = require("codex.prompt.comments.sending")
local config = require("codex.config")
local enclosing_node = require("codex.prompt.enclosing_node")
local fs = require("codex.base.fs")
local git = require("codex.prompt.git")
local utf8 = require("codex.base.utf8")

local M = {}

---@alias codex.Placeholder fun(source: codex.Source, root: string): codex.Part[]?, string?

local TERMINAL_LINES = 100
local NO_FILE = "this buffer has no file"

---@param buf integer?
---@param selection codex.Selection?
---@return codex.Part[]
local function diagnostics(buf, selection)
  local found = vim.diagnostic.get(buf)
  table.sort(found, function(a, b)
    return a.bufnr < b.bufnr or (a.bufnr == b.bufnr and a.lnum < b.lnum)
  end)
  local parts = {}
  for _, each in ipairs(found) do
    local is_outside = selection and (each.end_lnum + 1 < selection.first or each.lnum + 1 > selection.last)
    if not is_outside and vim.api.nvim_buf_is_valid(each.bufnr) then
      local origin = each.source and (" (%s)"):format(each.source) or ""
      local text = ("%s: %s%s"):format(vim.diagnostic.severity[each.severity]:lower(), each.message, origin)
      parts[#parts + 1] = { path = fs.file_of(each.bufnr), first = each.lnum + 1, text = text }
    end
  end
  return parts
end

---@type table<string, codex.Placeholder>
local BUILT_IN = { comments = comments.placeholder }

function BUILT_IN.selection(source)
  local selection = source.selection
  if not selection then
    return nil, "nothing is selected"
  end
  local part = { first = selection.first, last = selection.last, code = selection.text }
  part.path = fs.file_of(source.buf)
  part.language = vim.bo[source.buf].filetype
  return { part }
end

function BUILT_IN.this(source, root)
  if source.selection then
    return BUILT_IN.selection(source, root)
  end
  local path = fs.file_of(source.buf)
  return path and { { path = path, first = source.cursor[1], column = source.cursor[2] + 1 } }, NO_FILE
end

function BUILT_IN.file(source)
  local path = fs.file_of(source.buf)
  return path and { { path = path } }, NO_FILE
end

function BUILT_IN.line(source, root)
  local line = source.cursor[1]
  local text = vim.api.nvim_buf_get_lines(source.buf, line - 1, line, false)[1] or ""
  return BUILT_IN.selection(
    { buf = source.buf, selection = { first = line, last = line, text = text } },
    root
  )
end

for _, kind in ipairs({ "function", "class" }) do
  BUILT_IN[kind] = function(source)
    return enclosing_node.enclosing(source, kind)
  end
end

function BUILT_IN.diagnostics(source)
  local place = source.selection and "the selection" or "this buffer"
  return diagnostics(source.buf, source.selection), place .. " has no diagnostics"
end

function BUILT_IN.diagnostics_all()
  return diagnostics(), "there are no diagnostics"
end

function BUILT_IN.quickfix()
  local parts = vim.tbl_map(function(entry)
    local path = entry.bufnr > 0 and fs.file_of(entry.bufnr) or nil
    return { path = path, first = path and entry.lnum > 0 and entry.lnum or nil, text = vim.trim(entry.text) }
  end, vim.fn.getqflist())
  return parts, "the quickfix list is empty"
end

function BUILT_IN.buffers()
  local parts = {}
  for _, info in ipairs(vim.fn.getbufinfo({ buflisted = 1 })) do
    local path = fs.file_of(info.bufnr)
    parts[#parts + 1] = path and { path = path }
  end
  return parts, "no file is open"
end

function BUILT_IN.diff(_, root)
  local diff, why_not = git.diff(root)
  return diff and { { code = diff, language = "diff" } }, why_not
end

function BUILT_IN.terminal(source)
  local shells = vim.tbl_filter(function(info)
    return vim.bo[info.bufnr].buftype == "terminal" and not info.variables.codex_root
  end, vim.fn.getbufinfo({ bufloaded = 1 }))
  table.sort(shells, function(a, b)
    return a.lastused > b.lastused or (a.lastused == b.lastused and a.bufnr > b.bufnr)
  end)
  local is_shell = vim.bo[source.buf].buftype == "terminal" and not vim.b[source.buf].codex_root
  local buf = is_shell and source.buf or shells[1] and shells[1].bufnr
  if not buf then
    return nil, "no shell terminal is open"
  end
  local last = vim.api.nvim_buf_call(buf, function()
    return vim.fn.prevnonblank(vim.fn.line("$"))
  end)
  local lines = vim.api.nvim_buf_get_lines(buf, math.max(0, last - TERMINAL_LINES), last, false)
  return #lines > 0 and { { code = table.concat(lines, "\n") } } or nil, "the terminal is empty"
end

---@return table<string, codex.Placeholder>
function M.all()
  local all = vim.tbl_extend("force", {}, BUILT_IN)
  local own = config.given("placeholders")
  for name, produce in pairs(type(own) == "table" and own or {}) do
    all[name] = function(source, root)
      local context = { bufnr = source.buf, file = fs.file_of(source.buf), root = root }
      context.cursor = source.cursor
      context.selection = source.selection
      local ok, text, why_not = pcall(produce, context)
      if not ok then
        return nil, "it failed: " .. tostring(text)
      end
      return type(text) == "string" and text ~= "" and { { text = text } } or nil,
        why_not or "it returned no text"
    end
  end
  return all
end

--- One `{name}` in a text. `from` and `to` are the positions of its braces, in bytes from 1.
---@alias codex.PlaceholderUse { name: string, from: integer, to: integer }

--- The placeholders in `text`, in order. An unknown `{word}` is plain text, and so is a shell's `${name}`.
---@param text string
---@return codex.PlaceholderUse[]
function M.find(text)
  local known = M.all()
  local uses = {}
  for from, name, after in text:gmatch("(){([%w_]+)}()") do
    if known[name] and text:sub(from - 1, from - 1) ~= "$" then
      table.insert(uses, { name = name, from = from, to = after - 1 })
    end
  end
  return uses
end

---@param name string of a known placeholder
---@param source codex.Source
---@param root string
---@return codex.Part[]? parts
---@return string? err
function M.value_of(name, source, root)
  local parts, why_not = M.all()[name](source, root)
  if not parts or #parts == 0 then
    return nil, ("Not sent: {%s} has nothing to give, because %s."):format(name, why_not)
  end
  for _, part in ipairs(parts) do
    part.text = part.text and utf8.repair(part.text)
    part.code = part.code and utf8.repair(part.code)
  end
  return parts
end

return M
