--- Up and Down in the chat's input go through earlier prompts.
local draft = require("codex.prompt.draft")
local request = require("codex.host.request")

local M = {}

--- By input buffer: how far back the user has gone. Any other change to the buffer ends the walk.
--- `prompts` are newest first.
---@type table<integer, { tick: integer, index: integer, prompts: string[]? }>
local walks = {}

---@param buf integer
local function current(buf)
  local walk = walks[buf]
  local is_on = walk and vim.api.nvim_buf_is_loaded(buf) and walk.tick == vim.b[buf].changedtick
  walks[buf] = is_on and walk or nil
  return walks[buf]
end

---@param buf integer
local function show(buf)
  local walk = walks[buf]
  if walk.prompts then
    walk.index = math.min(walk.index, #walk.prompts)
    draft.set(buf, walk.prompts[walk.index] or "")
    walk.tick = vim.b[buf].changedtick
  end
  walks[buf] = walk.index > 0 and walk or nil
end

---@param buf integer
---@param prompts string[]
function M.offer(buf, prompts)
  local walk = current(buf)
  if walk then
    walk.prompts = prompts
    show(buf)
  end
end

--- Inside a recalled prompt of several lines, the arrows move the cursor until it is at an edge.
---@param by 1|-1
---@return boolean
local function is_at_edge(by)
  local row = vim.fn.line(".")
  local last = vim.fn.line("$")
  local is_at_end = row == last and vim.fn.charcol(".") >= vim.fn.charcol("$") - 1
  return is_at_end or row == (by == 1 and 1 or last)
end

---@param chat codex.Chat
---@param by 1|-1 1 goes back in time
---@return boolean is_taken false if the key should do what it does elsewhere
function M.step(chat, by)
  local buf = chat.input
  local walk = current(buf)
  if vim.fn.pumvisible() == 1 then
    return false
  elseif walk and is_at_edge(by) then
    walk.index = walk.index + by
    show(buf)
    return true
  elseif by == 1 and vim.fn.line("$") == 1 and vim.fn.getline(1) == "" then
    walks[buf] = { tick = vim.b[buf].changedtick, index = 1 }
    return (request.post("chat_recall", { buf = buf }, { conversation = chat.conversation }))
  end
  return false
end

return M
