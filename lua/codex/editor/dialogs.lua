--- Asks the user something for the host. Each call returns at once, and the answer follows as an event.
local channel = require("codex.editor.channel")
local ui_select = require("codex.editor.ui_select")

local M = {}

---@param prompt string
---@param choices codex.Choice[]
---@param done fun(index: integer?)
local function with_snacks(prompt, choices, done)
  local chosen
  require("snacks").picker.pick({
    title = prompt,
    format = "text",
    preview = "preview",
    items = vim
      .iter(ipairs(choices))
      :map(function(index, choice)
        return {
          text = choice.label,
          index = index,
          preview = { text = choice.preview, ft = "markdown", loc = false },
        }
      end)
      :totable(),
    win = { preview = { wo = { wrap = true, number = false } } },
    confirm = function(picker, item)
      chosen = item and item.index
      picker:close()
    end,
    on_close = vim.schedule_wrap(function()
      done(chosen)
    end),
  })
end

--- Uses the picker of snacks.nvim if it is installed and the choices have previews, else `vim.ui.select`.
---@param prompt string
---@param choices codex.Choice[]
---@param done fun(index: integer?)
local function choose(prompt, choices, done)
  local has_snacks, snacks = pcall(require, "snacks")
  if choices[1] and choices[1].preview and has_snacks and snacks.picker then
    return with_snacks(prompt, choices, done)
  end
  local function label(choice)
    return choice.label
  end
  ui_select(choices, { prompt = prompt, format_item = label }, function(_, index)
    done(index)
  end)
end

---@param id string
---@param prompt string
---@param choices codex.Choice[]
function M.select(id, prompt, choices)
  vim.schedule(function()
    choose(prompt, choices, function(index)
      channel.notify("editor.dialog_answered", { id = id, index = index })
    end)
  end)
end

---@param id string
---@param prompt string
---@param options { initial: string?, isSecret: boolean? }
function M.input(id, prompt, options)
  local function done(text)
    channel.notify("editor.dialog_answered", { id = id, text = text })
  end
  vim.schedule(function()
    if not options.isSecret then
      return vim.ui.input({ prompt = prompt .. " ", default = options.initial }, done)
    end
    local ok, secret = pcall(vim.fn.inputsecret, prompt .. " ")
    done(ok and secret ~= "" and secret or nil)
  end)
end

return M
