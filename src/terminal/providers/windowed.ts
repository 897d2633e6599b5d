import { cannotRun } from "../../config/program";
import type { Editor } from "../../editor/editor";
import { fail, succeed } from "../../outcome";
import type { Screens } from "../screens";
import type { Guard, Handle, Launch, TerminalProvider } from "./provider";

interface Jobs {
  open(launch: Launch & { provider: string }): { buf?: number; error?: string };
  close(buf: number): void;
  is_alive(buf: number): boolean;
}

interface Input {
  write(buf: number, bytes: string, guard?: Guard): boolean;
}

interface Windows {
  show(buf: number): void;
  focus(buf: number): void;
  toggle(buf: number): void;
}

/** Also how a new host takes over a terminal that is already running. */
export const handleOfBuffer = (buf: number): Handle => buf as unknown as Handle;
const bufferOf = (handle: Handle): number => handle as unknown as number;

/** A provider whose job Neovim runs, in windows made by the Lua module `codex.terminal.<name>`. */
export function createWindowedProvider(
  name: string,
  editor: Editor,
  screens: Screens,
): TerminalProvider {
  const jobs = editor.module<Jobs>("terminal.jobs");
  const input = editor.module<Input>("terminal.input");
  const windows = editor.module<Windows>("terminal.window");
  const maker = editor.module<{ is_available(): boolean }>(`terminal.${name}`);
  return {
    is_available: () => maker.is_available(),
    async open(launch) {
      const { buf, error } = await jobs.open({ ...launch, provider: name });
      if (buf !== undefined) return succeed(handleOfBuffer(buf));
      return fail(
        /not executable/.test(error ?? "")
          ? cannotRun(launch.argv[0])
          : `Cannot start Codex in ${launch.root}: ${error}.`,
      );
    },
    close: (handle) => jobs.close(bufferOf(handle)),
    send: (handle, bytes, guard) => input.write(bufferOf(handle), bytes, guard),
    focus: (handle, options) =>
      options?.enter === false ? windows.show(bufferOf(handle)) : windows.focus(bufferOf(handle)),
    toggle: (handle) => windows.toggle(bufferOf(handle)),
    is_alive: (handle) => jobs.is_alive(bufferOf(handle)),
    is_ready(handle) {
      const view = screens.find(bufferOf(handle))?.view;
      return view?.kind === "composer" && view.isUp;
    },
    get_bufnr: bufferOf,
  };
}
