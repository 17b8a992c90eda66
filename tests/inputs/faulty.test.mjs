// Every analysis, given a file that is empty, of the wrong kind, cut short or far too large.
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { it } from "node:test";
import { gzipSync } from "node:zlib";
import { PROGRAM, scratchFolder, strandlab } from "../api/server.mjs";

const SCHEMAS = new URL("../../schema/analyses/", import.meta.url);
const LETTER = "Dear Ada,\nhere are the files that you asked for.\nYours, Bob\n";

function fileOf(content, name = "odd.dat") {
  const path = join(scratchFolder(), name);
  writeFileSync(path, content);
  return path;
}

/** Runs under caps of 2 GB and 60 CPU seconds, which no refusal may need. */
function run(analysis, inputs) {
  const roles = Object.entries(inputs).flatMap(([role, files]) => [
    `--${role.replaceAll("_", "-")}`,
    ...files,
  ]);
  const words = ["run", analysis, "--threads", "1", "--out", join(scratchFolder(), "out")];
  return spawnSync("prlimit", ["--as=2000000000", "--cpu=60", PROGRAM, ...words, ...roles], {
    encoding: "utf8",
  });
}

function expectRefusal(analysis, inputs, message) {
  const { status, stderr } = run(analysis, inputs);
  assert.match(stderr, message);
  assert.equal(status, 1, stderr);
}

for (const name of readdirSync(SCHEMAS)) {
  const schema = JSON.parse(readFileSync(new URL(name, SCHEMAS)));
  it(`${schema.name} names the file that is at fault`, () => {
    const folder = join(scratchFolder(), "example");
    assert.equal(strandlab(["simulate", schema.name, "--out", folder]).status, 0);
    const example = Object.entries(JSON.parse(readFileSync(join(folder, "example.json"))).inputs);
    const inputs = Object.fromEntries(
      example.map(([role, files]) => [role, files.map((file) => join(folder, file))]),
    );
    const roles = schema.inputs.filter((role) => inputs[role.name]);
    const replacing = (role, content) => ({
      ...inputs,
      [role]: [fileOf(content), ...inputs[role].slice(1)],
    });
    for (const { name: role, formats } of roles) {
      if (!formats.includes("empty"))
        expectRefusal(schema.name, replacing(role, ""), /odd\.dat is empty/);
      expectRefusal(schema.name, replacing(role, LETTER), /odd\.dat/);
    }
    const whole = readFileSync(inputs[roles[0].name][0]);
    const cut = whole.subarray(
      0,
      whole.findIndex((byte, at) => at > whole.length / 4 && byte > 64) + 1,
    );
    const { stderr } = run(schema.name, replacing(roles[0].name, cut));
    assert.match(stderr, /odd\.dat (is cut short|ends in the middle of a line)/);
  });
}

it("refuses 10 GB of repeats in a gzip file", () => {
  const bomb = (start, unit) =>
    fileOf(
      Buffer.concat([gzipSync(start), ...Array(600).fill(gzipSync(Buffer.alloc(1 << 24, unit)))]),
    );
  const counts = [bomb("chrom\tstart\tend\tcell\tc\tw\n", "\n")];
  expectRefusal("strand-sv", { counts }, /odd\.dat unpacks to more than 250 times/);
  expectRefusal("diploid-assemble", { reads: [bomb(">a\n", "A")] }, /unpacks to more/);
  expectRefusal("cell-snv", { pileup: [bomb("chr1", "A")] }, /line 1: is longer than the limit/);
});

it("refuses what is just past a limit, or claims to be far past it", () => {
  const lines = (count, line) => Array.from({ length: count }, (_, at) => line(at)).join("\n");
  for (const cells of [20_000_001, 4_000_000_000]) {
    const market = `%%MatrixMarket matrix coordinate integer general\n1 ${cells} ${cells}\n1 1 1\n`;
    const matrix = [
      fileOf(market),
      fileOf("AAAC-1\n", "barcodes.tsv"),
      fileOf("a\tA\n", "genes.tsv"),
    ];
    expectRefusal("expression-nmf", { matrix }, new RegExp(`odd.dat has ${cells} cells`));
  }
  const bins = `chrom start end cell c w\n${lines(20_001, (at) => `chr1 0 100000 c${at} 1 1`)}`;
  expectRefusal("strand-sv", { counts: [fileOf(bins)] }, /limit of 20000 cells/);
  const header = `@HD\tVN:1.6\n${lines(501, (at) => `@SQ\tSN:chr${at}\tLN:2000000000`)}\n`;
  expectRefusal("strand-count", { bams: [fileOf(header)] }, /limit of 10000000 bins/);
  const reads = `sequence cell w c\n${lines(2001, (at) => `a c${at} 1 1`)}`;
  expectRefusal("chrom-cluster", { counts: [fileOf(reads)] }, /limit of 2000 cells/);
  const pileup = `chr1\t1\tA${"\t1\t.\tI".repeat(5001)}\n`;
  expectRefusal("cell-snv", { pileup: [fileOf(pileup)] }, /5001 cells; the limit is 5000/);
});
