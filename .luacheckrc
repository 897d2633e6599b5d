std = "luajit"
globals = { "vim" }
files["test"] = { globals = { "T" } }
files["bench"] = { globals = { "T" } }
max_line_length = 120
exclude_files = { "node_modules", ".tools" }
files["lua/codex/generated"] = { max_line_length = false }
