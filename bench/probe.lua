-- Stopwatches that run inside Neovim, so that no RPC time of the benchmark's own is counted.
local M = {}

local AFTERMATH_MS = 300

local function now()
  return vim.uv.hrtime() / 1e6
end

local function shows(buf, text)
  return buf and T.text(buf):find(text, 1, true) ~= nil
end

local function paste(buf, text)
  vim.api.nvim_chan_send(vim.bo[buf].channel, "\27[200~" .. text .. "\27[201~")
end

--- Runs `steps` from the event loop, as a user's keys would come. Each starts once the one before has
--- returned true. Their times, from the start and by the wall clock, go to `T.measured`.
---@param steps (fun(): any)[]
local function race(steps)
  collectgarbage()
  local timer = vim.uv.new_timer()
  local start = now()
  local times = {}
  local seconds, micros = vim.uv.gettimeofday()
  local last = start
  local stall = 0
  T.measured = nil
  local function look()
    stall = math.max(stall, now() - last)
    last = now()
    while steps[#times + 1] and steps[#times + 1]() do
      table.insert(times, now() - start)
    end
    if #times == #steps and not timer:is_closing() then
      timer:close()
      T.measured = { times = times, stall = stall, started_at = seconds * 1000 + micros / 1000 }
    end
  end
  timer:start(0, 1, vim.schedule_wrap(look))
end

--- With no plugin: the text is pasted as soon as the composer shows, and Enter follows once Codex is up.
function M.bare_start()
  local buf
  race({
    function()
      vim.cmd("botright 80vsplit | terminal codex")
      buf = vim.api.nvim_get_current_buf()
      return true
    end,
    function()
      return shows(buf, "›") and (paste(buf, "marker") or true)
    end,
    function()
      return shows(buf, "marker")
    end,
    function()
      return shows(buf, "default ·") and vim.api.nvim_chan_send(vim.bo[buf].channel, "\r") == nil
    end,
    function()
      return shows(buf, "Done.")
    end,
  })
end

---@param text string? submitted; without it the terminal is only opened
function M.first_use(text)
  race({
    function()
      return text and require("codex").send(text, { submit = true }) or require("codex").toggle()
    end,
    function()
      return shows(T.terminal(), "›")
    end,
    function()
      return not text or shows(T.terminal(), text)
    end,
    function()
      return not text or shows(T.terminal(), "Done.")
    end,
  })
end

--- <F5> then sends `texts`, of which the last is `mark`.
function M.map_send(texts, mark, is_bare)
  local buf = T.terminal()
  vim.keymap.set({ "n", "t" }, "<F5>", function()
    for index = 1, texts do
      local text = index == texts and mark or "x"
      if is_bare then
        paste(buf, text)
      else
        require("codex").send(text)
      end
    end
  end)
end

--- Runs `work`, and measures how long it took and the longest time that Neovim was busy.
function M.stall(work, is_done)
  collectgarbage()
  local timer = vim.uv.new_timer()
  local start = now()
  local last = start
  local longest = 0
  -- Processor time is measured too, since other programs on the machine do not affect it.
  local clock = os.clock()
  local busiest = 0
  timer:start(
    0,
    1,
    vim.schedule_wrap(function()
      longest = math.max(longest, now() - last)
      last = now()
      busiest = math.max(busiest, os.clock() - clock)
      clock = os.clock()
    end)
  )
  local function check()
    if not is_done() then
      return vim.defer_fn(check, 5)
    end
    local total = now() - start
    -- Go on measuring for a while, since highlighting comes after the text.
    vim.defer_fn(function()
      timer:close()
      T.measured = { total = total, stall = longest, busy = busiest * 1000 }
    end, AFTERMATH_MS)
  end
  T.measured = nil
  vim.schedule(function()
    work()
    vim.defer_fn(check, 5)
  end)
end

function M.chat_ends_with(text)
  local buf = T.buffers("codex_chat")[1]
  return buf and vim.fn.getbufoneline(buf, "$") == text
end

local asked_at

--- Asks for each page of earlier turns once the last has come. Returns whether all are there.
function M.load_earlier()
  local buf = T.buffers("codex_chat")[1]
  local is_done = not vim.fn.getbufoneline(buf, 1):find("Earlier turns")
  if not is_done and asked_at ~= vim.api.nvim_buf_line_count(buf) then
    asked_at = vim.api.nvim_buf_line_count(buf)
    vim.api.nvim_win_call(vim.fn.bufwinid(buf), function()
      vim.cmd.normal("gg\r")
    end)
  end
  return is_done
end

_G.probe = M
