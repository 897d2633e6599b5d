--- Whether Neovim has the focus, as far as its terminal or GUI reports it. plugin/codex.lua sets it.
return { has_focus = true }
