import type { Config } from "../../config/schema";
import type { Editor } from "../../editor/editor";
import { fail, succeed, type Result } from "../../base/outcome";
import { PROVIDER_NAMES, type ProviderName } from "../contract";
import type { Screens } from "../screens";
import type { TerminalProvider } from "./provider";
import { createWindowedProvider } from "./windowed";

export type Providers = Record<ProviderName, TerminalProvider>;

export const createProviders = (editor: Editor, screens: Screens): Providers => ({
  snacks: createWindowedProvider("snacks", editor, screens),
  native: createWindowedProvider("native", editor, screens),
});

export async function chooseProvider(
  providers: Providers,
  wanted: Config["terminal"]["provider"],
): Promise<Result<TerminalProvider>> {
  for (const name of wanted === "auto" ? PROVIDER_NAMES : [wanted]) {
    if (await providers[name].is_available()) return succeed(providers[name]);
  }
  return fail(
    `terminal.provider is "${wanted}", which is not installed. Install it or use "auto".`,
  );
}
