import { luaRequest } from "../base/declare";

export const requests = {
  /** An earlier Neovim left a turn running in this workspace. */
  takeBack: luaRequest("take_back_turns", {}),
};
