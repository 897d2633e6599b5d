--- `g?`: a list of keys, in a window that closes when it is left.
local scratch = require("codex.editor.scratch")

local namespace = vim.api.nvim_create_namespace("codex.key_list")

--- A row with no `lhs` is a heading.
---@alias codex.KeyRow { lhs: string?, label: string }

---@param rows codex.KeyRow[]
---@return integer buf
---@return integer width
local function write(rows)
  local lines = {}
  local marks = {}
  local width = 0
  for _, row in ipairs(rows) do
    if not row.lhs and #lines > 0 then
      table.insert(lines, "")
    end
    local line = row.lhs and (" %-12s %s "):format(row.lhs, row.label) or " " .. row.label
    local look = { end_col = #line, hl_group = "CodexTitle" }
    if row.lhs then
      look = { end_col = #row.lhs + 1, hl_group = "CodexKey" }
    end
    table.insert(lines, line)
    marks[#lines] = look
    width = math.max(width, vim.fn.strdisplaywidth(line))
  end
  local buf = scratch.create(lines, "codex_help")
  for number, look in pairs(marks) do
    vim.api.nvim_buf_set_extmark(buf, namespace, number - 1, 0, look)
  end
  return buf, width
end

--- Commands in the window act on the conversation of the buffer that it is opened from.
---@param list { title: string, keys: codex.KeyRow[], closes: string[] }
return function(list)
  local buf, widest = write(list.keys)
  vim.b[buf].codex_conversation = vim.b.codex_conversation
  vim.b[buf].codex_root = vim.b.codex_root
  scratch.name(buf, "keys")
  local width = math.max(1, math.min(widest, vim.o.columns - 2))
  local height = math.max(1, math.min(vim.api.nvim_buf_line_count(buf), vim.o.lines - 4))
  local origin = vim.api.nvim_get_current_win()
  local win = vim.api.nvim_open_win(buf, true, {
    relative = "editor",
    row = math.floor((vim.o.lines - height - 3) / 2),
    col = math.floor((vim.o.columns - width - 2) / 2),
    width = width,
    height = height,
    style = "minimal",
    border = "rounded",
    title = (" %s (q closes) "):format(list.title),
    footer = " :CodexMenu lists the commands ",
    zindex = 60,
  })
  for _, key in ipairs(vim.list_extend({ "q", "<Esc>" }, list.closes)) do
    vim.keymap.set("n", key, function()
      vim.fn.win_gotoid(origin)
      pcall(vim.api.nvim_win_close, win, true)
    end, { buffer = buf, nowait = true, desc = "Codex: close the keys" })
  end
  vim.api.nvim_create_autocmd("WinLeave", {
    buffer = buf,
    callback = vim.schedule_wrap(function()
      pcall(vim.api.nvim_win_close, win, true)
    end),
  })
end
