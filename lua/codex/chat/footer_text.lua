--- The footer's words, cut down to a width.
local M = {}

local SEPARATOR = " · "
--- With this percentage left or less, the context or a usage limit is among the last things to be cut.
local LOW = 20

--- One wording of a fact, and the step at which it is given up for the next wording, or for nothing. The
--- footer goes through the steps from 0 until it fits.
---@alias codex.FooterForm [string, integer]

---@class codex.FooterView
---@field width integer
---@field folder string
---@field now number in milliseconds since 1970
---@field file string? the label of the file that goes with a message
---@field stop string the key or command that stops a turn

---@param seconds integer
---@return string
local function duration(seconds)
  local minutes = math.floor(seconds / 60)
  if minutes == 0 then
    return seconds .. "s"
  elseif minutes < 60 then
    return ("%dm %02ds"):format(minutes, seconds % 60)
  end
  return ("%dh %02dm"):format(math.floor(minutes / 60), minutes % 60)
end

---@param facts codex.ChatFacts
---@param view codex.FooterView
---@return codex.FooterForm[][]
local function parts_of(facts, view)
  local parts = {}
  ---@param ... codex.FooterForm
  local function add(...)
    parts[#parts + 1] = { ... }
  end
  if facts.activity == "working" then
    local seconds = math.max(0, math.floor((view.now - (facts.started_at or view.now)) / 1000))
    add({ ("working %s (%s stops)"):format(duration(seconds), view.stop), math.huge })
  elseif facts.activity == "waiting" then
    add({ "needs you", math.huge })
  end
  if facts.goal then
    local short = "goal " .. facts.goal.state
    add({ ("%s %s"):format(short, facts.goal.tokens), 12 }, { short, 15 })
  end
  if view.file then
    add({ view.file, 14 })
  end
  if facts.mode == "default" then
    add({ "default mode", 2 })
  elseif facts.mode then
    add({ facts.mode .. " mode", 4 }, { facts.mode, 15 })
  end
  if facts.model then
    add({ vim.trim(facts.model .. " " .. (facts.effort or "")), 10 }, { facts.model, 11 })
  end
  if facts.permissions then
    add({ facts.permissions, facts.permissions == "full access" and 12 or 9 })
  end
  local left = facts.context_left
  if left then
    add({ left .. "% context left", 4 }, { ("ctx %d%%"):format(left), left <= LOW and 13 or 8 })
  end
  for index, limit in ipairs(facts.limits or {}) do
    local short = ("%s %d%%"):format(limit.name, limit.left)
    add({ short .. " left", 4 }, { short, limit.left <= LOW and 13 or 8 - index })
  end
  add({ view.folder, 1 }, { vim.fs.basename(view.folder), 3 })
  return parts
end

---@param facts codex.ChatFacts
---@param view codex.FooterView
---@return string
function M.of(facts, view)
  local parts = parts_of(facts, view)
  local text = ""
  for step = 0, 15 do
    local words = {}
    for _, forms in ipairs(parts) do
      local form = vim.iter(ipairs(forms)):find(function(_, each)
        return each[2] > step
      end)
      words[#words + 1] = form and forms[form][1]
    end
    text = vim.fn.strtrans(table.concat(words, SEPARATOR))
    if vim.api.nvim_strwidth(text) <= view.width then
      break
    end
  end
  return text
end

return M
