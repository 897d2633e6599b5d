--- Tells whether the text that is going into a buffer right now is being typed, and not pasted or
--- replayed.
local M = {}

local CTRL_R = vim.keycode("<C-r>")
local REGISTER_VARIANTS = { [CTRL_R] = true, [vim.keycode("<C-o>")] = true, [vim.keycode("<C-p>")] = true }
--- In Insert mode these put earlier text in as if it were typed. Esc does so after a count.
local REPLAYS = {}
for _, key in ipairs({ "<C-a>", "<C-@>", "<Nul>", "<MiddleMouse>", "<Esc>" }) do
  REPLAYS[vim.keycode(key)] = true
end
local MOST_FRAMES = 16

---@type "typing"|"naming a register"|"replaying"
local state = "typing"
local is_ours = false
local is_watching = false

---@param key string
---@param typed string
local function on_key(key, typed)
  local mode = vim.fn.mode()
  local is_inserting = mode == "i" or mode == "R"
  if state == "naming a register" then
    state = REGISTER_VARIANTS[key] and state or "replaying"
  elseif is_inserting and key == CTRL_R then
    state = "naming a register"
  elseif (is_inserting and REPLAYS[key]) or (mode == "n" and key == ".") then
    state = "replaying"
  elseif typed ~= "" and mode ~= "c" then
    state = "typing"
  end
end

--- A paste fires no event, and the user may replace `vim.paste`, so only the call stack can tell.
---@return boolean
local function is_pasting()
  for level = 2, MOST_FRAMES do
    local frame = debug.getinfo(level, "f")
    if not frame then
      break
    elseif frame.func == vim.paste or frame.func == vim.api.nvim_put then
      return true
    end
  end
  return false
end

function M.watch()
  if is_watching then
    return
  end
  is_watching = true
  vim.on_key(on_key, vim.api.nvim_create_namespace("codex.typing"))
  vim.api.nvim_create_autocmd("SafeState", {
    group = vim.api.nvim_create_augroup("codex.typing", {}),
    callback = function()
      state = state == "replaying" and "typing" or state
    end,
  })
end

--- Completion counts as typing, since a completion plugin inserts while the user is in Insert mode.
---@param buf integer
---@return boolean
function M.is_typing(buf)
  return state == "typing"
    and not is_ours
    and buf == vim.api.nvim_get_current_buf()
    and vim.fn.mode():find("^[iR]") ~= nil
    and not is_pasting()
end

--- Runs `change`. What it inserts does not count as typed, whatever the mode.
---@param change fun()
function M.literally(change)
  is_ours = true
  local ok, err = pcall(change)
  is_ours = false
  assert(ok, err)
end

return M
