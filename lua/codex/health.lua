local counted = require("codex.base.counted")

local M = {}

local TIMEOUT_MS = 10000

---@param command string[]
---@param options vim.SystemOpts?
---@return vim.SystemCompleted?
local function run(command, options)
  local ok, process = pcall(vim.system, command, options)
  return ok and process:wait(TIMEOUT_MS) or nil
end

local function check_host()
  local host = require("codex.host")
  local node = require("codex.host.node")
  if vim.fn.has("win32") == 1 then
    vim.health.error(host.WINDOWS)
  end
  local problem = node.needed()
  local working = nil
  for _, command in ipairs(node.commands()) do
    local options = { cwd = node.root, env = node.environment(), clear_env = true }
    local check = not working and run(vim.list_extend(command, { "--check" }), options)
    if check and check.code == 0 and check.signal == 0 then
      working = command
    elseif check then
      problem = node.explain_exit(check.code) or check.stderr
    end
  end
  if not working then
    return vim.health.error(problem)
  end
  vim.health.ok("The plugin is built, and " .. working[1] .. " can run it")
  if not vim.list_contains(working, "--snapshot-blob") then
    vim.health.info("It starts faster with the Node that built it: npm run setup --prefix " .. node.root)
  end
  local pid = host.pid()
  vim.health.info(
    pid and "Its Node process is running, with pid " .. pid or "Its Node process starts on first use"
  )
end

local function check_options()
  local problems = require("codex.config").problems
  if not problems then
    return vim.health.info("The options are checked on first use")
  elseif #problems == 0 then
    return vim.health.ok("The options are valid")
  end
  for _, problem in ipairs(problems) do
    vim.health.error(problem, "See :help codex-options")
  end
end

local function check_codex()
  local launch = require("codex.config").get().launch
  local program = require("codex.base.fs").normalize(tostring(launch.cmd))
  local version = run({ program, "--version" }, { env = launch.env })
  if not version or version.code ~= 0 then
    return vim.health.error(
      ('Cannot run "%s".'):format(program),
      "Install Codex (npm install -g @openai/codex) or set launch.cmd."
    )
  end
  vim.health.ok(require("codex.editor.log").redact(vim.trim(version.stdout)))
end

local function check_terminals()
  local wanted = require("codex.config").get().terminal.provider
  local has_snacks = require("codex.terminal.snacks").is_available()
  if wanted == "snacks" and not has_snacks then
    vim.health.error("snacks.nvim is not installed.", 'Install it, or set terminal.provider = "auto".')
  else
    vim.health.ok("Terminal provider: " .. (wanted ~= "native" and has_snacks and "snacks" or "native"))
  end
  for _, terminal in ipairs(require("codex.terminal.list").running()) do
    vim.health.info("Codex is running in " .. terminal.root)
  end
  local texts = #require("codex.commands.queue_picker").texts()
  if texts > 0 then
    vim.health.warn(
      counted(texts, "message has", "messages have") .. " not reached Codex.",
      "See :CodexQueue."
    )
  end
end

local function check_link()
  local link = require("codex.status").link
  if not link then
    vim.health.info("Neovim connects to Codex's app server on first use")
  elseif link.problem then
    vim.health.warn(
      "Neovim is not connected to the terminal's server: " .. require("codex.editor.log").redact(link.problem),
      {
        "Sending works. Answer approvals in the terminal, which has no error feedback, tools or rewind.",
        'See "The shared server" in docs/troubleshooting.md.',
      }
    )
  end
  if link and link.kind then
    vim.health.ok("Connected to the " .. link.kind .. " app server")
  end
end

function M.check()
  vim.health.start("codex.nvim")
  check_host()
  check_options()
  check_codex()
  check_terminals()
  check_link()
  require("codex.checkpoints.health").check()
  require("codex.tasks.health").check()
  require("codex.tools.status").check()
  require("codex.diagnostics.health").check()
  require("codex.ide.health").check()
  require("codex.edit.health").check()
end

return M
