--- Smooth scrolling takes the cursor back to where a jump began, and slides it from there. A key that
--- is pressed meanwhile would act on the wrong line.

--- The buffer variables that turn smooth scrolling off in snacks.nvim and in mini.animate.
local SWITCHES = { snacks_scroll = false, minianimate_disable = true }

--- Keeps the jump that has just been made in the current buffer from being animated.
return function()
  local buf = vim.api.nvim_get_current_buf()
  for name, off in pairs(SWITCHES) do
    local before = vim.b[buf][name]
    if before ~= off then
      vim.b[buf][name] = off
      -- Both plugins begin at WinScrolled, which comes before SafeState.
      vim.api.nvim_create_autocmd("SafeState", {
        once = true,
        callback = function()
          if vim.api.nvim_buf_is_valid(buf) then
            vim.b[buf][name] = before
          end
        end,
      })
    end
  end
end
