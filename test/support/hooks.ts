import { cleanUp, explainFailure } from "./cleanup";
import { codex, sharedPackages } from "./codex";
import { sandboxDefaults } from "./sandbox";

sandboxDefaults.stock = false;

/** Once, before the workers start, or each would make a copy. */
export const mochaGlobalSetup = () => codex && sharedPackages();

export const mochaHooks = {
  async afterEach(this: Mocha.Context) {
    if (this.currentTest.state === "failed") await explainFailure(this.currentTest.fullTitle());
    await cleanUp();
  },
};
