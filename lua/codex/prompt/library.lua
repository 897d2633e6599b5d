--- :CodexPrompt: ready-made prompts.
local ask = require("codex.prompt.ask")
local command = require("codex.editor.invocation")
local config = require("codex.config")
local request = require("codex.host.request")
local snapshot = require("codex.host.snapshot")
local sources = require("codex.prompt.source")
local ui_select = require("codex.editor.ui_select")

local M = {}

local BUILT_IN = {
  explain = "Explain what this code does, and why: {this}",
  fix = "Fix these diagnostics: {diagnostics}",
  tests = "Write tests for this code, in the style of the project's other tests: {this}",
  document = "Document this code, in the style of the project: {this}",
  refactor = "Refactor this code to be easier to read, without changing what it does: {this}",
  todo = "Implement this TODO, then remove the comment: {this}",
}

---@return table<string, string>
local function prompts()
  local all = vim.deepcopy(BUILT_IN)
  local own = config.given("prompts")
  for name, text in pairs(type(own) == "table" and own or {}) do
    all[tostring(name)] = type(text) == "string" and text or nil
  end
  return all
end

---@return string[]
function M.names()
  local names = vim.tbl_keys(prompts())
  table.sort(names)
  return names
end

---@param name string? without it, the user picks one
---@param selection codex.SelectionOpts?
---@return boolean ok, string? err
function M.run(name, selection)
  local all = prompts()
  if name and not all[name] then
    return request.refuse(('There is no prompt "%s". Try: %s.'):format(name, table.concat(M.names(), ", ")))
  end
  local source, err = sources.current(selection)
  if not source then
    return request.refuse(err)
  end
  local how = snapshot.target()
  if name then
    return ask.submit(all[name], source, how)
  end
  local function label(each)
    return ("%s: %s"):format(each, all[each]:gsub("%s+", " "))
  end
  ui_select(M.names(), { prompt = "Codex prompt", format_item = label }, function(chosen)
    if chosen then
      ask.submit(all[chosen], source, how)
    end
  end)
  return true
end

---@param call codex.Invocation
function M.command(call)
  local name = command.text_of(call)
  M.run(name and vim.trim(name), command.selection_of(call))
end

return M
