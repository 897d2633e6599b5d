--- Pairs the runs of `*`, `_` and `~~` in a line, by CommonMark's rules.
local M = {}

local ITALIC = "@markup.italic.markdown_inline"
local STRONG = "@markup.strong.markdown_inline"
local STRUCK = "@markup.strikethrough.markdown_inline"
--- A line with more runs than this is data, and marking them all would stall Neovim.
local MOST_RUNS = 300

---@class codex.SignRun
---@field sign string
---@field from integer zero-based; the start of the part that is still unpaired
---@field to integer exclusive
---@field length integer as written
---@field opens boolean
---@field closes boolean

---@param char string
---@return "space"|"punctuation"|"word"
local function class_of(char)
  if char == "" or char:find("^%s") then
    return "space"
  end
  -- Dashes and curly quotes, and the marks of Chinese and Japanese.
  local is_mark = char:find("^%p")
    or char:find("^[\226\227]\128")
    or char:find("^\239\188[\129-\143\154-\160]")
  return is_mark and "punctuation" or "word"
end

---@param text string
---@param from integer
---@param to integer
---@return codex.SignRun
local function run_of(text, from, to)
  local sign = text:sub(to, to)
  local before = class_of(text:sub(math.max(1, from - 3), from):match("[^\128-\191][\128-\191]*$") or "")
  local after = class_of(text:sub(to + 1, to + 3))
  local opens = after == "word" or (after == "punctuation" and before ~= "word")
  local closes = before == "word" or (before == "punctuation" and after ~= "word")
  if sign == "_" then
    opens = opens and before ~= "word"
    closes = closes and after ~= "word"
  elseif sign == "~" and to - from ~= 2 then
    opens = false
    closes = false -- As in "~5 to ~10".
  end
  return { sign = sign, from = from, to = to, length = to - from, opens = opens, closes = closes }
end

---@param opener codex.SignRun
---@param closer codex.SignRun
---@return boolean
local function is_pair(opener, closer)
  local is_ambiguous = (opener.closes or closer.opens) and (opener.length + closer.length) % 3 == 0
  return opener.sign == closer.sign
    and opener.from < opener.to
    and not (is_ambiguous and closer.length % 3 ~= 0)
end

---@param text string
---@param prose string `text`, with what cannot be a sign blanked out
---@param add fun(from: integer, to: integer, group: string?)
function M.find(text, prose, add)
  local open = {}
  local at = 1
  if select(2, prose:gsub("[*_~]+", "")) > MOST_RUNS then
    return
  end
  while prose:find("[*_~]", at) do
    local start = prose:find("[*_~]", at)
    at = prose:match("^%" .. prose:sub(start, start) .. "+()", start)
    local run = run_of(text, start - 1, at - 1)
    local index = #open
    while run.closes and index > 0 and run.from < run.to do
      local opener = open[index]
      if is_pair(opener, run) then
        local width = math.min(2, opener.to - opener.from, run.to - run.from)
        add(opener.to - width, opener.to)
        add(run.from, run.from + width)
        add(opener.to, run.from, run.sign == "~" and STRUCK or width == 2 and STRONG or ITALIC)
        opener.to = opener.to - width
        run.from = run.from + width
        for inner = #open, index + 1, -1 do
          open[inner] = nil
        end
      else
        index = index - 1
      end
    end
    if run.opens and run.from < run.to then
      table.insert(open, run)
    end
  end
end

return M
