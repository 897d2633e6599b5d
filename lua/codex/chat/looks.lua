--- How each kind of Markdown mark looks, as the options of its extmark.
---@type table<string, vim.api.keyset.set_extmark>
local looks = {
  hidden = { conceal = "" },
  strong = { hl_group = "@markup.strong.markdown_inline", priority = 100 },
  italic = { hl_group = "@markup.italic.markdown_inline", priority = 100 },
  struck = { hl_group = "@markup.strikethrough.markdown_inline", priority = 100 },
  code = { hl_group = "@markup.raw.markdown_inline", priority = 100 },
  link = { hl_group = "CodexLink", priority = 100 },
  address = { hl_group = "@markup.link.url.markdown_inline", priority = 100 },
  label = { hl_group = "CodexMuted" },
  bullet = { conceal = "•", hl_group = "@markup.list.markdown" },
  number = { hl_group = "@markup.list.markdown" },
  checked = { conceal = "☑", hl_group = "@markup.list.checked" },
  unchecked = { conceal = "☐", hl_group = "@markup.list.unchecked" },
  quote = { hl_group = "@markup.quote.markdown", priority = 90 },
}

for level = 1, 6 do
  looks["heading" .. level] = { hl_group = ("@markup.heading.%d.markdown"):format(level), priority = 95 }
end

return looks
