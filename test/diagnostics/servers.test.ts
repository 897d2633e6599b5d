import assert from "node:assert/strict";
import { needsDeepWatching, needsServer, type ServerName } from "../support/language-servers";
import { applyPatch, run, runLater, say, type Reply } from "../support/model";
import { becomes, comesToMatch } from "../support/poll";
import { needsSharedServer } from "../support/sandbox";
import type { World } from "../support/world";
import { connectToChat } from "../tools/support";
import { openProject, placeIn, PROJECTS, replaceIn, type Project } from "./projects";
import { errorsOf, logOf, places, told } from "./support";

const distinct = (all: string[]) => [...new Set(all)].sort();

/** The places that an answer of the tool gives as errors of the present text. */
const currentErrorsIn = (answer: string) =>
  distinct(answer.match(/^[\w/]+\.\w+:\d+(?=:\d+ error:)/gm) ?? []);

/** Runs a step, and holds its turn open for `check`. */
async function duringTurn(world: World, step: Reply, check: () => Promise<unknown>) {
  const gate = runLater(world.home, "true");
  const asked = world.model.requests.length;
  const ended = world.turn(step, gate, say("Done."));
  ended.catch(() => {});
  await becomes(() => world.model.requests.length >= asked + 2, true);
  await check();
  gate.release();
  await ended;
}

const comesToTell = (world: World, expected: string[]) =>
  becomes(async () => distinct(places(await logOf(world))), distinct(expected));

interface Case {
  title: string;
  step: Reply;
  /** The new errors that the model is told of. */
  news: string[];
  /** A file to ask the tool about, and all its errors. */
  asked: [path: string, ...errors: string[]];
}

/** Each case goes on from the files that the one before it left. */
function casesOf(project: Project): Case[] {
  const { parts, declarations } = project;
  const at = placeIn.bind(undefined, project);
  const replace = replaceIn.bind(undefined, project);
  const [open, ...openLines] = parts.open;
  const fine = openLines.find((line) => line.includes("100"));
  const mendBoth = [replace("open", '"new"', "100"), replace("closed", '"new"', "100")].join(
    " && ",
  );
  return [
    {
      title: "an error in an open file",
      step: applyPatch(
        `*** Update File: ${open}`,
        "@@",
        `-${fine}`,
        `+${fine.replace("100", '"new"')}`,
      ),
      news: [at("open", "100")],
      asked: [open, at("open", '"old"'), at("open", "100")],
    },
    {
      title: "an error in a file that is not open",
      step: run(replace("closed", "100", '"new"')),
      news: [at("closed", "100")],
      asked: [parts.closed[0], at("closed", '"old"'), at("closed", "100")],
    },
    { title: "a mended error", step: run(mendBoth), news: [], asked: [open, at("open", '"old"')] },
    {
      title: "a clean file",
      step: run(replace("clean", "100", "200")),
      news: [],
      asked: [parts.clean[0]],
    },
    {
      title: "an open caller",
      step: run(replace("lib", ...declarations("size"))),
      news: [at("open", "size(")],
      asked: [open, at("open", '"old"'), at("open", "size(")],
    },
    {
      title: "a caller that is not open",
      step: run(replace("lib", ...declarations("width"))),
      news: [at("caller", "width(")],
      asked: [parts.caller[0], at("caller", '"old"'), at("caller", "width(")],
    },
    {
      title: "a caller that is not open, of a name that is gone",
      step: run(replace("lib", "depth", "height")),
      news: [at("caller", "depth(")],
      asked: [
        parts.caller[0],
        at("caller", '"old"'),
        at("caller", "width("),
        at("caller", "depth("),
      ],
    },
  ];
}

describe("every language server", () => {
  before(needsSharedServer);

  for (const name of Object.keys(PROJECTS) as ServerName[]) {
    for (const watches of [false, true]) {
      it(`tells Codex the truth: ${name}, file watching ${watches ? "on" : "off"}`, async function () {
        if (name !== "pyright" && name !== "ts_ls") needsServer(this, name);
        const setup =
          name === "rust_analyzer" ? 'diagnostics = { told_of_writes = { "rust_analyzer" } }' : "";
        const world = await openProject(name, { watches, setup });
        const { call } = await connectToChat(world);
        const expected: string[] = [];
        for (const { title, step, news, asked } of casesOf(PROJECTS[name])) {
          const [path, ...errors] = asked;
          expected.push(...news);
          await duringTurn(world, step, async () => {
            await comesToTell(world, expected);
            const answer = await call("diagnostics", { path });
            assert.deepEqual(currentErrorsIn(answer), distinct(errors), answer);
            assert.doesNotMatch(answer, /in time|not told/);
            if (errors.length === 0) assert.match(answer, /^No diagnostics/);
          }).catch((error) => {
            error.message = `With ${title}: ${error.message}`;
            throw error;
          });
        }
        assert.deepEqual(distinct(told(world)), distinct(expected));
      });
    }
  }

  for (const name of ["ts_ls", "gopls"] as const) {
    it(`may report an error while the command that caused it still runs: ${name}`, async function () {
      if (name === "gopls") {
        needsServer(this, name);
        needsDeepWatching(this);
      }
      const project = PROJECTS[name];
      const world = await openProject(name, { watches: true });
      await world.turn();
      const edit = replaceIn(project, "lib", ...project.declarations("size"));
      const editThenTest = runLater(world.home, "true", { first: edit });
      const done = duringTurn(world, editThenTest, () =>
        comesToTell(world, [placeIn(project, "open", "size(")]),
      );
      await becomes(() => errorsOf(world, project.parts.open[0]), 2);
      editThenTest.release();
      await done;
      assert.doesNotMatch(await logOf(world), /may be older/);
    });
  }

  it("has what it publishes used, also where nothing refers to the change", async function () {
    needsServer(this, "gopls");
    const world = await openProject("gopls");
    await world.turn();
    const mayBeNew = 'require("codex.diagnostics.loading").may_be_new';
    await becomes(
      () => world.nvim.get(`${mayBeNew}(vim.lsp.get_clients({ name = "gopls" })[1], vim.uv.now())`),
      false,
    );
    const twin = applyPatch("*** Add File: clean/added.go", "+package clean", "+var Fine int = 1");
    await duringTurn(world, twin, () =>
      comesToMatch(() => logOf(world), /^clean\/clean\.go:2:5 "Fine redeclared/m),
    );
  });

  it("is told of Codex's writes even if feedback is off", async function () {
    needsServer(this, "clangd");
    const project = PROJECTS.clangd;
    const world = await openProject("clangd", { setup: "diagnostics = { feedback = false }" });
    const { call } = await connectToChat(world);
    await duringTurn(
      world,
      run(replaceIn(project, "lib", ...project.declarations("size"))),
      async () => {
        assert.match(
          await call("diagnostics", { path: "open.c" }),
          /^open\.c:4:\d+ error: Too few arguments/m,
        );
      },
    );
    assert.deepEqual(told(world), []);
  });

  it("runs no checks on save unless it is listed, and the answer says so", async function () {
    needsServer(this, "rust_analyzer");
    const world = await openProject("rust_analyzer");
    const { nvim, project } = world;
    const { call } = await connectToChat(world);
    const ask = () => call("diagnostics", { path: "src/open.rs" });
    const useAfterMove = "pub fn twice(text: String) { drop(text); drop(text); }";
    await world.turn(run(`echo '${useAfterMove}' >src/open.rs`), say("Done."));
    assert.match(
      await ask(),
      /rust_analyzer is not told of your writes, so its checks on save did not run/,
    );
    assert.doesNotMatch(await ask(), /^No diagnostics\.|moved value/);

    await nvim.lua('vim.api.nvim_buf_call(T.named("open.rs"), vim.cmd.write)');
    await comesToMatch(ask, /^src\/open\.rs:1:\d+ error: use of moved value/m);

    await world.turn(run("echo 'pub fn once() {}' >src/open.rs"), say("Done."));
    assert.equal(project.read("src/open.rs"), "pub fn once() {}\n");
    assert.deepEqual(currentErrorsIn(await ask()), []);
    assert.match(
      await ask(),
      /error \(from before the last change, so perhaps mended\): use of moved/,
    );
    assert.doesNotMatch(await call("diagnostics"), /error: use of moved/);
  });
});
