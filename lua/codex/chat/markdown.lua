--- Draws the Markdown in view, a line at a time. It runs inside `slices.run`.
local code_colours = require("codex.editor.code_colours")
local inline = require("codex.chat.inline")
local slices = require("codex.editor.slices")
local tables = require("codex.chat.tables")

local M = {}

---@alias codex.Marker fun(row: integer, column: integer, options: vim.api.keyset.set_extmark)

--- The list markers and quote signs behind which a wrapped line is indented, as a 'formatlistpat'.
M.HANGING = [[^\s*\%(>\s\?\)*\s*\%([-*+]\|\d\+[.)]\)\s\+\|^\s*\%(>\s\?\)\+]]

---@param text string
---@return boolean
local function is_rule(text)
  local signs = text:find("^ ? ? ?[-*_][-*_ ]+$") and text:gsub(" ", "") or ""
  return #signs >= 3 and signs == signs:sub(1, 1):rep(#signs)
end

---@param view codex.ChatView
---@param row integer
---@param text string
---@param mark codex.Marker
local function prose(view, row, text, mark)
  local function hide(from, to, sign, group)
    mark(row, from, { end_col = to, conceal = sign or "", hl_group = group })
  end
  if is_rule(text) then
    return mark(row, 0, { virt_text = { { ("─"):rep(view.width), "CodexBorder" } }, virt_text_win_col = 0 })
  end
  local at = 0
  while text:find("^ *>", at + 1) do
    local column = text:find(">", at + 1, true) - 1
    local bar = { { "▎", "CodexBorder" } }
    mark(row, column, { virt_text = bar, virt_text_win_col = column, virt_text_repeat_linebreak = true })
    at = column + 1
  end
  if at > 0 then
    mark(row, at, { end_col = #text, hl_group = "@markup.quote.markdown", priority = 90 })
  end
  local hashes, title = text:match("^ ? ? ?(#+) +()", at + 1)
  local bullet, item = text:match("^%s*()[-*+] +()", at + 1)
  local number, after = text:match("^%s*()%d+[.)]() ", at + 1)
  if hashes and #hashes <= 6 then
    hide(at > 0 and at + 1 or 0, title - 1)
    hide((text:find(" +#+ *$", title) or #text + 1) - 1, #text)
    mark(
      row,
      at,
      { end_col = #text, hl_group = ("@markup.heading.%d.markdown"):format(#hashes), priority = 95 }
    )
    at = title - 1
  elseif bullet and text:find("^%[[ xX]%] ", item) then
    local is_done = text:sub(item + 1, item + 1) ~= " "
    hide(
      bullet - 1,
      item + 2,
      is_done and "☑" or "☐",
      "@markup.list." .. (is_done and "checked" or "unchecked")
    )
    at = item + 2
  elseif bullet then
    hide(bullet - 1, bullet, "•", "@markup.list.markdown")
    at = item - 1
  elseif number then
    mark(row, number - 1, { end_col = after - 1, hl_group = "@markup.list.markdown" })
  end
  for _, span in ipairs(inline.spans(text:sub(at + 1))) do
    if span.group then
      mark(row, at + span.from, { end_col = at + span.to, hl_group = span.group, priority = 100 })
    else
      hide(at + span.from, at + span.to)
    end
  end
end

--- Attaches to each web link the address that was cut from its line, for `gx` and for terminals that have
--- links.
---@param view codex.ChatView
---@param first integer
---@param lines string[] from `first` on
---@param mark codex.Marker
function M.addresses(view, first, lines, mark)
  for index, text in ipairs(lines) do
    for _, cut in ipairs(view.cuts[first + index - 1] or {}) do
      local url = cut.text:match("^https?://[!-~]+")
      local start = url and text:sub(1, cut.column):find("%b[]%($")
      if start then
        mark(first + index - 2, start - 1, { end_col = cut.column + #cut.left + 1, url = url })
      end
    end
  end
end

---@param text string
---@param fence string the opening fence that is in force before the line, if any
---@return boolean whether the line opens or closes a code block
function M.is_fence(text, fence)
  local run, rest = text:match("^%s*(```+)([^`]*)$")
  if not run then
    run, rest = text:match("^%s*(~~~+)(.*)$")
  end
  return run ~= nil and (fence == "" or (vim.startswith(run, fence:match("^[`~]+")) and not rest:find("%S")))
end

---@param view codex.ChatView
---@param first integer
---@param lines string[] from `first` on, all of them Markdown
---@param mark codex.Marker
function M.draw(view, first, lines, mark)
  local line = first
  local last = first + #lines - 1
  local function text_of(each)
    return lines[each - first + 1]
  end
  local function shade(each)
    mark(each - 1, 0, { end_row = each, hl_group = "CodexCode", hl_eol = true, priority = 50 })
  end
  while line <= last do
    slices.pause()
    local text = text_of(line)
    local style = view.styles[line]
    local fence = style:sub(3)
    local head = tables.head_of(view, line)
    if M.is_fence(text, fence) then
      local from, to = text:match("()[`~]+()")
      shade(line)
      mark(line - 1, from - 1, { end_col = to - 1, conceal = "" })
      mark(line - 1, to - 1, { end_col = #text, hl_group = "CodexMuted" })
      line = line + 1
    elseif fence ~= "" then
      local top = line - 1
      local code = {}
      while line <= last and view.styles[line] == style and not M.is_fence(text_of(line), fence) do
        shade(line)
        code[#code + 1] = text_of(line)
        line = line + 1
      end
      for _, span in ipairs(code_colours.spans(fence:match("^[`~]+%s*([^%s,{]*)"), code)) do
        local options = { end_col = span.end_column, hl_group = span.group, priority = 100 }
        mark(top + span.row, span.column, options)
      end
    elseif head then
      line = tables.draw(view, head, line, last, mark)
    else
      prose(view, line - 1, text, mark)
      line = line + 1
    end
  end
end

return M
