--- Highlights only the lines in view. A highlighter on the whole buffer would parse more with each
--- update, and one unclosed fence would colour every later message.
require("codex.editor.highlights")
local markdown = require("codex.chat.markdown")
local slices = require("codex.chat.slices")

local M = {}

local namespace = vim.api.nvim_create_namespace("codex.chat")
local MARGIN_LINES = 10

--- Marks the plain lines in the current window's view, and adds a job for each piece of Markdown.
---@param styles string[]
---@param mark codex.Marker
---@param jobs function[]
local function survey(styles, mark, jobs)
  local line = math.max(1, vim.fn.line("w0") - MARGIN_LINES)
  local bottom = math.min(#styles, vim.fn.line("w$") + MARGIN_LINES)
  while line <= bottom do
    local style, top, last = styles[line], line - 1, line
    if vim.fn.foldclosedend(line) > 0 then
      last = vim.fn.foldclosedend(line)
    elseif style:sub(1, 2) == "md" then
      while last < bottom and styles[last + 1]:sub(1, 2) == "md" and vim.fn.foldclosed(last + 1) < 0 do
        last = last + 1
      end
      local lines = vim.api.nvim_buf_get_lines(0, top, last, false)
      -- A broken parser or query of the user's costs this job's colours, not the chat.
      table.insert(jobs, function()
        markdown.colour(lines, style:sub(3), top, mark)
      end)
    elseif style ~= "" then
      mark(top, 0, { end_row = line, hl_group = style })
    end
    line = last + 1
  end
end

---@type table<integer, fun(): string[]>
local styles_of = {}
--- By window: what was in view when it was last painted.
---@type table<integer, string>
local painted = {}
--- By buffer. A painting is never given up for a newer one, or a fast stream would stay plain.
---@type table<integer, "running"|"outdated">
local painting = {}

---@param buf integer
local function paint(buf)
  if painting[buf] or not styles_of[buf] then
    painting[buf] = painting[buf] and "outdated"
    return
  end
  local marks, jobs = {}, {}
  for _, win in ipairs(vim.fn.win_findbuf(buf)) do
    vim.api.nvim_win_call(win, function()
      survey(styles_of[buf](), function(row, column, options)
        options.strict = false
        table.insert(marks, { row, column, options })
      end, jobs)
    end)
  end
  painting[buf] = "running"
  slices.run(jobs, function()
    local is_outdated = painting[buf] == "outdated"
    painting[buf] = nil
    if not styles_of[buf] then
      return
    end
    vim.api.nvim_buf_clear_namespace(buf, namespace, 0, -1)
    for _, mark in ipairs(marks) do
      vim.api.nvim_buf_set_extmark(buf, namespace, unpack(mark))
    end
    if is_outdated then
      vim.defer_fn(function()
        paint(buf)
      end, 0)
    end
  end)
end

---@param buf integer
function M.refresh(buf)
  paint(buf)
  -- The next redraw shows just what was painted, and need not paint again.
  for _, win in ipairs(vim.fn.win_findbuf(buf)) do
    painted[win] = vim.fn.line("w0", win) .. ":" .. vim.fn.line("w$", win)
  end
end

-- No autocmd tells of an opened fold, but a redraw does.
vim.api.nvim_set_decoration_provider(namespace, {
  on_win = function(_, win, buf)
    local view = styles_of[buf] and vim.fn.line("w0", win) .. ":" .. vim.fn.line("w$", win)
    if view and painted[win] ~= view then
      painted[win] = view
      vim.schedule(function()
        paint(buf)
      end)
    end
    return false
  end,
})

---@param buf integer
---@param styles (fun(): string[])? nil ends the highlighting
function M.attach(buf, styles)
  styles_of[buf], painted = styles, {}
end

return M
