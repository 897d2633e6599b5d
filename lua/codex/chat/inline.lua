--- The emphasis, code spans and links of one line of Markdown.
local cuts = require("codex.chat.cuts")
local memo = require("codex.chat.memo")
local slices = require("codex.chat.slices")

local M = {}

---@class codex.InlineSpan
---@field from integer zero-based
---@field to integer exclusive
---@field group string? without one, the span is hidden

local GROUPS = {
  emphasis = "@markup.italic.markdown_inline",
  strong_emphasis = "@markup.strong.markdown_inline",
  strikethrough = "@markup.strikethrough.markdown_inline",
  code_span = "@markup.raw.markdown_inline",
  uri_autolink = "@markup.link.url.markdown_inline",
}
--- The parser takes time by the square of their number.
local MOST_SIGNS = 300
local LABELS = { link_text = true, image_description = true }

---@param node TSNode
---@param text string
---@param spans codex.InlineSpan[]
local function walk(node, text, spans)
  local kind, _, from, _, to = node:type(), node:range()
  local function add(start, stop, group)
    table.insert(spans, { from = start, to = stop, group = group })
  end
  if kind == "inline_link" or kind == "image" then
    local label = node:named_child(0)
    if not (label and LABELS[label:type()]) or text:sub(from, from):find("[%w_%]]") then
      return
    end
    local _, start, _, stop = label:range()
    add(from, start)
    add(stop, to)
    add(start, stop, "CodexLink")
    return walk(label, text, spans)
  elseif kind == "strikethrough" and not text:sub(math.max(1, from), from + 2):find("~~") then
    kind = "text" -- As in "~5 to ~10".
  elseif kind == "backslash_escape" then
    add(from, from + 1)
  elseif kind == "uri_autolink" then
    add(from, from + 1)
    add(to - 1, to)
  end
  if GROUPS[kind] then
    add(from, to, GROUPS[kind])
  end
  for child in node:iter_children() do
    if GROUPS[kind] and child:type():find("_delimiter$") then
      local _, start, _, stop = child:range()
      add(start, stop)
    elseif child:named() then
      walk(child, text, spans)
    end
  end
end

--- Runs in a job of `slices`.
---@type fun(text: string): codex.InlineSpan[]
M.spans = memo(1000, function(text)
  local spans = {}
  local _, signs = text:gsub("[*_`~<\\[]", "")
  local has_markup = #text <= cuts.MOST_BYTES and signs > 0 and signs <= MOST_SIGNS
  -- Some packages of Neovim come without its parsers.
  if has_markup and vim.treesitter.language.add("markdown_inline") then
    slices.pause()
    local parser = vim.treesitter.get_string_parser(text, "markdown_inline")
    walk(parser:parse()[1]:root(), text, spans)
    parser:destroy()
  end
  return spans
end)

--- The text as it reads, for virtual text.
---@param text string
---@return { [1]: string, [2]: string[] }[] chunks
function M.chunks(text)
  local spans, edges, chunks = M.spans(text), { 0, #text }, {}
  for _, span in ipairs(spans) do
    vim.list_extend(edges, { span.from, span.to })
  end
  table.sort(edges)
  for index = 2, #edges do
    local from, to, groups = edges[index - 1], edges[index], {}
    local is_shown = from < to
    for _, span in ipairs(spans) do
      if span.from <= from and to <= span.to then
        is_shown, groups[#groups + 1] = is_shown and span.group ~= nil, span.group
      end
    end
    chunks[#chunks + 1] = is_shown and { text:sub(from + 1, to), groups } or nil
  end
  return chunks
end

return M
