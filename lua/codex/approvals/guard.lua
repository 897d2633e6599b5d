--- Tells a key that answers a request from one that the user was already typing. Keys count only
--- after a pause, with the request in view, at whose end no key is half typed or waiting.
local M = {}

--- Longer than the delay before a held key repeats.
local PAUSE_MS = 700

---@class codex.Guard
---@field is_ready fun(): boolean
---@field look fun() call it when the request may have come into view, or left it
---@field reset fun()
---@field stop fun()

---@param is_in_view fun(): boolean
---@return codex.Guard
function M.start(is_in_view)
  local timer, listener = assert(vim.uv.new_timer()), vim.api.nvim_create_namespace("")
  ---@type "hidden"|"pausing"|"ready"
  local state = "hidden"
  local pauses = 0

  local function pause()
    state, pauses = "pausing", pauses + 1
    local this = pauses
    local function finish()
      if this == pauses then
        state = is_in_view() and "ready" or "hidden"
      end
    end
    -- The loop's clock stands still while Neovim is busy.
    vim.uv.update_time()
    timer:start(
      PAUSE_MS,
      0,
      vim.schedule_wrap(function()
        -- Not while which-key or an operator holds the first key of two.
        vim.api.nvim_create_autocmd("SafeState", { once = true, callback = finish })
      end)
    )
  end

  local function hide()
    state, pauses = "hidden", pauses + 1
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
