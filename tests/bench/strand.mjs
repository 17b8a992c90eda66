// Speed, memory and accuracy of the Strand-seq analyses on simulated samples.
// Usage, after scripts/build: node tests/bench/strand.mjs [reads] [counts] [sizes] [mixing]
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { measure, report, result, run, sample, simulateFor, table } from "./harness.mjs";

const simulate = (options) => simulateFor("strand-sv", options);
const counts = join(sample, "counts.tsv.gz");

/** The rows that `others` cover at least half of, in the same cell and as the same kind. */
function covered(rows, others) {
  const key = (row) => `${row.cell} ${row.chrom} ${row.sv_call_name.slice(0, 3)}`;
  const index = new Map();
  for (const other of others) index.set(key(other), [...(index.get(key(other)) ?? []), other]);
  const shared = (a, b) => Math.max(0, Math.min(a.end, b.end) - Math.max(a.start, b.start));
  const bases = (row) =>
    (index.get(key(row)) ?? []).reduce((sum, other) => sum + shared(row, other), 0);
  return rows.filter((row) => 2 * bases(row) >= row.end - row.start);
}

const share = (rows, others) => (covered(rows, others).length / rows.length).toFixed(3);
const planted = (clone) =>
  table(sample, "truth_calls.tsv").filter((row) => clone === undefined || row.clone === clone);
const calls = () => table(result, "sv_calls.tsv");

function reads() {
  const rows = [];
  for (const depth of [20, 80]) {
    simulate({ format: "bams", cells: 40, chromosomes: 3, scale: 0.5, events: 8, depth });
    const bams = readdirSync(sample)
      .filter((name) => name.endsWith(".bam"))
      .map((name) => join(sample, name));
    const floor = measure("sh", "-c", 'for f; do samtools view -c "$f"; done', "-", ...bams).cpu;
    const jobs = [
      ["strand-count", "strand-count", { bams }],
      ["strand-sv, SNVs given", "strand-sv", { bams, snvs: join(sample, "snvs.vcf.gz") }],
      ["strand-sv, SNVs from the reads", "strand-sv", { bams }],
    ];
    for (const [job, analysis, options] of jobs) {
      const { cpu, mb } = run(analysis, options);
      rows.push({
        job,
        depth,
        "CPU s": cpu.toFixed(2),
        "/ samtools view -c": (cpu / floor).toFixed(2),
        MB: mb,
      });
    }
  }
  return rows;
}

function wholeGenomes() {
  return [100, 1000].map((cells) => {
    simulate({ cells });
    const { cpu, mb } = run("strand-sv", { counts });
    const ratio = (cpu / measure("gzip", "-t", counts).cpu).toFixed(1);
    const accuracy = { precision: share(calls(), planted()), recall: share(planted(), calls()) };
    return { cells, "CPU s": cpu.toFixed(1), "/ gzip -t": ratio, MB: mb, ...accuracy };
  });
}

/** Recall by size and by share of cells. With a subclone of 5%, the others hold 100%, 28% and 2%. */
function sizes() {
  return [200, 400, 800, 1600, 3200].map((kb) => {
    const size = { "min-size": kb * 1000, "max-size": kb * 1000 };
    simulate({
      cells: 103,
      events: 120,
      rearrangements: false,
      "subclone-fraction": 0.05,
      ...size,
    });
    run("strand-sv", { counts, preset: "lenient" });
    const recall = (clone) => share(planted(clone), calls());
    const recalls = {
      "all cells": recall("0"),
      "28%": recall("3"),
      "5%": recall("1"),
      "2%": recall("2"),
    };
    const lenient = share(calls(), planted());
    run("strand-sv", { counts });
    return { kb, ...recalls, "precision, lenient": lenient, strict: share(calls(), planted()) };
  });
}

/** The cell-mixing experiment: in how many of a clone's cells is its median variant found? */
function mixing() {
  return [1, 3, 8, 15, 30, 75, 120, 147].map((cells) => {
    simulate({
      cells: 155,
      events: 60,
      rearrangements: false,
      "subclone-fraction": cells / 150,
      "min-size": 1e6,
    });
    const row = { "cells of 150": cells };
    for (const preset of ["strict", "lenient"]) {
      run("strand-sv", { counts, preset });
      const found = new Map(planted("1").map((call) => [call.chrom + call.start, 0]));
      for (const { chrom, start } of covered(planted("1"), calls()))
        found.set(chrom + start, found.get(chrom + start) + 1);
      row[preset] = [...found.values()].sort((a, b) => a - b)[found.size >> 1];
    }
    return row;
  });
}

report({ reads, counts: wholeGenomes, sizes, mixing });
