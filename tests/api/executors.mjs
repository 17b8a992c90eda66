// What the tests of the executors share.
import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { scratchFolder, simulateCounts, strandlab } from "./server.mjs";

export const counts = simulateCounts();

/** The folder that `strandlab run` makes of `counts`. */
export const plain = join(scratchFolder(), "result");
assert.equal(strandlab(["run", "strand-sv", "--counts", counts, "--out", plain]).status, 0);

/** The job must succeed, with the very tables that `strandlab run` writes for `counts`. */
export async function expectSameOutputs(server, job) {
  assert.equal((await server.ended(job)).error, null);
  const tables = readdirSync(plain).filter((name) => name.endsWith(".tsv"));
  assert.ok(tables.includes("sv_calls.tsv"));
  for (const name of tables) {
    const { bytes } = await server.send("GET", `/jobs/${job}/outputs/${name}`);
    assert.deepEqual(bytes, readFileSync(join(plain, name)), name);
  }
}

export const submitFile = async (server, path = counts) =>
  server.submit((await server.upload("counts.tsv.gz", readFileSync(path))).id);

export const logOf = async (server, job) =>
  (await server.send("GET", `/jobs/${job}/log`)).bytes.toString();

export async function failureOf(server, job) {
  const { state, error } = await server.ended(job);
  assert.equal(state, "failed");
  return error.message;
}
