--- A file's text as a server gets it, and positions in it.
local utf8 = require("codex.base.utf8")

local M = {}

local MAX_BYTES = 1024 * 1024

---@param path string
---@return string? text in UTF-8 with LF; nothing for a file that is missing, large or binary
function M.read(path)
  local stat = vim.uv.fs_stat(path)
  local file = stat and stat.type == "file" and stat.size <= MAX_BYTES and io.open(path, "rb")
  if not file then
    return nil
  end
  local bytes = file:read("*a")
  file:close()
  local wide = ({ ["\255\254"] = "utf-16le", ["\254\255"] = "utf-16be" })[bytes:sub(1, 2)]
  if wide then
    bytes = vim.iconv(bytes:sub(3), wide, "utf-8")
  elseif bytes:find("[\128-\255]") and utf8.repair(bytes) ~= bytes then
    bytes = vim.iconv(bytes, "latin1", "utf-8")
  end
  if not bytes or bytes:find("\0", 1, true) then
    return nil
  end
  return (bytes:gsub("^\239\187\191", ""):gsub("\r\n", "\n"))
end

---@param content string
---@return string[]
function M.lines_of(content)
  return vim.split((content:gsub("\n$", "")), "\n", { plain = true })
end

---@param client vim.lsp.Client
---@param line string
---@param byte integer from 0
---@return integer character as the server counts
function M.character_of(client, line, byte)
  return vim.str_utfindex(line, client.offset_encoding, byte, false)
end

---@param client vim.lsp.Client
---@param line string
---@param character integer as the server counts
---@return integer column in code points, from 1
function M.column_of(client, line, character)
  local byte = vim.str_byteindex(line, client.offset_encoding, character, false)
  return vim.str_utfindex(line, "utf-32", byte, false) + 1
end

return M
