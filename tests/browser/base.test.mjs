// The viewer's parts that need no browser.
import assert from "node:assert/strict";
import { test } from "node:test";
import { build } from "esbuild";

const { outputFiles } = await build({
  stdin: {
    contents: ["format", "genome", "newick"].map((name) => `export * from "./${name}";`).join(""),
    resolveDir: new URL("../../web/src/base", import.meta.url).pathname,
  },
  bundle: true,
  format: "esm",
  write: false,
});
const { exampleLocus, Genome, formatBases, formatPercent, parseNewick, parseNumber } = await import(
  `data:text/javascript,${encodeURIComponent(outputFiles[0].text)}`
);

const genome = new Genome([
  { name: "chr1", length: 10e6 },
  { name: "chr2", length: 20e6 },
  { name: "HLA:A", length: 5000 },
]);

test("a locus is read however people write it", () => {
  for (const text of [
    "chr2:5,000,001-9,000,000",
    "2:5000001-9000000",
    "CHR2:5-9Mb",
    " 2: 5M - 9M ",
    "chr2:5000kb..9Mb",
    "chr2:5000001–9mb",
  ]) {
    assert.deepEqual(genome.parse(text), { from: 15e6, to: 19e6 }, text);
  }
  assert.deepEqual(genome.parse("chr1 to chr2"), { from: 0, to: 30e6 });
  assert.deepEqual(genome.parse("chr1:8-99Mb"), { from: 8e6, to: 10e6 });
});

test("a locus that is not there is refused", () => {
  for (const text of ["chr3", "chr1:9-2Mb", "chr1:11-12Mb", "chr2 to chr1", "chr1:x"]) {
    assert.equal(genome.parse(text), undefined, text);
  }
});

test("every span reads back as it was written", () => {
  let state = 1;
  const draw = () => (state = (state * 48271) % 2147483647) % genome.whole.to;
  for (let round = 0; round < 2000; round++) {
    const [from, to] = [draw(), round % 4 ? draw() : 30_002_000].sort((a, b) => a - b);
    const span = genome.fit({ from, to });
    assert.deepEqual(genome.parse(genome.format(span)), span);
  }
});

test("the locus that is given as an example lies on the chromosome", () => {
  for (const length of [5, 900, 7999, 8000, 120_000, 7_999_999, 8e6, 249e6]) {
    const chromosome = { name: "chr1", length };
    const example = exampleLocus(chromosome);
    const { to } = new Genome([{ name: "chr1", length: 1e9 }], 1).parse(example);
    assert.ok(example === "chr1" || to <= length, `${example} of ${length}`);
  }
  assert.equal(exampleLocus({ name: "2", length: 120_000 }), "2:20-80kb");
  assert.equal(exampleLocus({ name: "chr1", length: 249e6 }), "chr1:2-8Mb");
});

test("a typed number is read as it was meant, or refused if it could be two", () => {
  for (const [text, whole, meant] of [
    ["100,000", true, 100_000],
    ["1 000 000", true, 1e6],
    ["1.000", true, NaN],
    ["0,5", false, 0.5],
    ["0,125", false, 0.125],
    ["1,000", false, NaN],
    ["1,000,000.5", false, 1_000_000.5],
    ["1e-3", false, 0.001],
    ["0x10", true, NaN],
  ]) {
    assert.equal(parseNumber(text, whole), meant, text);
  }
});

test("a share is never rounded to none or all", () => {
  assert.deepEqual([0, 0.0004, 0.5, 0.9996, 1].map(formatPercent), [
    "0%",
    "0.04%",
    "50%",
    "99.9%",
    "100%",
  ]);
});

test("a length that rounds up takes the next unit", () => {
  assert.deepEqual([999, 999_999, 1_250_000].map(formatBases), ["999 bp", "1 Mb", "1.25 Mb"]);
});

test("a tree keeps its inner names, lengths and quoted labels", () => {
  const leaf = (name, length) => ({ name, length, children: [] });
  assert.deepEqual(parseNewick("(('a, ''b''':5)c:11,d[note])root:7;\n"), {
    name: "root",
    length: 7,
    children: [{ name: "c", length: 11, children: [leaf("a, 'b'", 5)] }, leaf("d", 1)],
  });
  assert.throws(() => parseNewick("((a,b);"), /open/);
});
