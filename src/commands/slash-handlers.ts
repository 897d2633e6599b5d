// Runs the slash commands that are typed in the chat's input. Most stand for another request.
// To add one, give it a row in `prompt/slash-commands.ts` and a function in `commandsFor`.
import type * as z from "zod";
import type { Link } from "../appserver/link";
import type { LuaRequest } from "../base/declare";
import { fail, OK, type Outcome, type Result } from "../base/outcome";
import { requests as changes } from "../changes/contract";
import type { Chat } from "../chat/chat";
import type { Chats } from "../chat/chats";
import { requests as chatRequests, type Written } from "../chat/contract";
import { listMcpServers, listSkills } from "../chat/listings";
import { expanded } from "../chat/submit";
import type { Dialogs } from "../editor/dialogs";
import type { Editor } from "../editor/editor";
import type { Log } from "../editor/log";
import { handle, QUEUED, type Handled, type Handler, type Request } from "../host/request";
import { gitLua } from "../prompt/contract";
import { slashCommands, type SlashName } from "../prompt/slash-commands";
import { requests as review } from "../review/contract";
import type { Starter } from "../tasks/start";
import { listThreads } from "../threads/history";
import type { Opener } from "../threads/opener";
import type { Thread } from "../threads/thread";
import { requests } from "./contract";

const SEARCHED_THREADS = 500;
const THREAD_ID = /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/i;
const INIT_PROMPT =
  "Write an AGENTS.md for this repository: a short guide for contributors, with its layout, the " +
  "commands to build and test it, its code style, and its conventions for commits. If there is " +
  "one already, leave it as it is and say what you would change.";
const HAND_OFF_PROMPT = "Carry out what we have planned.";
const IDE_IS_ON = "IDE context is on: messages carry the active file, selection and open files.";

interface Needs {
  editor: Editor;
  log: Log;
  link: Link;
  chats: Chats;
  dialogs: Dialogs;
  opener: Opener;
  startTask: Starter;
}

/** Shown as an error, which is never cut to fit: a warning in Insert mode could lose its remedy. */
function refuse(log: Log, reason: string): Outcome {
  log.notify("error", reason);
  return { ...fail(reason), isShown: true };
}

function commandsFor(
  { editor, log, link, chats, dialogs, opener, startTask }: Needs,
  handlers: Handler[],
  request: Request,
  message: Written,
) {
  const { conversation } = request;
  const { root } = request.context;
  const chat = chats.of(conversation);
  const argument = expanded(message, root) || undefined;

  function ask<Args extends z.ZodRawShape>(
    { name }: LuaRequest<Args>,
    args: z.input<z.ZodObject<Args>>,
  ) {
    const handler = handlers.find((each) => each.name === name);
    if (!handler) throw new Error(`nothing handles ${name}`);
    return handler.run({
      ...request,
      action: name,
      args,
      context: { ...request.context, view: "chat", is_from_view: true },
    });
  }

  /** Runs in the chat's order, so that the work is done before the next message is sent. */
  const onThread = (work: (thread: Thread) => Promise<Outcome>) =>
    chat.inOrder(async () => {
      const ready = await chat.ready();
      return ready.ok ? work(ready.value) : ready;
    });

  const print = (list: (thread: Thread) => Promise<Result<string>>) =>
    onThread(async (thread) => {
      const listed = await list(thread);
      if (listed.ok) chat.note(listed.value);
      return listed;
    });

  async function setName(thread: Thread, text: string | undefined): Promise<Outcome> {
    const name = text?.replace(/\s+/g, " ").trim();
    if (!name) return OK;
    const set = await link.request("thread/name/set", { threadId: thread.id, name });
    if (!set.ok) return set;
    thread.name = name;
    chat.describe();
    chat.note(`The thread is now called ${name}.`);
    return OK;
  }

  const startNew = () =>
    chat.inOrder(async () => {
      const started = await chat.startNew();
      return started.ok ? setName(started.value, argument) : started;
    });

  const view = (name: string) => () => ask(chatRequests.viewCommand, { name, argument });

  return {
    model: view("model"),
    permissions: view("permissions"),
    status: view("status"),
    compact: view("compact"),
    goal: view("goal"),
    new: startNew,
    clear: startNew,
    async plan() {
      if (argument) chat.waitForLogin();
      const set = await ask(requests.plan, { on: argument ? true : undefined });
      return argument && set !== QUEUED && set.ok ? ask(chatRequests.send, message) : set;
    },
    resume: () =>
      argument
        ? onThread(() => resume(link, chat, argument))
        : ask(requests.threads, { all: false, open_in: "chat" }),
    fork: () =>
      onThread(async (thread) => {
        if (!thread.hasTurns) return fail("There is nothing to fork yet. Send a message first.");
        const forked = await opener.fork(conversation, { id: thread.id, cwd: thread.cwd });
        const shown = forked.ok ? await chat.show(forked.value.id) : forked;
        if (!shown.ok) return shown;
        chat.note("This is a fork. /resume leads back to the original.");
        return setName(shown.value, argument);
      }),
    async task() {
      chat.waitForLogin();
      const ready = await chat.inOrder(() => chat.ready());
      if (!ready.ok) return ready;
      const fork = ready.value.hasTurns ? ready.value : undefined;
      if (!fork && !argument) return fail("Say what the task is to do: /task PROMPT.");
      const prompt = argument ?? HAND_OFF_PROMPT;
      const typed = message.text || (fork?.name ?? fork?.prompts.at(-1) ?? "");
      return startTask({ id: message.key, typed, prompt, from: conversation, root, fork });
    },
    async rename() {
      const name = argument ?? (await dialogs.input("Name:", { initial: chat.thread?.name }));
      return onThread((thread) => setName(thread, name));
    },
    review: () => ask(review.review, { text: argument }),
    async diff() {
      const whyNot = await editor.module(gitLua).open_diff({ root });
      return whyNot === undefined ? OK : refuse(log, whyNot);
    },
    ide() {
      const isOn = ideSetting(argument, chat.usesIde(message));
      if (isOn === undefined) return refuse(log, "Use /ide, /ide on, /ide off or /ide status.");
      chat.setIde(isOn);
      log.notify("info", isOn ? IDE_IS_ON : "IDE context is off.");
      return OK;
    },
    changes: () => ask(changes.changes, {}),
    undo: () => ask(changes.undo, {}),
    redo: () => ask(changes.redo, {}),
    rewind: () => ask(requests.rewind, { count: argument }),
    mcp: () =>
      argument && argument !== "verbose"
        ? fail("Use /mcp, or /mcp verbose to list the tools too.")
        : print(({ id }) => listMcpServers(link, id, argument !== undefined)),
    skills: () => print(() => listSkills(link, root)),
    init: () =>
      ask(chatRequests.send, {
        ...message,
        text: INIT_PROMPT,
        pieces: [{ text: INIT_PROMPT }],
        with_context: false,
      }),
    ps: () => ask(requests.jobs, {}),
    stop: () => ask(requests.jobs, { stop_all: true }),
  } satisfies Record<SlashName, () => Handled | Promise<Handled>>;
}

/** The setting that `/ide` asks for, or nothing if its argument is not understood. */
function ideSetting(argument: string | undefined, isOn: boolean): boolean | undefined {
  switch (argument?.toLowerCase()) {
    case undefined:
      return !isOn;
    case "on":
      return true;
    case "off":
      return false;
    case "status":
      return isOn;
    default:
      return undefined;
  }
}

async function resume(link: Link, chat: Chat, wanted: string): Promise<Outcome> {
  if (THREAD_ID.test(wanted)) {
    const shown = await chat.show(wanted.toLowerCase());
    const isUnknown = !shown.ok && /not loaded|no rollout/.test(shown.reason);
    return isUnknown ? fail("No thread has that id. /resume alone lists them.") : shown;
  }
  const listed = await listThreads(link, { root: chat.root, least: SEARCHED_THREADS });
  if (!listed.ok) return listed;
  const found = listed.value.threads.find(
    ({ name }) => name?.toLowerCase() === wanted.toLowerCase(),
  );
  return found
    ? chat.show(found.id)
    : fail(`This project has no thread called "${wanted}". /resume alone lists them.`);
}

export function createSlashHandler(needs: Needs, handlers: Handler[]): Handler {
  return handle(chatRequests.command, ({ name, message, after_turn }, request) => {
    const command = slashCommands.find((each) => each.name === name);
    const asText = "To send it as text, put a space before it.";
    if (!command) return refuse(needs.log, `The chat has no /${name}. ${asText}`);
    if (message.text !== "" && !command.argument)
      return refuse(needs.log, `/${name} takes no argument. ${asText}`);
    const { activity = "idle" } = needs.chats.of(request.conversation).facts();
    if (after_turn && activity !== "idle")
      return refuse(
        needs.log,
        `/${name} cannot be queued. Send it now, or when the turn has ended.`,
      );
    return commandsFor(needs, handlers, request, message)[command.name]();
  });
}
