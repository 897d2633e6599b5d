--- :CodexLog.
local reserve = require("codex.editor.reserve_window")
local scratch = require("codex.editor.scratch")
local log = require("codex.editor.log")

local M = {}

function M.show()
  local lines = {}
  local last_report = 1
  for _, entry in ipairs(log.entries()) do
    local line = ("%s %-5s %s"):format(os.date("%T", entry.timestamp), entry.level, entry.message)
    if entry.details then
      last_report = #lines + 1
    end
    vim.list_extend(lines, vim.split(line, "\n"))
    for _, detail in ipairs(entry.details or {}) do
      table.insert(lines, "  " .. log.redact(detail))
    end
  end
  if #lines == 0 then
    lines = { 'The log is empty. Set log.level = "debug" to record more.' }
  end
  local buf = scratch.create(lines, "codex_log")
  scratch.name(buf, "log")
  reserve(vim.api.nvim_open_win(buf, true, { split = "below", win = -1, height = 15 }))
  vim.fn.winrestview({ lnum = last_report, topline = last_report })
  vim.keymap.set("n", "q", "<Cmd>close<CR>", { buffer = buf, desc = "Close the log" })
end

return M
