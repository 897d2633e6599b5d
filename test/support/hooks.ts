import { cleanUp, explainFailure } from "./cleanup";

export const mochaHooks = {
  async afterEach(this: Mocha.Context) {
    if (this.currentTest.state === "failed") await explainFailure();
    await cleanUp();
  },
};
