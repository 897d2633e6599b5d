--- The last review's findings, and where each is now. A finding is open while its file has its lines. So a
--- fix, a stash or another branch takes it away, and it is back when the lines are.
local disk = require("codex.reload.disk")
local place = require("codex.review.place")

local M = {}

local api = vim.api

---@class codex.FollowedFinding
---@field id integer its place in the review
---@field found codex.Finding as the review gave it
---@field file codex.ReviewedFile
---@field seen codex.FindingPlace? where its lines were last; nil if the review named lines that the file lacked
---@field is_away boolean?
---@field fix codex.AwaitedFix?

---@class codex.ReviewedFile
---@field path string
---@field buf integer
---@field version string? of the text that was last read
---@field text codex.ReviewedText? that text
---@field findings codex.FollowedFinding[]

---@type codex.ReviewedFile[]
local files = {}

--- The file's buffer, which need not be loaded. A renamed buffer takes the findings with it.
---@param file codex.ReviewedFile
---@return integer
local function buffer_of(file)
  if api.nvim_buf_is_valid(file.buf) then
    file.path = api.nvim_buf_get_name(file.buf)
  else
    file.buf = vim.fn.bufadd(file.path)
  end
  return file.buf
end

---@param file codex.ReviewedFile
---@return codex.ReviewedText empty if the file cannot be read
local function text_on_disk(file)
  local stat = vim.uv.fs_stat(file.path)
  if not stat or stat.type ~= "file" then
    return place.text_of({})
  end
  local ok, lines = pcall(disk.read, file.buf)
  return place.text_of(ok and lines or {})
end

---@param file codex.ReviewedFile
---@return string
local function version_of(file)
  local buf = buffer_of(file)
  if api.nvim_buf_is_loaded(buf) then
    return ("buffer %d at %d"):format(buf, api.nvim_buf_get_changedtick(buf))
  end
  local stat = vim.uv.fs_stat(file.path)
  return stat and ("file of %d at %d.%d"):format(buf, stat.ctime.sec, stat.ctime.nsec) or "gone"
end

---@param finding codex.FollowedFinding
---@param now codex.ReviewedText
local function follow(finding, now)
  local was = finding.seen
  if not was then
    return
  end
  local found = place.find(was, now, finding.fix)
  finding.is_away = found == nil
  finding.seen = found or was
  if found and finding.fix == "other" and place.lines_at(found) ~= place.lines_at(was) then
    finding.fix = nil
  end
end

--- Takes a new review's findings. Their lines are those of the files on disk, which Codex has read.
---@param findings codex.Finding[]
function M.replace(findings)
  files = {}
  local by_buffer = {}
  local reviewed = {}
  for id, found in ipairs(findings) do
    local buf = vim.fn.bufadd(found.path)
    if not by_buffer[buf] then
      by_buffer[buf] = { path = found.path, buf = buf, findings = {} }
      reviewed[buf] = text_on_disk(by_buffer[buf])
      table.insert(files, by_buffer[buf])
    end
    local finding = { id = id, found = found, file = by_buffer[buf] }
    local text = reviewed[buf]
    local first = math.max(1, found.first)
    if first <= #text.lines then
      finding.seen = { text = text, first = first, last = math.max(first, math.min(found.last, #text.lines)) }
    end
    table.insert(finding.file.findings, finding)
  end
end

--- Finds the findings again in each file that has changed: in its buffer if that is loaded, else on disk.
---@return codex.ReviewedFile[] those files
function M.follow()
  local changed = {}
  for _, file in ipairs(files) do
    local version = version_of(file)
    if version ~= file.version then
      file.version = version
      local is_loaded = api.nvim_buf_is_loaded(file.buf)
      local now = is_loaded and place.text_of(api.nvim_buf_get_lines(file.buf, 0, -1, false), file.text)
        or text_on_disk(file)
      file.text = now
      for _, finding in ipairs(file.findings) do
        follow(finding, now)
      end
      table.insert(changed, file)
    end
  end
  return changed
end

---@return codex.FollowedFinding[] in the review's order
function M.open()
  local open = {}
  for _, file in ipairs(files) do
    for _, finding in ipairs(file.findings) do
      if not finding.is_away then
        table.insert(open, finding)
      end
    end
  end
  table.sort(open, function(one, other)
    return one.id < other.id
  end)
  return open
end

---@param finding codex.FollowedFinding
---@return integer first
---@return integer last
function M.lines_of(finding)
  local at = finding.seen or finding.found
  return at.first, at.last
end

--- Notes that Codex has been asked to fix a finding.
---@param sent codex.FollowedFinding
function M.await_fix(sent)
  sent.fix = "own"
  local first, last = M.lines_of(sent)
  for _, other in ipairs(sent.file.findings) do
    local from, to = M.lines_of(other)
    if not other.fix and not other.is_away and from <= last and to >= first then
      other.fix = "other"
    end
  end
end

---@param finding codex.FollowedFinding
function M.dismiss(finding)
  local file = finding.file
  file.findings = vim.tbl_filter(function(other)
    return other ~= finding
  end, file.findings)
end

return M
