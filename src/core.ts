// Constructs the services that the terminal needs. None of them depends on the app server.
import { createCheckpoints, type Checkpoints } from "./checkpoints/latest";
import { createTextRouter, type TextRouter } from "./commands/text-router";
import { createDialogs, type Dialogs } from "./editor/dialogs";
import type { Editor } from "./editor/editor";
import { createLog, type Log, type Reporter } from "./editor/log";
import { watchNeovim } from "./host/neovim-process";
import { createPending, type Pending } from "./host/pending";
import { createSettings, type Settings } from "./host/settings";
import { Conversations } from "./project/conversations";
import { createStatusPublisher, type StatusPublisher } from "./status/publisher";
import { checkpointBeforeTurns } from "./terminal/before-turns";
import { createDelivery, type Delivery } from "./terminal/delivery";
import { createProviders, type Providers } from "./terminal/providers/registry";
import { createScreens, type Screens } from "./terminal/screens";
import { Sessions } from "./terminal/sessions";
import { ScreenTurns } from "./terminal/turns";

export interface Core {
  editor: Editor;
  conversations: Conversations;
  neovim: ReturnType<typeof watchNeovim>;
  log: Log & Reporter;
  settings: Settings;
  pending: Pending;
  status: StatusPublisher;
  dialogs: Dialogs;
  screens: Screens;
  providers: Providers;
  deliver: Delivery;
  sessions: Sessions;
  screenTurns: ScreenTurns;
  checkpoints: Checkpoints;
  router: TextRouter;
}

export function createCore(given: Pick<Core, "editor"> & Partial<Core>): Core {
  const { editor } = given;
  const conversations = given.conversations ?? new Conversations(editor);
  const neovim = given.neovim ?? watchNeovim(editor);
  const log = given.log ?? createLog(editor);
  const settings = given.settings ?? createSettings(editor, log);
  const pending = given.pending ?? createPending(editor);
  const status = given.status ?? createStatusPublisher(editor);
  const dialogs = given.dialogs ?? createDialogs(editor);
  const screens = given.screens ?? createScreens(editor);
  const providers = given.providers ?? createProviders(editor, screens);
  const deliver = given.deliver ?? createDelivery(editor, settings);
  const sessions =
    given.sessions ??
    new Sessions({ editor, conversations, settings, log, pending, providers, screens, deliver });
  const checkpoints = given.checkpoints ?? createCheckpoints({ neovim, settings, log });
  const router = given.router ?? createTextRouter({ editor, sessions, pending, checkpoints });
  sessions.on("open", (session) => checkpointBeforeTurns(session, checkpoints));
  return {
    editor,
    conversations,
    neovim,
    log,
    settings,
    pending,
    status,
    dialogs,
    screens,
    providers,
    deliver,
    sessions,
    screenTurns: given.screenTurns ?? new ScreenTurns(),
    checkpoints,
    router,
  };
}
