import type { CodexConfig } from "../config/codex-config";
import { fail, succeed, type Result } from "../base/outcome";
import { encodeKey } from "./key-names";
import { showsKeymapDialog } from "./screen";
import type { ScreenWatcher } from "./watcher";

/** Where each key is in `[tui.keymap]`. Ctrl-C, which clears the draft, cannot be moved. */
const ACTIONS = {
  submit: { context: "composer", action: "submit", usual: "enter" },
  queue: { context: "composer", action: "queue", usual: "tab" },
  interrupt: { context: "chat", action: "interrupt_turn", usual: "esc" },
  externalEditor: { context: "global", action: "open_external_editor", usual: "ctrl-g" },
  backspace: { context: "editor", action: "delete_backward", usual: "backspace" },
} as const;
type Action = keyof typeof ACTIONS;
const USUAL_LEADER = "ctrl-x";

export interface Key {
  name: string;
  bytes: string;
}

const namesOf = (setting: unknown): string[] =>
  [setting].flat().filter((name) => typeof name === "string");

export function keyFor(wanted: Action, config: CodexConfig): Result<Key> {
  const { context, action, usual } = ACTIONS[wanted];
  const setting = (...path: string[]) => config("tui", "keymap", ...path);
  const place = [context, "global"].find((each) => setting(each, action) !== undefined);
  const names = place ? namesOf(setting(place, action)) : [usual];
  const [leader = "leader"] = namesOf(setting("global", "leader") ?? USUAL_LEADER);
  const keys = names.flatMap((name) => {
    const bytes = encodeKey(name.replace(/^\s*leader(?=\s)/i, leader));
    return bytes === undefined ? [] : [{ name, bytes }];
  });
  const key = keys.find(({ bytes }) => bytes === encodeKey(usual)) ?? keys[0];
  if (key) return succeed(key);
  const fault = names[0] ? `is "${names[0]}", which cannot be pressed safely` : "has no key";
  return fail(
    `Codex's tui.keymap.${place}.${action} ${fault}. Give it one such as ${usual} with /keymap.`,
  );
}

/**
 * The keymap of one running Codex. Codex reads its config at start-up and does not watch the files,
 * so this reloads only then and after the user has been in /keymap.
 */
export class Keymap {
  private known: CodexConfig | undefined;

  constructor(
    private readonly read: () => Result<CodexConfig>,
    screen: ScreenWatcher,
  ) {
    let isUp = false;
    let isEditing = false;
    screen.subscribe(() => {
      const isComposer = screen.view.kind === "composer";
      isEditing ||= screen.view.kind === "dialog" && !!screen.raw && showsKeymapDialog(screen.raw);
      // Wait until Codex is up: a folder's own config counts only once the folder is trusted.
      if (screen.upAt !== undefined && (!isUp || (isEditing && isComposer))) {
        isUp = true;
        isEditing = false;
        this.reload();
      }
    });
  }

  key(action: Action): Result<Key> {
    const config = this.known ? succeed(this.known) : this.read();
    return config.ok ? keyFor(action, config.value) : config;
  }

  /** If the config has become unreadable, the old keys stay, as they do in the running Codex. */
  reload(): void {
    const config = this.read();
    if (config.ok) this.known = config.value;
  }
}
