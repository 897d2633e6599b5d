// What the soaks of both views share: the seeded script of operations, and the rules.
import fc from "fast-check";
import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { onFailure } from "./cleanup";
import { SEED } from "./property";
import { FILES, filesOf } from "./soak-files";
import { modelOf } from "./soak-model";
import { commonOperations, type Stage, type User } from "./soak-operations";
import { taskOperations } from "./soak-tasks";
import { textsOf } from "./soak-texts";
import { startWorld, type World } from "./world";

const OPERATIONS = Number(process.env.SOAK_OPERATIONS ?? 40);
const EDIT_FREELY = 'sandbox_mode = "workspace-write"\napproval_policy = "on-request"';

function checkDialogs({ home, model }: World) {
  assert.equal(existsSync(join(home, "approved")), false, "an approval was answered");
  const choices = new Set(model.requests.map(({ model, reasoning }) => model + reasoning?.effort));
  assert.ok(choices.size <= 1, "a picker was answered");
}

export function soak(view: string, userOf: (stage: Stage) => User) {
  it(`loses, repeats and answers nothing in ${OPERATIONS} operations (seed ${SEED})`, async function () {
    this.timeout(300_000 + OPERATIONS * 3000);
    const counts: Record<string, number> = {};
    const count = (what: string) => {
      counts[what] = (counts[what] ?? 0) + 1;
    };
    const setup = `{ view = "${view}" }`;
    const world = await startWorld({
      setup,
      toml: EDIT_FREELY,
      files: FILES,
      stock: true,
      fallback: () => model.reply(),
    });
    world.project.git("commit", "-qm", "first", "--allow-empty");
    const texts = textsOf(world);
    const files = filesOf(world, count);
    const model = modelOf(world, files, count);
    const stage = { world, setup, texts, files, model, count };
    const user = userOf(stage);
    await user.arrive?.();
    const tasks = taskOperations(stage, user);
    const operations = {
      ...commonOperations(stage, user),
      ...tasks.operations,
      ...user.operations,
    };
    const names = Object.entries(operations).map(([name, [weight]]) => ({
      weight,
      arbitrary: fc.constant(name),
    }));
    const script = fc.sample(fc.noBias(fc.tuple(fc.oneof(...names), fc.nat(999))), {
      seed: SEED,
      numRuns: OPERATIONS,
    });
    const done: string[] = [];
    onFailure(async () => `Operations up to ${done.length}: ${done.join(" ")}\n${texts.story()}`);
    onFailure(() =>
      world.nvim.get(`vim.inspect({
        picker = T.picker,
        host = require("codex.host").pid(),
        pending = vim.tbl_map(function(entry)
          return { entry.request.action, kept = entry.kept, progress = entry.request.progress }
        end, require("codex.host.pending").list()),
      })`),
    );
    for (const [name, size] of script) {
      done.push(`${name}(${size})@${texts.accepted.length}`);
      await operations[name][1](size);
      checkDialogs(world);
    }
    await user.flush();
    await texts.collect();

    checkDialogs(world);
    await files.check();
    await tasks.check();
    const tally = Object.entries(counts).map(([what, times]) => `${times} ${what}`);
    console.log(`      ${texts.check()}; ${tally.join(", ")}`);
  });
}
