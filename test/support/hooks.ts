import { cleanUp, explainFailure } from "./cleanup";
import { codex, sharedPackages } from "./codex";
import { sandboxDefaults } from "./sandbox";

sandboxDefaults.stock = false;

/** Makes the shared copy of Codex before the workers start, or each of them would make one. */
export const mochaGlobalSetup = () => codex && sharedPackages();

export const mochaHooks = {
  async afterEach(this: Mocha.Context) {
    if (this.currentTest.state === "failed") await explainFailure(this.currentTest.fullTitle());
    await cleanUp();
  },
};
