import { createTerminalActions } from "./commands/terminal-actions";
import type { Action } from "./commands/request";
import { createSettings, type Settings } from "./config/settings";
import type { Editor } from "./editor/editor";
import { createLog, type Log } from "./editor/log";
import { createOutbox, type Outbox } from "./editor/outbox";
import { createDelivery, type Delivery } from "./terminal/delivery";
import { createProviders, type Providers } from "./terminal/providers/registry";
import { createScreens, type Screens } from "./terminal/screens";
import { Sessions } from "./terminal/sessions";

export interface Container {
  editor: Editor;
  log: Log;
  settings: Settings;
  outbox: Outbox;
  screens: Screens;
  providers: Providers;
  deliver: Delivery;
  sessions: Sessions;
  actions: Record<string, Action>;
}

/** The one place that constructs services. A test may pass any of them ready-made. */
export function createContainer(given: Pick<Container, "editor"> & Partial<Container>): Container {
  const { editor } = given;
  const log = given.log ?? createLog(editor);
  const settings = given.settings ?? createSettings(editor, log);
  const outbox = given.outbox ?? createOutbox(editor);
  const screens = given.screens ?? createScreens(editor);
  const providers = given.providers ?? createProviders(editor, screens);
  const deliver = given.deliver ?? createDelivery(editor, settings);
  const base = { editor, log, settings, outbox, screens, providers, deliver };
  const sessions = given.sessions ?? new Sessions(base);
  const actions = given.actions ?? createTerminalActions(sessions, outbox);
  return { ...base, sessions, actions };
}
