import type { Editor } from "../editor/editor";
import { screenChanged } from "./contract";
import { ScreenWatcher } from "./watcher";

/** The screen of each running terminal, by buffer. */
export function createScreens(editor: Editor) {
  const watchers = new Map<number, ScreenWatcher>();
  function of(buf: number): ScreenWatcher {
    const watcher = watchers.get(buf) ?? new ScreenWatcher();
    watchers.set(buf, watcher);
    return watcher;
  }
  editor.on(screenChanged, (screen) => of(screen.buf).update(screen));
  return {
    of,
    find: (buf: number) => watchers.get(buf),
    forget(buf: number): void {
      watchers.get(buf)?.stop();
      watchers.delete(buf);
    },
  };
}

export type Screens = ReturnType<typeof createScreens>;
