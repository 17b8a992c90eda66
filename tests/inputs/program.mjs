// Runs the program on files of a test's making, and reads what it says.
import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { createHash } from "node:crypto";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { PROGRAM, scratchFolder } from "../api/server.mjs";

export function fileOf(content, name = "odd.dat") {
  const path = join(scratchFolder(), name);
  writeFileSync(path, content);
  return path;
}

export function textOf(path) {
  const bytes = readFileSync(path);
  return (bytes[0] === 0x1f ? gunzipSync(bytes) : bytes).toString();
}

export const execute = (program, words) =>
  new Promise((done) =>
    execFile(program, words, { maxBuffer: 1 << 26 }, (error, stdout, stderr) =>
      done({ status: error ? (error.code ?? error.signal) : 0, stdout, stderr }),
    ),
  );

/** `header` names the columns. A table that is `headed` cannot do without it. */
export class Table {
  constructor(header, rows, headed = false) {
    Object.assign(this, { header: header.split(" "), rows, headed });
  }

  /** The same with other rows. */
  with(rows) {
    return new Table(this.header.join(" "), rows, this.headed);
  }

  toString() {
    const rows = this.headed ? [this.header, ...this.rows] : this.rows;
    return rows.map((row) => `${row.join("\t")}\n`).join("");
  }
}

/** Runs under caps of 2 GB and 60 CPU seconds, which no refusal may need. An input is a path, a
 * Table, or a list of those. */
export async function run({ analysis, inputs, flags = "" }) {
  const roles = Object.entries(inputs).flatMap(([role, files]) => [
    `--${role.replaceAll("_", "-")}`,
    ...[files].flat().map((file) => (file instanceof Table ? fileOf(`${file}`, role) : file)),
  ]);
  const folder = join(scratchFolder(), "out");
  const words = ["run", analysis, "--quiet", "--threads", "1", "--out", folder, ...roles];
  const caps = ["--as=2000000000", "--cpu=60"];
  const done = await execute("prlimit", [...caps, PROGRAM, ...words, ...wordsOf(flags)]);
  return { ...done, folder };
}

const wordsOf = (text) => text.split(" ").filter(Boolean);

/** The job with another file in that role, in place of the first if it has several. */
export function replacing(job, role, file) {
  const files = [file, ...[job.inputs[role]].flat().slice(1)];
  return { ...job, inputs: { ...job.inputs, [role]: files } };
}

export async function expectRefusal(job, message) {
  const { status, stderr } = await run(job);
  assert.match(stderr, message);
  assert.match(stderr, /\n[A-Z].*\.\n$/, "a refusal ends in its cure");
  assert.equal(status, 1, stderr);
}

export async function expectWarning(job, message) {
  const { status, stderr, folder } = await run(job);
  assert.equal(status, 0, stderr);
  assert.match(JSON.parse(textOf(join(folder, "result.json"))).warnings.join("\n"), message);
}

/** The job's warnings and a checksum of each table. The line of a candidate is left out. */
export async function resultOf(job) {
  const { status, stderr, folder } = await run(job);
  assert.equal(status, 0, stderr);
  const tables = readdirSync(folder)
    .filter((name) => /\.(tsv|bedpe)/.test(name) && name !== "adjacencies.tsv")
    .map((name) => [
      name,
      createHash("md5")
        .update(textOf(join(folder, name)))
        .digest("hex"),
    ]);
  return { ...Object.fromEntries(tables), warnings: stderr };
}

/** Returns a function that gives the paths of the files whose names match. */
export async function simulate(analysis, flags) {
  const folder = join(scratchFolder(), "sample");
  const done = await execute(PROGRAM, ["simulate", analysis, "--out", folder, ...wordsOf(flags)]);
  assert.equal(done.status, 0, done.stderr);
  return (pattern) =>
    readdirSync(folder)
      .filter((name) => pattern.test(name))
      .map((name) => join(folder, name));
}
