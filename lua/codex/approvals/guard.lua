--- Tells a key that answers an approval from one that the user was already typing. An answer counts only
--- after the approval has been in view through a pause in typing, with no key sequence half typed.
local M = {}

--- The length of that pause. It is longer than the delay before a held key repeats.
local PAUSE_MS = 700

---@class codex.Guard
---@field is_ready fun(): boolean
---@field look fun() call it when the approval may have come into view, or left it
---@field reset fun()
---@field stop fun()

---@param is_in_view fun(): boolean
---@return codex.Guard
function M.start(is_in_view)
  local timer = assert(vim.uv.new_timer())
  local listener = vim.api.nvim_create_namespace("")
  ---@type "hidden"|"pausing"|"ready"
  local state = "hidden"
  local pauses = 0

  local function pause()
    state = "pausing"
    pauses = pauses + 1
    local this = pauses
    local function finish()
      if this == pauses then
        state = is_in_view() and "ready" or "hidden"
      end
    end
    -- libuv's clock stands still while Neovim is busy, which would make the timer fire early.
    vim.uv.update_time()
    timer:start(
      PAUSE_MS,
      0,
      vim.schedule_wrap(function()
        -- SafeState does not fire while which-key or an operator waits for a second key.
        vim.api.nvim_create_autocmd("SafeState", { once = true, callback = finish })
      end)
    )
  end

  local function hide()
    state = "hidden"
    pauses = pauses + 1
    timer:stop()
  end

  vim.on_key(function()
    if state == "pausing" then
      pause()
    end
  end, listener)

  return {
    is_ready = function()
      return state == "ready" and is_in_view() and vim.fn.reg_executing() == ""
    end,
    look = function()
      if timer:is_closing() then
        return
      elseif not is_in_view() then
        hide()
      elseif state == "hidden" then
        pause()
      end
    end,
    reset = hide,
    stop = function()
      hide()
      vim.on_key(nil, listener)
      timer:close()
    end,
  }
end

return M
