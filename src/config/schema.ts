import * as z from "zod";
import { luaFunction, luaList, luaMap, section } from "./lua-values";

const key = (fallback: string | false, purpose: string) =>
  z
    .union([z.string().min(1), z.literal(false)], "expected a key or false")
    .default(fallback)
    .describe(purpose);

const percent = (fallback: number, most: number, purpose: string) =>
  z.number().min(10).max(most).default(fallback).describe(purpose);

const milliseconds = (fallback: number, purpose: string) =>
  z
    .int()
    .min(0)
    .max(2 ** 31 - 1)
    .default(fallback)
    .describe(purpose);

const BORDERS = ["none", "single", "double", "rounded", "solid", "shadow", "bold"] as const;
const border = z
  .union(
    [z.enum(BORDERS), z.array(z.union([z.string(), z.array(z.string())]))],
    `expected one of ${BORDERS.join(", ")}, or a list of characters`,
  )
  .default("rounded")
  .describe("The float's border, as for `nvim_open_win()`.");

const launch = section({
  cmd: z.string().min(1).default("codex").describe("The Codex program: a name on PATH, or a path."),
  args: luaList(z.string()).default([]).describe("Arguments for Codex."),
  env: luaMap(z.union([z.string(), z.number().transform(String)], "expected a string"))
    .default({})
    .describe("Extra environment for Codex, such as `CODEX_HOME`. Never logged."),
  cwd: z.string().min(1).optional().describe("Run one session here instead of one per project."),
  auto_start: z.boolean().default(false).describe("Open Codex, unfocused, just after `setup()`."),
});

const project = section({
  root: luaFunction
    .optional()
    .describe("Gets `{ bufnr, file, cwd }`; returns the project's folder, or nil for the default."),
  markers: luaList(z.string())
    .default([".hg", ".jj", "package.json", "pyproject.toml", "Cargo.toml", "go.mod"])
    .describe("Names that mark a project's folder when there is no LSP root and no git root."),
});

const startup = section({
  readiness: z
    .enum(["screen", "grace"])
    .default("screen")
    .describe(
      "`screen` types only when it sees Codex's input box. `grace` types blindly after `grace_ms`, for a Codex whose screen cannot be read; its Enter can answer a dialog.",
    ),
  timeout_ms: milliseconds(15_000, "Warn when text has waited this long. It keeps waiting."),
  retry_interval_ms: milliseconds(50, "The pause between looks at a changing screen."),
  grace_ms: milliseconds(2000, 'With `readiness = "grace"`, the wait after Codex starts.'),
});

const keymaps = section({
  toggle: key("<C-q>", "Terminal-mode key that hides the terminal."),
  clear_input: key("<M-c>", "Terminal-mode key that clears the draft."),
  close: key(false, "Terminal-mode key that ends the session."),
  switch: key("<M-t>", "Terminal-mode key that moves the thread to the chat."),
  nav: z.preprocess(
    (nav) => (nav === false ? { left: false, down: false, up: false, right: false } : nav),
    section({
      left: key("<M-h>", "Go to the window on the left. `nav = false` turns off all four."),
      down: key("<M-j>", "Go to the window below."),
      up: key("<M-k>", "Go to the window above."),
      right: key("<M-l>", "Go to the window on the right."),
    }),
  ),
});

const terminal = section({
  provider: z
    .enum(["auto", "native", "snacks"])
    .default("auto")
    .describe("What makes the window. `auto` prefers snacks.nvim."),
  window: z.enum(["vsplit", "hsplit", "float"]).default("vsplit").describe("The kind of window."),
  auto_close: z.boolean().default(false).describe("Close the window when Codex exits cleanly."),
  edit_in_neovim: z
    .boolean()
    .default(true)
    .describe("Ctrl-G in Codex opens the draft in this Neovim, not in a nested `$VISUAL`."),
  provider_opts: luaMap(luaMap(z.unknown()))
    .default({})
    .describe(
      "Options by provider name. `snacks` takes those of `Snacks.terminal`, such as `win`.",
    ),
  vsplit: section({
    side: z.enum(["left", "right"]).default("right").describe("The side of a vertical split."),
    size_pct: percent(40, 90, "Its width, in percent."),
  }),
  hsplit: section({
    side: z.enum(["top", "bottom"]).default("bottom").describe("The side of a horizontal split."),
    size_pct: percent(30, 90, "Its height, in percent."),
  }),
  float: section({
    width_pct: percent(80, 100, "The float's width, in percent."),
    height_pct: percent(80, 100, "The float's height, in percent."),
    border,
    title: z.string().default(" Codex ").describe("The float's title."),
    title_pos: z.enum(["left", "center", "right"]).default("center").describe("Its place."),
  }),
  startup,
  keymaps,
});

const size = (fallback: number, purpose: string) =>
  z.number().positive().default(fallback).describe(`${purpose}: a fraction up to 1, else cells.`);

const chatKeys = {
  send: key("<CR>", "Normal-mode key that sends the input. `keymaps = false` turns off all."),
  send_insert: key(
    "<C-s>",
    "Insert-mode key that sends the input; with Ctrl or Alt, also in Normal mode.",
  ),
  queue: key("<C-q>", "Normal-mode key that queues the input for after the turn."),
  queue_insert: key("<C-q>", "Insert-mode key that queues the input for after the turn."),
  edit_queued: key("gQ", "Normal-mode key that edits or drops a queued message."),
  older: key("<Up>", "In an empty input: recall an earlier prompt."),
  newer: key("<Down>", "After that: recall a later one."),
  write: z
    .union(
      [z.string().min(1), luaList(z.string().min(1)), z.literal(false)],
      "expected keys or false",
    )
    .default(["i", "a", "o", "I", "A", "O"])
    .describe("In the transcript: go to the input, and write."),
  help: key("g?", "Normal-mode key that lists the chat's keys."),
  open: key("<CR>", "In the transcript: go to `path:line`, toggle a fold or load earlier turns."),
  goto_file: key("gf", "In the transcript: go to `path:line`."),
  yank_code: key("gy", "In the transcript: yank the code block under the cursor."),
  // Not Ctrl-C, which Neovim swallows whenever it is busy drawing the stream.
  interrupt: key("<M-x>", "Stops the turn."),
  close: key("q", "Normal-mode key that hides the chat."),
  switch: key("<M-t>", "Moves the thread to the terminal."),
  context: key("<M-a>", "Toggles adding the active file or selection."),
};

const chat = section({
  position: z
    .enum(["left", "right", "top", "bottom", "float"])
    .default("right")
    .describe("Where the chat opens."),
  width: size(0.4, "Its width at a side or as a float (there 0.8 unless set)"),
  height: size(0.6, "Its height at the top or bottom, or as a float (there 0.8 unless set)"),
  border,
  footer: z
    .boolean()
    .default(true)
    .describe("Show the model, permissions, mode, and what is left of context and usage."),
  markdown: z
    .enum(["builtin", "render-markdown"])
    .default("builtin")
    .describe("What draws the messages: this plugin, or render-markdown.nvim."),
  auto_context: z
    .boolean()
    .default(false)
    .describe("Start with the active file or selection added."),
  keymaps: z.preprocess(
    (keys) =>
      keys === false
        ? Object.fromEntries(Object.keys(chatKeys).map((name) => [name, false]))
        : keys,
    section(chatKeys),
  ),
});

export const configSchema = section({
  view: z
    .enum(["terminal", "chat"])
    .default("terminal")
    .describe("Where sends go until a view has been used."),
  notify: z
    .union([z.boolean(), luaFunction], "expected true, false or a function")
    .default(true)
    .describe(
      "While Neovim lacks the focus, ring the bell and notify the desktop of a request or a turn's end. A function is called instead.",
    ),
  launch,
  node: section({
    cmd: z
      .union(
        [z.string().min(1), luaList(z.string()).refine((words) => words.length > 0)],
        "expected a program, or a list of words",
      )
      .optional()
      .describe(
        "The Node that runs the plugin. Default: the one that built it, else `node` on PATH.",
      ),
  }),
  project,
  log: section({
    level: z
      .enum(["debug", "info", "warn", "error"])
      .default("warn")
      .describe("The least level that `:CodexLog` records."),
    verbose: z.boolean().default(false).describe("Record everything, and each change of screen."),
  }),
  terminal,
  chat,
  changes: section({
    checkpoints: z
      .boolean()
      .default(true)
      .describe(
        "Record the project's files around each turn. Without this, undo misses what Codex's commands change.",
      ),
    show: z
      .enum(["inline", "signs", "off"])
      .default("inline")
      .describe("How hunks that you have not yet kept or reverted show in a buffer."),
  }),
  tasks: section({
    limit: z
      .int()
      .min(1)
      .default(30)
      .describe("How many tasks of one project may have a worktree. One more is refused."),
    remove_landed_after_hours: z
      .number()
      .min(0)
      .default(24)
      .describe("When the worktree of a task that has landed is removed."),
  }),
  edit: section({
    model: z.string().min(1).optional().describe("The model for `:CodexEdit`, if not Codex's own."),
    effort: z.string().min(1).optional().describe("Its reasoning effort, such as `low`."),
  }),
  diagnostics: section({
    feedback: z
      .boolean()
      .default(true)
      .describe("Tell the model of the language-server errors that its changes introduce."),
    told_of_writes: luaList(z.string().min(1))
      .default(["basedpyright", "clangd", "gopls", "lua_ls", "pyright", "ts_ls", "vtsls"])
      .describe(
        "The language servers that are told when Codex saves a file. One that then builds, as `rust_analyzer` does, runs the project's code outside the sandbox.",
      ),
  }),
  prompts: luaMap(z.union([z.string().min(1), z.literal(false)], "expected a string or false"))
    .default({})
    .describe("Prompts for `:CodexPrompt`, by name. `false` removes a built-in one."),
  placeholders: luaMap(luaFunction)
    .default({})
    .describe("Your own placeholders, by name. Each returns a string, or nil and a reason."),
  mention: section({
    write: z.boolean().default(false).describe("Save a mentioned file that has unsaved changes."),
  }),
  ide: section({
    enabled: z
      .boolean()
      .default(false)
      .describe("Give Codex's `/ide` the active file, the selection and the open files."),
  }),
  app_server: section({
    mode: z
      .enum(["auto", "shared", "private", "off"])
      .default("auto")
      .describe(
        "`shared` joins the server that Codex terminals use. `private` runs one for the chat alone. `auto` is shared if the terminal would be.",
      ),
  }),
});

export type Config = z.output<typeof configSchema>;
