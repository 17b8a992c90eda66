// strand-sv on simulated tumours.
import {
  adjustedRand,
  inputs,
  result,
  run,
  sample,
  share,
  simulateFor,
  sum,
  table,
  unpacking,
} from "./harness.mjs";

/** Two positions this many bases apart are the same breakpoint. */
const SLACK = 1.5e6;

const overlap = (a, b) => Math.max(0, Math.min(a.end, b.end) - Math.max(a.start, b.start));

/** Gives the rows that share a row's cell and chromosome. */
function byChromosome(rows) {
  const key = (row) => `${row.cell} ${row.chrom}`;
  const index = new Map(rows.map((row) => [key(row), []]));
  for (const row of rows) index.get(key(row)).push(row);
  return (row) => index.get(key(row)) ?? [];
}

/** The fraction of the good cells' bases that have the planted copy number. */
function copiesRight() {
  const planted = byChromosome(table(sample, "truth_karyotypes.tsv.gz"));
  const pairs = table(result, "karyotypes.tsv.gz").flatMap((row) =>
    planted(row).map((truth) => [row, truth]),
  );
  const bases = (list) => sum(list.map(([row, truth]) => overlap(row, truth)));
  return share(bases(pairs.filter(([row, truth]) => row.copies === truth.copies)), bases(pairs));
}

function cloneAgreement() {
  const found = table(result, "cells.tsv");
  const good = table(sample, "truth_cells.tsv").flatMap((row, i) =>
    row.pass === "1" ? [[row.clone, found[i].clone]] : [],
  );
  return adjustedRand(
    good.map(([planted]) => planted),
    good.map(([, called]) => called),
  ).toFixed(2);
}

function junctionsFound() {
  const sameEnd = (a, i, b, k) =>
    a[`chrom${i}`] === b[`chrom${k}`] &&
    a[`side${i}`] === b[`side${k}`] &&
    Math.abs(a[`pos${i}`] - b[`pos${k}`]) < SLACK;
  const same = (a, b) => [1, 2].some((k) => sameEnd(a, 1, b, k) && sameEnd(a, 2, b, 3 - k));
  const planted = table(sample, "truth_junctions.tsv");
  const found = table(result, "translocations.tsv");
  const right = found.filter((row) => planted.some((truth) => same(row, truth))).length;
  return { junctions: `${right} of ${planted.length}`, false: found.length - right };
}

function sceRecall() {
  const found = byChromosome(table(result, "sces.tsv"));
  const planted = table(sample, "truth_sces.tsv");
  const isFound = (truth) =>
    found(truth).some((row) => Math.abs(row.position - truth.position) <= SLACK);
  return share(planted.filter(isFound).length, planted.length);
}

/** @type {import("./speed.mjs").Trial} */
export const tumourTrial = {
  analysis: "strand-sv",
  from: "a near-diploid tumour's counts",
  size: (scale) => `${(100 * scale).toLocaleString("en")} cells`,
  sample: (scale) => ({ tumour: true, ploidy: 2, cells: 100 * scale }),
  baseline: unpacking("counts"),
  accuracy: () => `${copiesRight()} of copy numbers right`,
};

/**
 * Accuracy by ploidy, number of cells and depth.
 * @returns {object[]}
 */
export function tumours() {
  const samples = [
    { ploidy: 1 },
    { ploidy: 2 },
    { ploidy: 3 },
    { ploidy: 4 },
    { ploidy: 2, doubled_fraction: 0.3 },
    { ploidy: 3, cells: 20 },
    { ploidy: 3, depth: 5 },
  ];
  return samples.map((options) => {
    simulateFor("strand-sv", { tumour: true, cells: 80, ...options });
    run("strand-sv", inputs());
    return {
      sample: JSON.stringify(options),
      copies: copiesRight(),
      clones: `${table(result, "clones.tsv").length} of ${table(sample, "truth_clones.tsv").length}`,
      ARI: cloneAgreement(),
      ...junctionsFound(),
      "SCE recall": sceRecall(),
    };
  });
}

/** The lower ends of the classes of stated probability. */
const CLASSES = [0, 0.8, 0.9, 0.99];

/** The stretches of the karyotypes and the calls, with their stated probability and whether most of
 * each has the planted copy number. Inversions and amplifications are left out. */
function statements() {
  const planted = byChromosome(table(sample, "truth_karyotypes.tsv.gz"));
  const judge = (rows, probabilityOf) =>
    rows
      .filter((row) => planted(row).length > 0 && row.copies <= 8)
      .map((row) => {
        const agreeing = planted(row).filter((truth) => truth.copies === row.copies);
        return {
          probability: probabilityOf(row),
          right: 2 * sum(agreeing.map((truth) => overlap(row, truth))) > row.end - row.start,
        };
      });
  const calls = table(result, "sv_calls.tsv").filter(({ copies, baseline }) => copies !== baseline);
  return {
    stretches: judge(table(result, "karyotypes.tsv.gz"), (row) => Number(row.probability)),
    calls: judge(calls, (row) => 1 / (1 + Math.exp(-row.llr_to_ref))),
  };
}

/**
 * How often a statement of each probability is right, over several tumours with poor libraries.
 * @returns {object[]}
 */
export function calibration() {
  const all = { stretches: [], calls: [] };
  for (const [seed, ploidy] of [2, 3, 4, 2, 3, 4].entries()) {
    simulateFor("strand-sv", {
      tumour: true,
      cells: 96,
      poor_fraction: 0.2,
      depth: seed < 3 ? 20 : 7,
      seed,
      ploidy,
    });
    run("strand-sv", { ...inputs(), preset: "lenient" });
    for (const [kind, found] of Object.entries(statements())) all[kind].push(...found);
  }
  return Object.entries(all).flatMap(([kind, found]) =>
    CLASSES.map((from, i) => {
      const own = found.filter(
        ({ probability }) => probability >= from && probability < (CLASSES[i + 1] ?? 2),
      );
      return {
        kind,
        from,
        count: own.length,
        stated: share(sum(own.map(({ probability }) => probability)), own.length),
        right: share(own.filter(({ right }) => right).length, own.length),
      };
    }),
  );
}
