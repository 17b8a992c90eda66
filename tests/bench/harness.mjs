// What the benchmarks of analyses share: scratch folders, timing, and tables.
import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

export const program = new URL("../../build/strandlab", import.meta.url).pathname;
const scratch = mkdtempSync(join(tmpdir(), "strandlab-bench-"));
export const sample = join(scratch, "sample");
export const result = join(scratch, "result");

/** CPU seconds and peak megabytes, by GNU time. */
export function measure(...command) {
  const times = join(scratch, "time.txt");
  execFileSync("time", ["-f", "%U %S %M", "-o", times, ...command], { stdio: "ignore" });
  const [user, system, kilobytes] = readFileSync(times, "utf8").trim().split(" ").map(Number);
  return { cpu: user + system, mb: Math.round(kilobytes / 1024) };
}

export const flags = (options) =>
  Object.entries(options).flatMap(([name, value]) => [`--${name}`, value].flat().map(String));

/** Simulates into `sample`. */
export function simulateFor(analysis, options) {
  rmSync(sample, { recursive: true, force: true });
  measure(program, "simulate", analysis, "--out", sample, ...flags(options));
}

/** Runs into `result`. */
export const run = (analysis, options) =>
  measure(program, "run", analysis, "--out", result, "--threads", "2", ...flags(options));

export function table(folder, name) {
  const [header, ...lines] = readFileSync(join(folder, name), "utf8").trimEnd().split("\n");
  const columns = header.split("\t");
  return lines.map((line) =>
    Object.fromEntries(line.split("\t").map((field, i) => [columns[i], field])),
  );
}

/** Prints the rows of each part that the command line names, or of all. */
export function report(parts) {
  try {
    for (const name of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(parts)) {
      console.log(name);
      console.table(parts[name]());
    }
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}
