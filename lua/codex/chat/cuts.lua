--- Shortens transcript lines. Neovim wraps a line as if its concealed text were there, so a long link
--- target would leave a hole. Such text is cut from the buffer's line, and put back for yanks and jumps.
local M = {}

local MARK = "…"

---@class codex.Cut
---@field column integer zero-based, in the shortened line
---@field left string the short text that the buffer has in its place
---@field text string the Markdown that was cut

---@param line string
---@return string line with its code spans and escapes blanked out, byte for byte
---@return { from: integer, to: integer, signs: integer }[] literals where they are; zero-based, `to` exclusive
function M.without_code(line)
  local parts = {}
  local literals = {}
  local from = 1
  while true do
    local start = line:find("[`\\]", from)
    while start and line:find("^\\%P", start) do
      start = line:find("[`\\]", start + 1)
    end
    if not start or line:sub(start) == "\\" then
      return table.concat(parts) .. line:sub(from), literals
    end
    local ticks = line:match("^`+", start)
    local stop = start + 1
    if ticks then
      stop = select(2, line:find("%f[`]" .. ticks .. "%f[^`]", start + #ticks))
    end
    literals[#literals + 1] = stop and { from = start - 1, to = stop, signs = #(ticks or "\\") }
    stop = stop or start + #ticks - 1
    table.insert(parts, line:sub(from, start - 1) .. ("x"):rep(stop - start + 1))
    from = stop + 1
  end
end

---@param line string
---@param prose string the line without its code
---@return { label: integer, target: integer, stop: integer }[] links the places of `[` and `(`, and after `)`
function M.links(line, prose)
  local links = {}
  if not prose:find("](", 1, true) then
    return links
  end
  for label, start, stop in prose:gmatch("()%b[]()%b()()") do
    local target = line:sub(start + 1, stop - 2)
    local is_link = target:find("^%S+$") or target:find("^<.*>$") or target:find('^%S+ ".*"$')
    -- `handlers[name](event)` is no link, but code that lacks its backticks.
    local is_code = line:sub(math.max(1, label - 2), label - 1):find("[%w%]]_?$")
    if is_link and not is_code and start > label + 2 then
      table.insert(links, { label = label, target = start, stop = stop })
    end
  end
  return links
end

--- Longer lines are shown as they are: finding their markup would stall Neovim.
M.MOST_BYTES = 3000

---@param line string of Markdown, outside a code block
---@return string shortened, codex.Cut[]|false
function M.shorten(line)
  local is_table_row = line:find("^%s*|")
  if #line > M.MOST_BYTES or not (is_table_row or line:find("](", 1, true)) then
    return line, false
  end
  local found = {}
  local prose = M.without_code(line)
  for _, link in ipairs(M.links(line, prose)) do
    if link.stop - link.target - 2 > #MARK then
      table.insert(found, { link.target + 1, link.stop - 1, MARK })
    end
  end
  if is_table_row then
    local padding = line:find("^[%s|:-]+$") and "()%-%-%-%-+()" or "%S()  +()%f[|]"
    for start, stop in prose:gmatch(padding) do
      table.insert(found, { start, stop, line:sub(start, start) })
    end
    table.sort(found, function(a, b)
      return a[1] < b[1]
    end)
  end
  local short = ""
  local cuts = {}
  local from = 1
  for _, each in ipairs(found) do
    local start, stop, left = unpack(each)
    if start >= from then
      short = short .. line:sub(from, start - 1)
      table.insert(cuts, { column = #short, left = left, text = line:sub(start, stop - 1) })
      short = short .. left
      from = stop
    end
  end
  return short .. line:sub(from), #cuts > 0 and cuts
end

---@param piece string of a shortened line
---@param column integer where the piece starts in that line, from zero
---@param cuts codex.Cut[]|false
---@return string source
function M.restore(piece, column, cuts)
  for cut in vim.iter(cuts or {}):rev() do
    local at = cut.column - column
    if at >= 0 and piece:sub(at + 1, at + #cut.left) == cut.left then
      piece = piece:sub(1, at) .. cut.text .. piece:sub(at + #cut.left + 1)
    end
  end
  return piece
end

return M
