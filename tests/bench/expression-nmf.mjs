// expression-nmf on simulated counts.
import { createHash } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import {
  adjustedRand,
  inputs,
  mean,
  measure,
  output,
  result,
  resultJson,
  run,
  sample,
  scratch,
  simulateFor,
  table,
} from "./harness.mjs";

const SCIKIT = ["/usr/bin/python3", new URL("scikit_nmf.py", import.meta.url).pathname];
const LEIDEN = ["/usr/bin/python3", new URL("pca_leiden.py", import.meta.url).pathname];
const matrix = join(sample, "matrix.mtx.gz");

const fit = (options) => run("expression-nmf", { matrix: inputs().matrix, ...options });
const clusters = (folder, name) => table(folder, name).map((row) => row.cluster);
const agreement = () =>
  adjustedRand(clusters(sample, "truth_cells.tsv"), clusters(result, "cells.tsv"));

/** @type {import("./speed.mjs").Trial[]} */
export const trials = [
  {
    analysis: "expression-nmf",
    size: (scale) => `${(1000 * scale).toLocaleString("en")} cells`,
    sample: (scale) => ({ cells: 1000 * scale, genes: 5000, zeros: 0.85 }),
    baseline: { name: "scikit-learn", measure: () => measure(...SCIKIT, matrix, "100") },
    accuracy: () => `ARI ${agreement().toFixed(3)}`,
  },
];

/** Ten factors of the same normalised counts, by the same loss, on one thread. */
function solver() {
  simulateFor("expression-nmf", { cells: 2000, genes: 5000, zeros: 0.85 });
  const [peer, objective] = output(...SCIKIT, matrix, "200")
    .split(" ")
    .map(Number);
  const row = (solver, rounds, seconds, objective) => ({
    solver,
    rounds,
    "CPU s": seconds.toFixed(2),
    "times as fast": Math.round(peer / seconds),
    objective: Math.round(objective),
  });
  const fixed = { dimensions: 10, clusters: 6, lambda: 0, restarts: 1, hold_out: false };
  return [
    row("scikit-learn", 200, peer, objective),
    ...[100, 200].map((rounds) => {
      const { cpu } = fit({ ...fixed, min_cells: 1, max_rounds: rounds, tolerance: 0, threads: 1 });
      const { summary, timings } = resultJson();
      return row(
        "strandlab",
        rounds,
        (cpu * timings.Factorising) / timings.total,
        summary.objective,
      );
    }),
  ];
}

/** A whole default job on one thread, beside PCA with Leiden, on a sample of PBMC 3k's size. */
function defaults() {
  simulateFor("expression-nmf", { cells: 2700, genes: 10000, zeros: 0.93, clusters: 9, fold: 8 });
  const planted = clusters(sample, "truth_cells.tsv");
  const peer = adjustedRand(
    planted,
    output(...LEIDEN, matrix)
      .trim()
      .split(" "),
  );
  return [
    {
      program: "PCA with Leiden",
      "CPU s": measure(...LEIDEN, matrix).cpu.toFixed(2),
      ARI: peer.toFixed(2),
    },
    {
      program: "strandlab",
      "CPU s": fit({ threads: 1 }).cpu.toFixed(2),
      ARI: agreement().toFixed(2),
    },
  ];
}

/** The sample's network, with its genes' names dealt anew. */
function shuffledNetwork(seed) {
  const edges = table(sample, "network.tsv").map((row) => Object.values(row).slice(0, 2));
  const names = [...new Set(edges.flat())];
  const lot = new Map(
    names.map((name) => [
      name,
      createHash("sha256")
        .update(seed + name)
        .digest(),
    ]),
  );
  const dealt = names.toSorted((a, b) => lot.get(a).compare(lot.get(b)));
  const renamed = new Map(names.map((name, i) => [name, dealt[i]]));
  const path = join(scratch, "shuffled.tsv");
  writeFileSync(
    path,
    edges.map((edge) => `${edge.map((name) => renamed.get(name)).join("\t")}\n`).join(""),
  );
  return path;
}

/** When does a network help? Mean ARIs of three samples. */
function network() {
  return [0.7, 0.85, 0.9, 0.95].map((zeros) => {
    const scores = { none: [], shuffled: [], neighbours: [], planted: [] };
    for (const seed of [1, 2, 3]) {
      simulateFor("expression-nmf", { zeros, seed });
      const given = {
        shuffled: { network: shuffledNetwork(seed) },
        neighbours: { neighbours: 10 },
        planted: { network: inputs().network },
      };
      for (const [name, list] of Object.entries(scores)) {
        fit({ clusters: 6, ...given[name] });
        list.push(agreement());
      }
    }
    const means = Object.entries(scores).map(([name, list]) => [name, mean(list).toFixed(2)]);
    return { zeros, ...Object.fromEntries(means) };
  });
}

function large() {
  simulateFor("expression-nmf", { cells: 45000, genes: 9000, zeros: 0.85 });
  return [{ cells: 45000, ...run("expression-nmf", inputs()), ARI: agreement().toFixed(3) }];
}

export const studies = { defaults, solver, network, large };
