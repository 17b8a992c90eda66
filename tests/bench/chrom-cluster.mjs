// chrom-cluster on simulated long reads.
import { inputs, measure, partners, result, sample, share, table, unpacking } from "./harness.mjs";

const counted = (sequences) => `${sequences.toLocaleString("en")} sequences`;

/** A cluster's own direction is arbitrary, so each stands for the place that most of it has. */
function accuracy() {
  const truth = new Map(table(sample, "truth.tsv").map((row) => [row.sequence, row]));
  const pairs = table(result, "assignments.tsv").map((row) => {
    const { chrom, direction } = truth.get(row.sequence);
    return [row.cluster, `${chrom} ${row.direction === direction}`];
  });
  const meant = partners(pairs);
  const right = pairs.filter(
    ([cluster, place]) => cluster !== "NA" && meant.get(cluster) === place,
  );
  return `${share(right.length, truth.size)} placed rightly`;
}

const mapping = {
  name: "`minimap2 -k13 -w3`",
  measure() {
    const { sequences, reads } = inputs();
    const seeds = ["-k13", "-w3", "-n2", "-m18", "-s50", "-P", "-c"];
    return measure("minimap2", "-t1", ...seeds, ...sequences, ...reads);
  },
};

/** @type {import("./speed.mjs").Trial[]} */
export const trials = [
  {
    analysis: "chrom-cluster",
    from: "counts",
    size: (scale) => counted(100_000 * scale),
    sample: (scale) => ({
      format: "counts",
      sequences: 100_000 * scale,
      cells: 132,
      chromosomes: 24,
      depth: 0.2,
    }),
    baseline: unpacking("counts"),
    accuracy,
  },
  {
    analysis: "chrom-cluster",
    from: "reads",
    size: (scale) => counted(1200 * scale),
    sample: (scale) => ({ sequences: 1200 * scale }),
    baseline: mapping,
    accuracy,
  },
];
