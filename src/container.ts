import { createLinkActions } from "./commands/link-actions";
import type { Action } from "./commands/request";
import { createTerminalActions } from "./commands/terminal-actions";
import { createSettings, type Settings } from "./config/settings";
import type { Editor } from "./editor/editor";
import { createLog, type Log } from "./editor/log";
import { createOutbox, type Outbox } from "./editor/outbox";
import { LinkLoader } from "./link-loader";
import { createBoard, type Board } from "./status/board";
import { createDelivery, type Delivery } from "./terminal/delivery";
import { createProviders, type Providers } from "./terminal/providers/registry";
import { createScreens, type Screens } from "./terminal/screens";
import { Sessions } from "./terminal/sessions";

/** What the terminal needs. None of it depends on the app server. */
export interface Core {
  editor: Editor;
  log: Log;
  settings: Settings;
  outbox: Outbox;
  board: Board;
  screens: Screens;
  providers: Providers;
  deliver: Delivery;
  sessions: Sessions;
}

export interface Container extends Core {
  loader: LinkLoader;
  actions: Record<"terminal" | "link", Record<string, Action>>;
}

/** Constructs the services. A test may pass any of them ready-made. */
export function createContainer(given: Pick<Container, "editor"> & Partial<Container>): Container {
  const { editor } = given;
  const log = given.log ?? createLog(editor);
  const settings = given.settings ?? createSettings(editor, log);
  const outbox = given.outbox ?? createOutbox(editor);
  const board = given.board ?? createBoard(editor);
  const screens = given.screens ?? createScreens(editor);
  const providers = given.providers ?? createProviders(editor, screens);
  const deliver = given.deliver ?? createDelivery(editor, settings);
  const base = { editor, log, settings, outbox, board, screens, providers, deliver };
  const core = { ...base, sessions: given.sessions ?? new Sessions(base) };
  const loader = given.loader ?? new LinkLoader(core);
  const actions = given.actions ?? {
    terminal: createTerminalActions(core),
    link: createLinkActions(core, loader),
  };
  return { ...core, loader, actions };
}
