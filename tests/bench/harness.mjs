// What the benchmarks of analyses share: scratch folders, timing, tables and scores.
import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";

export const program = new URL("../../build/strandlab", import.meta.url).pathname;
export const scratch = mkdtempSync(join(tmpdir(), "strandlab-bench-"));
export const sample = join(scratch, "sample");
export const result = join(scratch, "result");
process.on("exit", () => rmSync(scratch, { recursive: true, force: true }));

/** Seconds by the clock, CPU seconds and peak megabytes, by GNU time. */
export function measure(...command) {
  const times = join(scratch, "time.txt");
  execFileSync("time", ["-f", "%e %U %S %M", "-o", times, ...command], {
    cwd: scratch,
    stdio: ["ignore", "ignore", "pipe"],
  });
  const [wall, user, system, kilobytes] = readFileSync(times, "utf8").trim().split(" ").map(Number);
  return { wall, cpu: user + system, mb: Math.round(kilobytes / 1024) };
}

/** The same for a script of the shell, which runs in the scratch folder. */
export const measureScript = (script, ...words) => measure("sh", "-ec", script, "-", ...words);

/** What a command prints. */
export const output = (command, ...words) =>
  execFileSync(command, words, { cwd: scratch, maxBuffer: 1 << 30, stdio: "pipe" }).toString();

export const flags = (options) =>
  Object.entries(options).flatMap(([name, value]) =>
    [`--${name.replaceAll("_", "-")}`, value].flat().map(String),
  );

/** Simulates into `sample`. */
export function simulateFor(analysis, options) {
  rmSync(sample, { recursive: true, force: true });
  measure(program, "simulate", analysis, "--out", sample, ...flags(options));
}

/** The files of each role of the sample. */
export function inputs() {
  const example = JSON.parse(readFileSync(join(sample, "example.json"), "utf8"));
  return Object.fromEntries(
    Object.entries(example.inputs).map(([role, files]) => [
      role,
      files.map((file) => join(sample, file)),
    ]),
  );
}

/** Runs into `result`. */
export function run(analysis, options) {
  rmSync(result, { recursive: true, force: true });
  return measure(program, "run", analysis, "--out", result, ...flags({ threads: 2, ...options }));
}

export const resultJson = () => JSON.parse(readFileSync(join(result, "result.json"), "utf8"));

export function table(folder, name) {
  const bytes = readFileSync(join(folder, name));
  const text = (name.endsWith(".gz") ? gunzipSync(bytes) : bytes).toString();
  const [header, ...lines] = text.trimEnd().split("\n");
  const columns = header.split("\t");
  return lines.map((line) =>
    Object.fromEntries(line.split("\t").map((field, i) => [columns[i], field])),
  );
}

export const sum = (values) => values.reduce((total, value) => total + value, 0);
export const mean = (values) => sum(values) / values.length;
export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];
export const share = (part, whole) => (whole ? (part / whole).toFixed(3) : "");

/** Each key's total weight. */
export function tally(items, keyOf, weightOf = () => 1) {
  const totals = new Map();
  for (const item of items)
    totals.set(keyOf(item), (totals.get(keyOf(item)) ?? 0) + weightOf(item));
  return totals;
}

/** For each key, the value that goes with it most, by weight. `pairs` are [key, value, weight]. */
export function partners(pairs) {
  const totals = tally(
    pairs,
    ([key, value]) => `${key}\t${value}`,
    ([, , weight]) => weight ?? 1,
  );
  return new Map([...totals].sort((a, b) => a[1] - b[1]).map(([both]) => both.split("\t")));
}

/** Hubert and Arabie's adjusted Rand index of two lists of labels. */
export function adjustedRand(first, second) {
  const pairs = (labels) =>
    sum([...tally(labels, (label) => label).values()].map((n) => (n * (n - 1)) / 2));
  const [a, b] = [pairs(first), pairs(second)];
  const both = pairs(first.map((label, i) => `${label}\t${second[i]}`));
  const expected = (a * b) / pairs(first.map(() => 0));
  return both === a && both === b ? 1 : (both - expected) / ((a + b) / 2 - expected);
}

/** Baselines that only decode the input. */
export const unpacking = (role) => ({
  name: "`gzip -t`",
  measure: () => measure("gzip", "-t", ...inputs()[role].filter((file) => file.endsWith(".gz"))),
});
export const decoding = (role) => ({
  name: "`samtools view -c`",
  measure: () => measureScript('for f; do samtools view -c "$f"; done', ...inputs()[role]),
});
