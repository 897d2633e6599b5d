// The soak's rule for files: no byte of the user's is lost, on disk or in a buffer.
import assert from "node:assert/strict";
import { applyPatch, run } from "./model";
import { eventually } from "./poll";
import type { World } from "./world";

/** Codex writes under its odd headings and the user under the even ones, so no hunk holds both. */
export const SHARED = "shared.txt";
/** Only the user writes here. */
export const NOTES = "notes.txt";
const HEADINGS = [0, 1, 2, 3, 4, 5, 6].map((index) => `part ${index}`);
/** An edit that has not landed by then was interrupted, or died with its server. */
const ABANDONED_MS = 5000;

const bytesOf = (name: string, lines: string[]) =>
  name === NOTES ? `\uFEFF${lines.join("\r\n")}\r\n` : `${lines.join("\n")}\n`;
const withoutCodex = (text: string) => text.replace(/^codex \d+\n/gm, "");

export const FILES = { [SHARED]: bytesOf(SHARED, HEADINGS), [NOTES]: bytesOf(NOTES, HEADINGS) };

export function filesOf(world: World, count: (what: string) => void) {
  const typed = { [SHARED]: [...HEADINGS], [NOTES]: [...HEADINGS] };
  const saved: Record<string, string> = { ...FILES };
  let edits = 0;
  /**
   * The edit that Codex is making. Codex reads a file and then writes it, and overwrites any save
   * that falls between the two. So the shared file has one writer at a time, though the writer may
   * change within a turn.
   */
  let codexEdit: { line: string; what: string; at: number } | undefined;
  let isUserWriting = false;

  function isFree() {
    if (codexEdit && world.project.read(SHARED).includes(`${codexEdit.line}\n`)) {
      count(codexEdit.what);
      codexEdit = undefined;
    }
    return !codexEdit && !isUserWriting;
  }

  /** Does nothing while Codex is writing the shared file. */
  async function alone(write: () => Promise<unknown>) {
    if (!isFree()) return false;
    isUserWriting = true;
    await write();
    isUserWriting = false;
    return true;
  }

  const inBuffer = (name: string, lua: string, ...values: unknown[]) =>
    world.nvim.lua(
      `local path, a, b = ...
      local buf = vim.fn.bufadd(path)
      vim.fn.bufload(buf)
      return vim.api.nvim_buf_call(buf, function() ${lua} end)`,
      world.project.path(name),
      ...values,
    );

  async function type(name: string, size: number) {
    const heading = HEADINGS[(size % 4) * 2];
    edits++;
    const line = `user ${edits} é\t日本 `;
    typed[name].splice(typed[name].indexOf(heading) + 1, 0, line);
    await inBuffer(
      name,
      `if not vim.bo.modified then vim.cmd("silent checktime " .. buf) end
      vim.fn.append(vim.fn.index(vim.fn.getline(1, "$"), a) + 1, b)`,
      heading,
      line,
    );
  }

  async function write(name: string) {
    await inBuffer(name, `if vim.bo.modified then vim.cmd("silent write!") end`);
    saved[name] = bytesOf(name, typed[name]);
  }

  const check = () =>
    eventually(async () => {
      for (const [name, bytes] of Object.entries(saved)) {
        const found = world.project.has(name) && withoutCodex(world.project.read(name));
        assert.equal(found, bytes, `the user's bytes were lost from ${name}`);
      }
      for (const [name, lines] of Object.entries(typed)) {
        const text = withoutCodex(await inBuffer(name, `return T.text(buf) .. "\\n"`));
        assert.equal(
          text,
          `${lines.join("\n")}\n`,
          `the user's bytes were lost from the buffer of ${name}`,
        );
      }
    });

  return {
    isFree,
    alone,
    check,
    /** Leaves the edit unsaved. */
    type: (size: number) => alone(() => type(SHARED, size)),
    async save(name: string, size: number) {
      await check();
      const save = () => type(name, size).then(() => write(name));
      const isSaved = name === SHARED ? await alone(save) : await save().then(() => true);
      if (isSaved) count((await world.status()).state === "idle" ? "saves" : "saves in a turn");
    },
    saveAll: () =>
      eventually(async () => {
        forgetAbandoned();
        assert.ok(await alone(() => write(SHARED)));
      }),
    async create() {
      edits++;
      const name = `user-${edits}.txt`;
      await inBuffer(name, `vim.fn.setline(1, a); vim.cmd("silent write")`, name);
      await world.nvim.command(`bwipeout ${name}`);
      saved[name] = `${name}\n`;
    },
    /** Keeps or reverts the shared file's hunks under one heading, or all hunks. */
    judge: (verb: "keep" | "revert", size: number) =>
      inBuffer(
        SHARED,
        `T.results = {}
        local line = vim.fn.index(vim.fn.getline(1, "$"), b) + 1
        require("codex")[a]({ all = line == 0, line1 = line, line2 = line + 9, on_done = T.on_done })`,
        verb,
        HEADINGS[size % 12] ?? "all",
      ),

    /** A step for the model: a line in the shared file, or a new file while that one is in use. */
    edit(how: "patch" | "command", by = "") {
      edits++;
      const line = `codex ${edits}`;
      const heading = HEADINGS[(edits % 3) * 2 + 1];
      forgetAbandoned();
      if (!isFree()) {
        return how === "patch"
          ? applyPatch(`*** Add File: made/${edits}.txt`, `+${line}`)
          : run(`echo ${line} >made-${edits}.txt`);
      }
      codexEdit = { line, what: by || `edits by ${how}`, at: performance.now() };
      const script = `{ print } $0 == "${heading}" { print "${line}" }`;
      return how === "patch"
        ? applyPatch(`*** Update File: ${SHARED}`, "@@", ` ${heading}`, `+${line}`)
        : run(`awk '${script}' ${SHARED} >next-${edits} && mv next-${edits} ${SHARED}`);
    },
  };

  function forgetAbandoned() {
    if (!isFree() && performance.now() - codexEdit?.at > ABANDONED_MS) codexEdit = undefined;
  }
}

export type Files = ReturnType<typeof filesOf>;
