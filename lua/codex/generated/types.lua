---@meta
-- Generated from src/*/contract.ts by `npm run generate`.

---@class codex.Addition
---@field text string
---@field submit boolean
---@field focus boolean
---@field separator string

---@class codex.Approval
---@field id string
---@field conversation string
---@field title string
---@field lines string[]
---@field choices { key: string, label: string }[]
---@field files codex.FileView[]?

---@class codex.BoardRow
---@field key string
---@field group string
---@field name string
---@field at integer? since when it is in its state, in seconds since 1970
---@field counts { files: integer, added: integer, removed: integer }?
---@field doing string
---@field is_trouble boolean

---@class codex.CapturedDraft
---@field text string
---@field taken boolean

---@class codex.ChatApproval
---@field id string
---@field conversation string
---@field choices { key: string, label: string }[]
---@field rows string[] the last lines of the transcript, once it shows the approval
---@field has_more boolean

---@class codex.ChatFacts
---@field thread_id string?
---@field name string?
---@field model string?
---@field effort string?
---@field cwd string?
---@field activity ("idle"|"working"|"waiting")?
---@field permissions string?
---@field mode string?
---@field goal codex.GoalFacts?
---@field context_left integer? in percent
---@field limits codex.UsageLimit[]?
---@field started_at integer? of the running turn, in milliseconds since 1970

---@class codex.CheckedFile
---@field path string
---@field spans codex.LineSpan[] where it changed, for finding its callers

---@class codex.Choice
---@field label string
---@field preview string?

---@class codex.CodeLine
---@field part ("opening"|"text"|"closing")
---@field language string
---@field from integer where the code starts

---@class codex.CommandDefinition
---@field name string
---@field replacement string
---@field attributes table<string, string|boolean>

---@class codex.ContestedLines
---@field path string
---@field first integer
---@field last integer

---@class codex.Cut
---@field column integer in the shortened line
---@field left string the short text that the buffer has in its place
---@field text string the Markdown that was cut

---@class codex.EarlierEdits
---@field original string[] the lines before the first instruction
---@field instructions codex.Piece[][] oldest first

---@class codex.Edit
---@field at integer
---@field remove integer how many lines; -1 removes all that follow
---@field columns [string[], string[], integer[]] texts, styles and fold levels
---@field extras codex.RowExtra[]

---@class codex.EditReply
---@field lines string[] none to delete the lines
---@field others codex.OtherChange[]

---@class codex.EditReversed
---@field refusal string? set if nothing was changed
---@field is_unsaved boolean?
---@field why_unsaved string? set if a write failed

---@class codex.EditTexts
---@field before string
---@field after string
---@field now string
---@field tick integer

---@class codex.EditTurn
---@field thread string
---@field turn string

---@class codex.ErrorList
---@field path string
---@field server string
---@field errors codex.ServerError[]
---@field edits string differs once the user has edited a file of this server
---@field is_partial boolean? whether it lacks errors that may be of the old text
---@field is_settled boolean whether the server has caught up with those edits

---@class codex.Excerpt
---@field first integer
---@field lines string[]
---@field top string[] the start of the buffer, as far as `before` lacks it
---@field before string[]
---@field after string[]
---@field selected string? set if only a part of the lines was selected
---@field diagnostics codex.Part[]

---@class codex.Facts
---@field state codex.State
---@field approval_ids string[] the pending approvals, oldest first
---@field model string?
---@field thread_id string?
---@field thread_name string?
---@field context codex.Tokens?
---@field worktree string? where its terminal's thread works, if that is not its root

---@class codex.FileView
---@field path string
---@field label string
---@field before string[]
---@field after string[]
---@field filetype string?

---@class codex.Finding
---@field path string
---@field first integer
---@field last integer
---@field title string
---@field text string
---@field severity ("ERROR"|"WARN")

---@class codex.GoalFacts
---@field state string
---@field tokens string how many it has used, and its budget: `40k/500k`

---@class codex.Guard
---@field cursor codex.SeenCursor? write only if the cursor still stands here
---@field pasted_within_ms integer? write only if the last paste is no older
---@field ids integer[]?
---@field progress codex.Progress?

---@class codex.HeldBuffer
---@field path string
---@field ids string[]

---@class codex.HunkFile
---@field root string
---@field path string
---@field version string
---@field is_whole boolean the file is one hunk with no lines, as when it is deleted or binary
---@field is_latin1 boolean its bytes are no Unicode, and were read as Latin-1
---@field note string? what the lines of its hunks do not show, as in `new, link`
---@field text string? as Codex left it; sent once for each version
---@field hunks codex.StoredHunk[]
---@field listed codex.ListedHunk[] the hunks in the file on disk

---@class codex.IdeOffer
---@field files { path: string }[]
---@field active { path: string, cursor: { line: integer, column: integer }, selection: { text: string, first: { line: integer, column: integer }, last: { line: integer, column: integer }, is_cut: boolean }? }?
---@field cwd string
---@field used_ms_ago number
---@field typed_ms_ago number? since the last input to its Codex terminal in that folder

---@class codex.IdeStanding
---@field holder ("this"|"neovim"|"other"|"none") who has Codex's socket
---@field socket string
---@field own string? this host's socket
---@field problem string?

---@class codex.LandedEdit
---@field id integer
---@field path string?
---@field at integer
---@field undone_at integer?

---@class codex.Launch
---@field provider string
---@field conversation string
---@field root string
---@field argv string[]
---@field env table<string, string>
---@field focus boolean

---@class codex.LineSpan
---@field first integer from 1
---@field last integer

---@class codex.Link
---@field kind ("shared"|"private")?
---@field problem string?

---@class codex.ListedHunk
---@field id string
---@field first integer
---@field last integer
---@field kind ("add"|"change"|"delete")

---@class codex.Listing
---@field root string
---@field files codex.FileView[]
---@field reverted string[] the names of its files that are as they were before it
---@field entries codex.QuickfixEntry[]

---@class codex.LogReport
---@field level codex.Level
---@field message string
---@field shorter string[] forms for a narrow command line, the longest first
---@field details string[] the lines that :CodexLog shows below the message

---@class codex.LoginPage
---@field id string
---@field url string
---@field code string? to enter on that page; without it, the browser is opened

---@class codex.Markup
---@field marks [integer, integer, ("hidden"|"strong"|"italic"|"struck"|"code"|"link"|"address"|"label"|"heading1"|"heading2"|"heading3"|"heading4"|"heading5"|"heading6"|"bullet"|"number"|"checked"|"unchecked"|"quote"|"quote_sign"|"rule"|"break")][]?
---@field links [integer, integer, string][]?
---@field cuts codex.Cut[]?
---@field code codex.CodeLine?
---@field table codex.TableLine?

---@class codex.Match
---@field word string
---@field kind ("file"|"folder"|"skill"|"command"|"placeholder")
---@field summary string?
---@field info string?

---@class codex.NoticeOpts
---@field is_unasked boolean?
---@field id string? a notifier plugin shows only the last notice with this id
---@field once string? of the notices with this subject, in any Neovim, only the first shows

---@class codex.Notification
---@field kind ("request"|"completed"|"failed"|"interrupted")
---@field name string the conversation's
---@field message string
---@field root string

---@class codex.OtherChange
---@field old string[] none to insert at the top of the buffer
---@field new string[]

---@class codex.Outcome
---@field reason string? set if the request failed
---@field text string? the undelivered text, as the host had prepared it
---@field delivered boolean? it failed, but its text is with Codex
---@field shown boolean? a window already shows the reason

---@class codex.Part
---@field path string?
---@field first integer?
---@field last integer?
---@field column integer?
---@field text string?
---@field code string?
---@field language string?

---@class codex.Piece
---@field text string?
---@field placeholder string?
---@field parts codex.Part[]?

---@class codex.Progress
---@field step ("capture"|"paste"|"pad"|"key"|"restore")
---@field batch integer the first of the requests that were typed together
---@field before codex.SeenDraft?
---@field tail string?
---@field take boolean?
---@field captured codex.CapturedDraft?
---@field thread_id string? where a chat message went

---@class codex.QuickfixEntry
---@field filename string?
---@field lnum integer?
---@field text string
---@field user_data integer?

---@class codex.Reference
---@field path string
---@field line integer

---@class codex.Reply
---@field thread_id string
---@field key string
---@field message string

---@class codex.Request
---@field id integer
---@field action string
---@field args any
---@field context codex.Snapshot
---@field progress codex.Progress? the last thing that was typed for it
---@field draft string? the user's draft, set aside while a slash command runs

---@class codex.RowExtra
---@field row integer counted from 1 among the rows of its edit
---@field summary string?
---@field markup codex.Markup?
---@field action { request: string, args: table<string, string|number|boolean> }?

---@class codex.Save
---@field path string
---@field began integer
---@field at integer
---@field before codex.SavedSide?
---@field after codex.SavedSide?
---@field is_too_large boolean?

---@class codex.SavedSide
---@field base64 string
---@field mode integer

---@class codex.SeenCursor
---@field row integer
---@field col integer
---@field left string the text of its row, up to the cursor

---@class codex.SeenDraft
---@field head string
---@field rest string
---@field row integer
---@field col integer
---@field is_side boolean? it is in the composer of a side chat

---@class codex.SeenPane
---@field offset integer how many screen columns lie to its left
---@field rows string[]

---@class codex.Selection
---@field text string
---@field first integer
---@field last integer

---@class codex.ServerError
---@field line integer
---@field column integer
---@field message string
---@field code string
---@field text string the start of its line
---@field twins integer how many lines of the file read the same

---@class codex.SheetFile
---@field path string
---@field label string
---@field note string?
---@field added integer
---@field removed integer
---@field hunks codex.SheetHunk[]
---@field more_hunks integer how many are left out

---@class codex.SheetHunk
---@field id string
---@field line integer of its first new line, from 1
---@field above string[]
---@field old string[] may be cut short, as may `new`
---@field old_count integer
---@field new string[]
---@field new_count integer
---@field below string[]

---@class codex.Snapshot
---@field conversation string
---@field root string the workspace that the request's paths are relative to
---@field view codex.View
---@field is_from_view boolean? the cursor was in that view
---@field cwd string
---@field file string?
---@field filetype string
---@field approval string? the approval that the user could see, or the oldest one
---@field shows_terminal boolean? the terminal is in view, and stays so
---@field selection codex.Selection?

---@class codex.StoredHunk
---@field id string
---@field row integer
---@field count integer
---@field old string[]
---@field is_gone boolean? the text lacks the hunk; it shows again only if Codex's exact lines, or `last_seen`, return
---@field is_reverted boolean? the user reverted it, so it is not merely stashed or on another branch
---@field last_seen string[]? its lines as the user last edited them
---@field own string[]? those of its lines that the user wrote, before a later change

---@class codex.TableLine
---@field index integer 1 for the head, 2 for the dashes
---@field from integer where the row starts
---@field cells [integer, integer][]

---@class codex.TaskFacts
---@field id string
---@field name string
---@field state ("starting"|"working"|"waiting"|"done"|"failed"|"landed")
---@field project string
---@field folder string where its Codex works: its worktree, or a folder in that
---@field worktree string
---@field has_conversation boolean its worktree is ours, and exists
---@field thread_id string?
---@field conflicts string[]
---@field contested codex.ContestedLines[]
---@field created_at integer

---@class codex.Tokens
---@field used integer
---@field window integer?

---@class codex.ToolBuffer
---@field lines string[]
---@field total integer
---@field unsaved boolean
---@field is_line_cut boolean

---@class codex.ToolFindings
---@field problem ("no_server"|"no_symbol"|"slow"|"failed")?
---@field detail string?
---@field line integer? where the symbol was found
---@field places codex.ToolPlaces?
---@field hover string?
---@field servers codex.ToolServer[]? for diagnostics, where they come from

---@class codex.ToolPlace
---@field path string real and absolute
---@field line integer from 1
---@field offset integer from 0, in the units of `encoding`
---@field encoding string
---@field source string? the line, if its file is loaded and in the project
---@field label string?

---@class codex.ToolPlaces
---@field first codex.ToolPlace[]
---@field total integer
---@field outside integer left out, since they are not in the project

---@class codex.ToolQuery
---@field tool ("diagnostics"|"definition"|"references"|"hover"|"symbols")
---@field root string
---@field path string?
---@field folder string? for diagnostics, in place of a path
---@field line integer?
---@field name string?
---@field wait_ms integer

---@class codex.ToolServer
---@field name string
---@field hears_saves boolean whether it has asked to be told of saves
---@field is_silent boolean? whether it has given no list since the last change

---@class codex.ToolState
---@field files { path: string, unsaved: boolean }[]
---@field has_more_files boolean
---@field active { path: string, cursor: { line: integer, column: integer }, selection: { text: string, first: { line: integer, column: integer }, last: { line: integer, column: integer }, is_cut: boolean }? }?

---@class codex.Touched
---@field from string
---@field to string

---@class codex.UnsavedBuffer
---@field path string
---@field tick integer
---@field lines string[]

---@class codex.UsageLimit
---@field name string
---@field left integer
---@field resets_at integer?

---@class codex.WrittenFile
---@field path string
---@field kind ("created"|"changed"|"deleted")

---@alias codex.Notify
---| fun(event: "approvals.views_changed", payload: boolean)
---| fun(event: "chat.gone", payload: string)
---| fun(event: "chat.login_closed", payload: string)
---| fun(event: "config.changed", payload: any)
---| fun(event: "diagnostics.listed", payload: { thread_id: string, id: integer, list: codex.ErrorList, before: codex.ErrorList?, is_more_due: boolean })
---| fun(event: "diagnostics.referred", payload: { thread_id: string, id: integer, references: codex.Reference[] })
---| fun(event: "editor.dialog_answered", payload: { id: string, index: integer?, text: string? })
---| fun(event: "host.neovim", payload: { pid: integer, started: integer, state_folder: string, data_folder: string })
---| fun(event: "host.restarted", payload: true)
---| fun(event: "host.requests", payload: (codex.Request|{ id: integer, action: string, args: any, context: codex.Snapshot?, progress: codex.Progress?, draft: string? })[])
---| fun(event: "host.request_dropped", payload: integer)
---| fun(event: "hunks.buffer_left", payload: { root: string, path: string, gone: string[]? })
---| fun(event: "ide.suspended", payload: codex.IdeOffer)
---| fun(event: "ide.resumed", payload: true)
---| fun(event: "ide.wanted", payload: true)
---| fun(event: "project.conversation_opened", payload: { id: string, root: string, project: string, since: integer })
---| fun(event: "project.conversation_closed", payload: string)
---| fun(event: "prompt.word_typed", payload: { ticket: integer, root: string, trigger: string, query: string })
---| fun(event: "terminal.screen", payload: { buf: integer, rows: string[], panes: codex.SeenPane[]?, title: string, frame: integer, cursor: codex.SeenCursor? })
---| fun(event: "terminal.introduced", payload: { buf: integer, conversation: string, provider: string, alive: boolean, age_ms: integer?, is_queue_paused: boolean? })
---| fun(event: "terminal.exited", payload: { buf: integer, code: integer, closed: boolean, rows: string[] })
---| fun(event: "terminal.draft_captured", payload: { id: integer, captured: codex.CapturedDraft })
---| fun(event: "tools.answered", payload: { id: string, findings: codex.ToolFindings })

---@alias codex.Post
---| fun(action: "approvals", args: { id: string? }?, opts: codex.RequestOpts?): boolean, string?
---| fun(action: "answer", args: { choice: string|number, id: string? }?, opts: codex.RequestOpts?): boolean, string?
---| fun(action: "reply", args: { thread_id: string, key: string, message: string }?, opts: codex.RequestOpts?): boolean, string?
---| fun(action: "changes", args: { only_list: boolean?, turn_id: string?, path: string? }?, opts: codex.RequestOpts?): boolean, string?
---| fun(action: "undo", args: table?, opts: codex.RequestOpts?): boolean, string?
---| fun(action: "redo", args: table?, opts: codex.RequestOpts?): boolean, string?
---| fun(action: "changes_refresh", args: table?, opts: codex.RequestOpts?): boolean, string?
---| fun(action: "chat_open", args: { thread_id: string? }?, opts: codex.RequestOpts?): boolean, string?
---| fun(action: "chat_send", args: { key: string, text: string, pieces: codex.Piece[], with_context: boolean, with_ide: boolean, open_files: { files: { path: string }[], active: { path: string, cursor: { line: integer, column: integer }, selection: { text: string, first: { line: integer, column: integer }, last: { line: integer, column: integer }, is_cut: boolean }? }? }, queued_at: integer? }?, opts: codex.RequestOpts?): boolean, string?
---| fun(action: "chat_command", args: { name: string, message: { key: string, text: string, pieces: codex.Piece[], with_context: boolean, with_ide: boolean, open_files: { files: { path: string }[], active: { path: string, cursor: { line: integer, column: integer }, selection: { text: string, first: { line: integer, column: integer }, last: { line: integer, column: integer }, is_cut: boolean }? }? } }, after_turn: boolean }?, opts: codex.RequestOpts?): boolean, string?
---| fun(action: "chat_recall", args: { buf: integer }?, opts: codex.RequestOpts?): boolean, string?
---| fun(action: "log_in", args: table?, opts: codex.RequestOpts?): boolean, string?
---| fun(action: "chat_agent", args: { thread_id: string, name: string }?, opts: codex.RequestOpts?): boolean, string?
---| fun(action: "chat_earlier", args: table?, opts: codex.RequestOpts?): boolean, string?
---| fun(action: "view_command", args: { name: string, argument: string? }?, opts: codex.RequestOpts?): boolean, string?
---| fun(action: "command", args: { name: string, text: string, bang: boolean }?, opts: codex.RequestOpts?): boolean, string?
---| fun(action: "open", args: { focus: boolean? }?, opts: codex.RequestOpts?): boolean, string?
---| fun(action: "close", args: table?, opts: codex.RequestOpts?): boolean, string?
---| fun(action: "toggle", args: table?, opts: codex.RequestOpts?): boolean, string?
---| fun(action: "force", args: { text: string }?, opts: codex.RequestOpts?): boolean, string?
---| fun(action: "slash", args: { name: string, args: string? }?, opts: codex.RequestOpts?): boolean, string?
---| fun(action: "resume", args: { last: boolean? }?, opts: codex.RequestOpts?): boolean, string?
---| fun(action: "clear_input", args: table?, opts: codex.RequestOpts?): boolean, string?
---| fun(action: "copy_input", args: table?, opts: codex.RequestOpts?): boolean, string?
---| fun(action: "submit_input", args: table?, opts: codex.RequestOpts?): boolean, string?
---| fun(action: "send", args: { text: string, submit: boolean?, focus: boolean?, is_prompt: boolean? }?, opts: codex.RequestOpts?): boolean, string?
---| fun(action: "send_selection", args: { focus: boolean? }?, opts: codex.RequestOpts?): boolean, string?
---| fun(action: "mention", args: { kind: ("file"|"directory"), path: string?, line: integer?, focus: boolean? }?, opts: codex.RequestOpts?): boolean, string?
---| fun(action: "ask", args: { pieces: codex.Piece[], focus: boolean? }?, opts: codex.RequestOpts?): boolean, string?
---| fun(action: "plan", args: { on: boolean? }?, opts: codex.RequestOpts?): boolean, string?
---| fun(action: "plan_in_terminal", args: table?, opts: codex.RequestOpts?): boolean, string?
---| fun(action: "jobs", args: { stop_all: boolean? }?, opts: codex.RequestOpts?): boolean, string?
---| fun(action: "follow", args: table?, opts: codex.RequestOpts?): boolean, string?
---| fun(action: "history", args: table?, opts: codex.RequestOpts?): boolean, string?
---| fun(action: "interrupt", args: table?, opts: codex.RequestOpts?): boolean, string?
---| fun(action: "threads", args: { all: boolean?, open_in: codex.View? }?, opts: codex.RequestOpts?): boolean, string?
---| fun(action: "open_thread", args: { id: string, view: codex.View }?, opts: codex.RequestOpts?): boolean, string?
---| fun(action: "rewind", args: { count: string? }?, opts: codex.RequestOpts?): boolean, string?
---| fun(action: "show_in_terminal", args: { id: string }?, opts: codex.RequestOpts?): boolean, string?
---| fun(action: "new_thread", args: table?, opts: codex.RequestOpts?): boolean, string?
---| fun(action: "switch_view", args: table?, opts: codex.RequestOpts?): boolean, string?
---| fun(action: "edit", args: { pieces: codex.Piece[], excerpt: codex.Excerpt, earlier: codex.EarlierEdits? }?, opts: codex.RequestOpts?): boolean, string?
---| fun(action: "hunks_load", args: table?, opts: codex.RequestOpts?): boolean, string?
---| fun(action: "hunks_keep", args: { files: { path: string, ids: string[] }[] }?, opts: codex.RequestOpts?): boolean, string?
---| fun(action: "hunks_keep_all", args: { has_begun: boolean }?, opts: codex.RequestOpts?): boolean, string?
---| fun(action: "hunks_revert_all", args: { has_begun: boolean }?, opts: codex.RequestOpts?): boolean, string?
---| fun(action: "hunks_revert", args: { files: { path: string, ids: string[], in_buffer: boolean }[] }?, opts: codex.RequestOpts?): boolean, string?
---| fun(action: "hunks_adopt", args: { path: string, version: string, text: string, hunks: codex.StoredHunk[] }?, opts: codex.RequestOpts?): boolean, string?
---| fun(action: "review", args: { text: string?, apart: boolean? }?, opts: codex.RequestOpts?): boolean, string?
---| fun(action: "task_start", args: { id: string, pieces: codex.Piece[] }?, opts: codex.RequestOpts?): boolean, string?
---| fun(action: "task_land", args: { name: string?, may_ask: boolean? }?, opts: codex.RequestOpts?): boolean, string?
---| fun(action: "tasks_load", args: table?, opts: codex.RequestOpts?): boolean, string?
---| fun(action: "tasks_board", args: table?, opts: codex.RequestOpts?): boolean, string?
---| fun(action: "tasks_act", args: { key: string, action: ("chat"|"terminal"|"answer"|"message"|"stop"|"changes"|"land"|"drop"|"restore"), text: string? }?, opts: codex.RequestOpts?): boolean, string?
---| fun(action: "take_back_turns", args: table?, opts: codex.RequestOpts?): boolean, string?
---| fun(action: "tools", args: { setting: string? }?, opts: codex.RequestOpts?): boolean, string?
