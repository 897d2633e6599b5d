--- The emphasis, code spans and links of one line of Markdown. Some packages of Neovim come without
--- its Tree-sitter parsers, so this needs none.
local cuts = require("codex.chat.cuts")
local emphasis = require("codex.chat.emphasis")
local memo = require("codex.editor.memo")
local slices = require("codex.editor.slices")

local M = {}

---@class codex.InlineSpan
---@field from integer zero-based
---@field to integer exclusive
---@field group string? without one, the span is hidden

local CODE = "@markup.raw.markdown_inline"
local ADDRESS = "@markup.link.url.markdown_inline"
--- How deep links may nest: an image can stand inside a link.
local MOST_DEPTH = 2

---@param text string
---@param offset integer where `text` starts in its line
---@param depth integer how many links `text` is inside
---@param spans codex.InlineSpan[]
local function find(text, offset, depth, spans)
  local function add(from, to, group)
    table.insert(spans, { from = offset + from, to = offset + to, group = group })
  end
  local prose, literals = cuts.without_code(text)
  local function blank(from, to)
    prose = prose:sub(1, from) .. ("x"):rep(to - from) .. prose:sub(to + 1)
  end
  local in_link = {}
  for _, link in ipairs(depth < MOST_DEPTH and cuts.links(text, prose) or {}) do
    local from = link.label - (prose:sub(link.label - 1, link.label - 1) == "!" and 2 or 1)
    add(from, link.label)
    add(link.target - 2, link.stop - 1)
    add(link.label, link.target - 2, "CodexLink")
    find(text:sub(link.label + 1, link.target - 2), offset + link.label, depth + 1, spans)
    blank(from, link.stop - 1)
    for at = from, link.stop - 2 do
      in_link[at] = true
    end
  end
  for _, each in ipairs(literals) do
    if not in_link[each.from] then
      add(each.from, each.from + each.signs)
      if text:byte(each.from + 1) == ("`"):byte() then
        add(each.from + each.signs, each.to - each.signs, CODE)
        add(each.to - each.signs, each.to)
      end
    end
  end
  for start, stop in prose:gmatch("()<%a[%w+.-]+://[^%s<>]*>()") do
    add(start - 1, start)
    add(start, stop - 2, ADDRESS)
    add(stop - 2, stop - 1)
    blank(start - 1, stop - 1)
  end
  emphasis.find(text, prose, add)
end

--- The spans of a line. Call this only inside `slices.run`, since it yields.
---@type fun(text: string): codex.InlineSpan[]
M.spans = memo(1000, function(text)
  local spans = {}
  if #text <= cuts.MOST_BYTES and text:find("[*_`~<\\[]") then
    slices.pause()
    find(text, 0, 0, spans)
  end
  return spans
end)

--- The text without its markup, as chunks of virtual text.
---@param text string
---@return { [1]: string, [2]: string[] }[] chunks
function M.chunks(text)
  local spans = M.spans(text)
  local edges = { 0, #text }
  local chunks = {}
  for _, span in ipairs(spans) do
    vim.list_extend(edges, { span.from, span.to })
  end
  table.sort(edges)
  for index = 2, #edges do
    local from = edges[index - 1]
    local to = edges[index]
    local groups = {}
    local is_shown = from < to
    for _, span in ipairs(spans) do
      if span.from <= from and to <= span.to then
        is_shown = is_shown and span.group ~= nil
        groups[#groups + 1] = span.group
      end
    end
    if is_shown then
      chunks[#chunks + 1] = { text:sub(from + 1, to), groups }
    end
  end
  return chunks
end

return M
