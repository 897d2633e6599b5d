import { cannotRun } from "../../config/program";
import type { Editor } from "../../editor/editor";
import { fail, succeed } from "../../base/outcome";
import { inputLua, jobsLua, listLua, windowLua, type ProviderName } from "../contract";
import type { Screens } from "../screens";
import type { Handle, TerminalProvider } from "./provider";

/** The handle of a terminal buffer. A new host uses this to take over a running terminal. */
export const handleOfBuffer = (buf: number): Handle => buf as unknown as Handle;
const bufferOf = (handle: Handle): number => handle as unknown as number;

/** A provider whose job Neovim runs, in windows made by the Lua module `codex.terminal.<name>`. */
export function createWindowedProvider(
  name: ProviderName,
  editor: Editor,
  screens: Screens,
): TerminalProvider {
  const jobs = editor.module(jobsLua);
  const list = editor.module(listLua);
  const input = editor.module(inputLua);
  const windows = editor.module(windowLua);
  return {
    is_available: () => windows.is_available({ provider: name }),
    async open(launch) {
      const { buf, error } = await jobs.open({ launch: { ...launch, provider: name } });
      if (buf !== undefined) return succeed(handleOfBuffer(buf));
      return fail(
        /not executable/.test(error ?? "")
          ? cannotRun(launch.argv[0])
          : `Cannot start Codex in ${launch.root}: ${error}.`,
      );
    },
    close: (handle) => jobs.close({ buf: bufferOf(handle) }),
    send: (handle, bytes, guard) => input.write({ buf: bufferOf(handle), bytes, guard }),
    focus: (handle, options) =>
      options?.enter === false
        ? windows.show({ buf: bufferOf(handle) })
        : windows.focus({ buf: bufferOf(handle) }),
    toggle: (handle) => windows.toggle({ buf: bufferOf(handle) }),
    is_alive: (handle) => list.is_alive({ buf: bufferOf(handle) }),
    is_ready(handle) {
      const view = screens.find(bufferOf(handle))?.view;
      return view?.kind === "composer" && view.isUp;
    },
    get_bufnr: bufferOf,
  };
}
