import assert from "node:assert/strict";
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { spawnSync } from "node:child_process";
import { it } from "node:test";
import { scratchFolder, simulateCounts, strandlab } from "./server.mjs";

const counts = simulateCounts();
const run = (out, ...flags) =>
  strandlab(["run", "strand-sv", "--counts", counts, "--out", out, ...flags]);

it("makes its help from the schemas", () => {
  assert.match(strandlab(["--version"]).stdout, /^strandlab \d+\.\d+/);
  assert.match(strandlab(["--help"]).stdout, /serve[^]*strand-sv/);
  assert.match(strandlab(["run", "strand-sv", "--help"]).stdout, /--bin-size[^]*sv_calls\.tsv/);
  assert.match(strandlab(["serve", "--help"]).stdout, /--listen/);
  assert.match(strandlab(["token", "--help"]).stdout, /token revoke NAME ID/);
});

it("exits with 2 for wrong usage and 1 for a failed run, and leaves no folder", () => {
  const out = join(scratchFolder(), "out");
  const cases = [
    [run(out, "--bin-size", "wide"), 2, /bin.size cannot be "wide"/],
    [run(out, "--misspelt", 1), 2, /no option --misspelt/],
    [strandlab(["run", "strand-sv", "--out", out]), 2, /an input is missing/],
    [
      strandlab(["run", "strand-sv", "--bams", counts, "--out", out]),
      1,
      /counts.tsv.gz is a text table/,
    ],
  ];
  for (const [done, status, message] of cases) {
    assert.equal(done.status, status);
    assert.match(done.stderr, message);
  }
  assert.equal(existsSync(out), false);
});

it("replaces an earlier result, and never a user's files", () => {
  const out = join(scratchFolder(), "out");
  assert.equal(run(out).status, 0);
  assert.equal(run(out, "--preset", "lenient").status, 0);
  assert.equal(JSON.parse(readFileSync(join(out, "result.json"))).params.preset, "lenient");
  const own = join(scratchFolder(), "own");
  mkdirSync(own);
  writeFileSync(join(own, "thesis.txt"), "");
  assert.notEqual(run(own).status, 0);
  assert.deepEqual(readdirSync(own), ["thesis.txt"]);
});

it("makes the folder that --cache names", () => {
  const cache = join(scratchFolder(), "indexes", "of", "mine");
  assert.equal(run(join(scratchFolder(), "out"), "--cache", cache).status, 0);
  assert.ok(existsSync(cache));
});

it("writes a VCF that bcftools reads by its index, with a column a cell", () => {
  const out = join(scratchFolder(), "out");
  assert.equal(run(out).status, 0);
  const format = ["-r", "chr1,chr2", "-f", "%ID %INFO/END[ %GT]\n"];
  const query = spawnSync("bcftools", ["query", ...format, join(out, "sv_calls.vcf.gz")], {
    encoding: "utf8",
  });
  const events = readFileSync(join(out, "events.tsv"), "utf8").trim().split("\n").slice(1);
  const carriers = (line) => line.split(" ").filter((field) => /^[01]\/1$/.test(field)).length;
  assert.equal(query.stderr, "");
  assert.equal(run(out).status, 0, "each index is a listed output, which a second run may replace");
  assert.ok(readFileSync(join(out, "sv_calls.vcf.gz.tbi")).length > 0);
  assert.ok(events.length > 0);
  assert.deepEqual(
    query.stdout
      .trim()
      .split("\n")
      .map((line) => [...line.split(" ", 2), String(carriers(line))]),
    events.map((line) => line.split("\t")).map((row) => [row[3], row[2], row[5]]),
  );
});
