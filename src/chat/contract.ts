import * as z from "zod";
import { integer, luaClass, luaEvent, luaModule, luaRequest, text } from "../base/declare";
import { MARK_KINDS } from "../markdown/line";
import { openFilesSchema, piecesSchema } from "../prompt/contract";

/** A conversation's id. */
const conversation = text;

const cut = luaClass("Cut", {
  column: integer.describe("in the shortened line"),
  left: text.describe("the short text that the buffer has in its place"),
  text: text.describe("the Markdown that was cut"),
});

/** Columns count bytes from 0, and a stretch is its start and its exclusive end. */
const markup = luaClass("Markup", {
  marks: z.array(z.tuple([integer, integer, z.enum(MARK_KINDS)])).optional(),
  links: z.array(z.tuple([integer, integer, text])).optional(),
  cuts: z.array(cut).optional(),
  code: luaClass("CodeLine", {
    part: z.enum(["opening", "text", "closing"]),
    language: text,
    from: integer.describe("where the code starts"),
  }).optional(),
  table: luaClass("TableLine", {
    index: integer.describe("1 for the head, 2 for the dashes"),
    from: integer.describe("where the row starts"),
    cells: z.array(z.tuple([integer, integer])),
  }).optional(),
});
export type Markup = z.infer<typeof markup>;

const extra = luaClass("RowExtra", {
  row: integer.describe("counted from 1 among the rows of its edit"),
  summary: text.optional(),
  markup: markup.optional(),
  action: z
    .object({ request: text, args: z.record(text, z.union([text, z.number(), z.boolean()])) })
    .optional(),
});

const edit = luaClass("Edit", {
  at: integer,
  remove: integer.describe("how many lines; -1 removes all that follow"),
  columns: z
    .tuple([z.array(text), z.array(text), z.array(integer)])
    .describe("texts, styles and fold levels"),
  extras: z.array(extra),
});
export type PackedEdit = z.infer<typeof edit>;

const limit = luaClass("UsageLimit", { name: text, left: integer, resets_at: integer.optional() });

const goal = luaClass("GoalFacts", {
  state: text,
  tokens: text.describe("how many it has used, and its budget: `40k/500k`"),
});

const facts = luaClass("ChatFacts", {
  thread_id: text.optional(),
  name: text.optional(),
  model: text.optional(),
  effort: text.optional(),
  cwd: text.optional(),
  activity: z.enum(["idle", "working", "waiting"]).optional(),
  permissions: text.optional(),
  mode: text.optional(),
  goal: goal.optional(),
  context_left: integer.optional().describe("in percent"),
  limits: z.array(limit).optional(),
  started_at: integer.optional().describe("of the running turn, in milliseconds since 1970"),
});
export type ChatFacts = z.infer<typeof facts>;

const addition = luaClass("Addition", {
  text,
  submit: z.boolean(),
  focus: z.boolean(),
  separator: text,
});

export const chatLua = luaModule("chat", {
  reveal: { takes: { conversation, how: z.object({ focus: z.boolean() }) } },
  hide: { takes: { conversation } },
  /** Gives false if the conversation has no chat buffer. */
  edit: {
    takes: { conversation, edits: z.array(edit), is_rushing: z.boolean() },
    gives: z.boolean(),
  },
  describe: { takes: { conversation, facts } },
  accept: { takes: { id: integer, addition } },
  set_ide: { takes: { conversation, is_on: z.boolean() } },
  give_back: { takes: { conversation, text } },
});

export const agentLua = luaModule("chat.agent", {
  /** Gives the window's buffer. */
  open: { takes: { conversation, title: text }, gives: integer },
  /** Gives false if the window has been closed. */
  edit: {
    takes: { buf: integer, edits: z.array(edit), is_rushing: z.boolean() },
    gives: z.boolean(),
  },
});

/** The user has wiped the buffers of a conversation's chat. */
export const chatGone = luaEvent("chat.gone", conversation);

const loginPage = luaClass("LoginPage", {
  id: text,
  url: text,
  code: text.optional().describe("to enter on that page; without it, the browser is opened"),
});

export const loginLua = luaModule("chat.login", {
  show: { takes: { page: loginPage } },
  close: { takes: {} },
});

/** The user has closed the window of the login with this id. */
export const loginClosed = luaEvent("chat.login_closed", text);

export const recallLua = luaModule("chat.recall", {
  offer: { takes: { buf: integer, prompts: z.array(text) } },
});

const message = {
  key: text,
  text: text.describe("as it was typed"),
  pieces: piecesSchema,
  with_context: z.boolean(),
  with_ide: z.boolean().describe("Lua's copy of the /ide setting"),
  open_files: openFilesSchema,
};
const messageSchema = z.strictObject(message);
export type Written = z.infer<typeof messageSchema>;

export const requests = {
  open: luaRequest("chat_open", { thread_id: text.optional() }),
  send: luaRequest("chat_send", {
    ...message,
    queued_at: integer.optional().describe("when it was queued for after the turn, in Unix ms"),
  }),
  /** A slash command that was typed in the input. The message is its argument. */
  command: luaRequest("chat_command", {
    name: text,
    message: messageSchema,
    after_turn: z.boolean().describe("it was sent with the key that queues a message"),
  }),
  recall: luaRequest("chat_recall", { buf: integer }),
  logIn: luaRequest("log_in", {}),
  agent: luaRequest("chat_agent", { thread_id: text, name: text }),
  earlier: luaRequest("chat_earlier", {}),
  /**
   * A command that both views have, such as `model`. In the terminal it is typed as a slash
   * command.
   */
  viewCommand: luaRequest("view_command", { name: text, argument: text.optional() }),
};
