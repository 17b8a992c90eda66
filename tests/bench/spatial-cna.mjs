// spatial-cna on simulated sections. The number of clones is never given.
import {
  adjustedRand,
  inputs,
  mean,
  partners,
  result,
  run,
  sample,
  simulateFor,
  sum,
  table,
  unpacking,
} from "./harness.mjs";

const changes = (folder, name) =>
  new Map(table(folder, name).map((row) => [`${row.clone} ${row.gene}`, Number(row.change)]));

/** The clones found, their ARI, and the normalised Hamming distance of their genes' states. */
function score() {
  const planted = table(sample, "truth_spots.tsv").map((row) => row.clone);
  const found = table(result, "spots.tsv").map((row) => row.clone);
  const [truth, states] = [changes(sample, "truth_states.tsv"), changes(result, "states.tsv")];
  const genes = [...new Set(table(result, "states.tsv").map((row) => row.gene))];
  const pairs = [...partners(planted.map((clone, i) => [clone, found[i]]))].flatMap(
    ([own, called]) =>
      genes.map((gene) => [truth.get(`${own} ${gene}`) ?? 0, states.get(`${called} ${gene}`) ?? 0]),
  );
  const changed = sum(pairs.map(([a, b]) => Math.abs(a) + Math.abs(b)));
  return {
    clones: table(result, "clones.tsv").length - 1,
    ari: adjustedRand(planted, found),
    distance: pairs.filter(([a, b]) => a !== b).length / Math.max(changed, 1),
  };
}

/** @type {import("./speed.mjs").Trial[]} */
export const trials = [
  {
    analysis: "spatial-cna",
    size: (scale) => `${(5000 * scale).toLocaleString("en")} spots`,
    sample: (scale) => ({ spots: 5000 * scale, genes: 15000, depth: 3000 }),
    baseline: unpacking("matrix"),
    accuracy: () => `ARI ${score().ari.toFixed(3)}`,
  },
];

const SECTIONS = {
  usual: {},
  "normal spots not listed": { unlisted: true },
  "500 counts": { section: { depth: 500 } },
  "500 counts, beta 0": { section: { depth: 500 }, params: { beta: 0 } },
  "purity 0.2, 20,000 counts": { section: { depth: 20000, purity: 0.2 } },
  "regulation 0.8": { section: { regulation: 0.8 } },
  "six clones": { section: { clones: 6 } },
  "one clone": { section: { clones: 1 } },
  "human genes, leakage and a second cell type, not listed": {
    section: { human: true, leakage: 0.2, programme: true },
    unlisted: true,
  },
  "no clone": { section: { clones: 0 } },
  "no clone, 500 counts, not listed": { section: { clones: 0, depth: 500 }, unlisted: true },
};

/** Means of three sections of 1,200 spots. */
function accuracy() {
  return Object.entries(SECTIONS).map(([name, { section, params, unlisted }]) => {
    const scores = [1, 2, 3].map((seed) => {
      simulateFor("spatial-cna", { seed, ...section });
      const { normal, ...others } = inputs();
      run("spatial-cna", { ...others, ...(unlisted ? {} : { normal }), ...params });
      return score();
    });
    const average = (key) => mean(scores.map((one) => one[key])).toFixed(3);
    const clones = scores.map((one) => one.clones).join(" ");
    return { name, clones, ARI: average("ari"), distance: average("distance") };
  });
}

export const studies = { accuracy };
