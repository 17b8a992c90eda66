// The Strand-seq analyses on simulated samples.
import { join } from "node:path";
import {
  decoding,
  inputs,
  mean,
  result,
  run,
  sample,
  simulateFor,
  table,
  unpacking,
} from "./harness.mjs";
import { ends, inversions } from "./strand-ends.mjs";
import { calibration, tumours, tumourTrial } from "./strand-tumour.mjs";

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

const cells = (usual) => (scale) => `${(usual * scale).toLocaleString("en")} cells`;
const plate = { format: "bams", cells: 40, chromosomes: 3, scale: 0.5, events: 8 };
/** As a lab has it. Ten times that would take 20 GB. */
const wholePlate = {
  scales: [1],
  size: () => "96 cells of 450,000 reads",
  sample: () => ({ format: "bams", cells: 96, chromosomes: 23, scale: 1, depth: 15 }),
};
const callsFound = () =>
  `precision ${share(calls(), planted())}, recall ${share(planted(), calls())}`;

function verdicts() {
  const truth = new Map(table(sample, "truth_cells.tsv").map((row) => [row.cell, row.pass]));
  const right = table(result, "cells.tsv").filter((row) => row.pass === truth.get(row.cell));
  return `${right.length} cells judged rightly`;
}

/** The standard deviation, over the bins, of the log of the learnt bias over the planted one. */
function biasError() {
  const truth = table(sample, "truth_bias.tsv");
  const logs = table(result, "normalization.tsv").flatMap((row, bin) =>
    row.class === "good" ? Math.log(row.scalar * truth[bin].bias) : [],
  );
  const deviation = Math.sqrt(mean(logs.map((log) => log ** 2)) - mean(logs) ** 2);
  return `bins off by ${(100 * deviation).toFixed(1)}%`;
}

/** @type {import("./speed.mjs").Trial[]} */
export const trials = [
  {
    analysis: "strand-count",
    ...wholePlate,
    baseline: decoding("bams"),
    accuracy: verdicts,
  },
  {
    analysis: "strand-sv",
    from: "BAMs",
    ...wholePlate,
    inputs: () => ({ bams: inputs().bams }),
    baseline: decoding("bams"),
    accuracy: callsFound,
  },
  {
    analysis: "strand-sv",
    from: "counts",
    size: cells(100),
    sample: (scale) => ({ cells: 100 * scale }),
    baseline: unpacking("counts"),
    accuracy: callsFound,
  },
  tumourTrial,
  {
    analysis: "strand-normalize",
    size: cells(100),
    sample: (scale) => ({ cells: 100 * scale }),
    baseline: unpacking("counts"),
    accuracy: biasError,
  },
];

/** How memory follows the number of reads. */
function depths() {
  return [20, 160].flatMap((depth) => {
    simulate({ ...plate, depth });
    const { bams } = inputs();
    const floor = decoding("bams").measure().cpu;
    return Object.entries({
      "SNVs given": { bams, snvs: join(sample, "snvs.vcf.gz") },
      "SNVs from the reads": { bams },
    }).map(([job, options]) => {
      const { cpu, mb } = run("strand-sv", options);
      return { job, depth, "/ samtools view -c": (cpu / floor).toFixed(2), MB: mb };
    });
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

export const studies = { depths, sizes, mixing, tumours, calibration, ends, inversions };
