import { cleanUp } from "./cleanup";

export const mochaHooks = { afterEach: cleanUp };
