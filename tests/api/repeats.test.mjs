// A file that is given twice for one role.
import assert from "node:assert/strict";
import { cpSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { test } from "node:test";
import { scratchFolder, simulateCounts, strandlab, withServer } from "./server.mjs";

const small = ["--format", "bams", "--cells", 5, "--chromosomes", 2, "--scale", 0.1];
const plate = dirname(simulateCounts(...small, "--events", 0));
const names = readdirSync(plate).filter((name) => name.endsWith(".bam"));
const bams = names.map((name) => join(plate, name));
const WARNING = /^Each file of bams was used once, though 5 came again: cell001\.bam, /;

/**
 * @param {string[]} files
 * @returns {{status: number, stderr: string, read: (name: string) => Buffer}}
 */
function count(files) {
  const out = join(scratchFolder(), "out");
  const done = strandlab(["run", "strand-count", "--bams", ...files, "--out", out]);
  return { ...done, read: (name) => readFileSync(join(out, name)) };
}

const once = count(bams);

test("a plate and its copy count as the plate, unless a file differs", () => {
  const copy = scratchFolder();
  cpSync(plate, copy, { recursive: true });
  const both = [...bams, ...names.map((name) => join(copy, name))];
  const twice = count(both);
  assert.equal(twice.status, 0, twice.stderr);
  assert.deepEqual(twice.read("counts.tsv.gz"), once.read("counts.tsv.gz"));
  const { inputs, warnings } = JSON.parse(twice.read("result.json"));
  assert.deepEqual(inputs, JSON.parse(once.read("result.json")).inputs);
  assert.match(warnings[0], WARNING);

  cpSync(bams[1], join(copy, names[0]));
  assert.match(count(both).stderr, /cell001\.bam.* both hold the cell/);
});

test("a plate that was uploaded twice is counted once", () =>
  withServer([], async (server) => {
    const ids = [];
    for (const name of [...names, ...names]) {
      ids.push((await server.upload(name, readFileSync(join(plate, name)))).id);
    }
    const request = { analysis: "strand-count", inputs: { bams: ids } };
    const { id } = await server.expect(202, "POST", "/jobs", request);
    assert.equal((await server.ended(id)).error, null);
    assert.match((await server.get(`/jobs/${id}/result`)).warnings[0], WARNING);
    const { bytes } = await server.send("GET", `/jobs/${id}/outputs/counts.tsv.gz`);
    assert.deepEqual(bytes, once.read("counts.tsv.gz"));
  }));
