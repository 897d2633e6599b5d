import { createCourier, type Courier } from "./commands/courier";
import { createSideActions } from "./commands/side-actions";
import { createTextActions } from "./commands/text-actions";
import { createDialogs, type Dialogs } from "./editor/dialogs";
import type { Action } from "./commands/request";
import { createTerminalActions } from "./commands/terminal-actions";
import { createSettings, type Settings } from "./config/settings";
import type { Editor } from "./editor/editor";
import { createLog, type Log } from "./editor/log";
import { createOutbox, type Outbox } from "./editor/outbox";
import { watchNeovim, type Neovim } from "./editor/process";
import { LinkLoader } from "./link-loader";
import { createBoard, type Board } from "./status/board";
import { createDelivery, type Delivery } from "./terminal/delivery";
import { createProviders, type Providers } from "./terminal/providers/registry";
import { createScreens, type Screens } from "./terminal/screens";
import { Sessions } from "./terminal/sessions";

/** What the terminal needs. None of it depends on the app server. */
export interface Core {
  editor: Editor;
  neovim: () => Neovim;
  log: Log;
  settings: Settings;
  outbox: Outbox;
  board: Board;
  screens: Screens;
  providers: Providers;
  deliver: Delivery;
  sessions: Sessions;
  courier: Courier;
  dialogs: Dialogs;
}

export interface Container extends Core {
  loader: LinkLoader;
  actions: Record<"inLine" | "beside", Record<string, Action>>;
}

/** Constructs the services. A test may pass any of them ready-made. */
export function createContainer(given: Pick<Container, "editor"> & Partial<Container>): Container {
  const { editor } = given;
  const neovim = given.neovim ?? watchNeovim(editor);
  const log = given.log ?? createLog(editor);
  const settings = given.settings ?? createSettings(editor, log);
  const outbox = given.outbox ?? createOutbox(editor);
  const board = given.board ?? createBoard(editor);
  const screens = given.screens ?? createScreens(editor);
  const providers = given.providers ?? createProviders(editor, screens);
  const deliver = given.deliver ?? createDelivery(editor, settings);
  const base = { editor, neovim, log, settings, outbox, board, screens, providers, deliver };
  const sessions = given.sessions ?? new Sessions(base);
  const courier = given.courier ?? createCourier({ editor, sessions, outbox });
  const core = { ...base, sessions, courier, dialogs: given.dialogs ?? createDialogs(editor) };
  const loader = given.loader ?? new LinkLoader(core);
  const actions = given.actions ?? {
    inLine: { ...createTerminalActions(core), ...createTextActions(core) },
    beside: createSideActions(core, loader),
  };
  return { ...core, loader, actions };
}
