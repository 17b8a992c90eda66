// What single reads add to strand-sv: the ends of variants and SCEs, and small inversions.
import { inputs, median, result, run, sample, share, simulateFor, table } from "./harness.mjs";

const SEEDS = [1, 2, 3];
const plate = { format: "bams", chromosomes: 8, scale: 0.2, depth: 15 };

const length = ({ start, end }) => end - start;
const isSame = (a, b) =>
  a.chrom === b.chrom &&
  2 * (Math.min(a.end, b.end) - Math.max(a.start, b.start)) > Math.max(length(a), length(b));

function placed(event, side, truth) {
  const [low, high] = [event[`${side}_low`], event[`${side}_high`]].map(Number);
  return { error: Math.abs(event[side] - truth), low, high, truth: Number(truth) };
}

function summarize(ends) {
  return {
    "median error, bp": median(ends.map(({ error }) => error)),
    "median interval, bp": median(ends.map(({ low, high }) => high - low)),
    "intervals that hold": share(
      ends.filter(({ low, high, truth }) => low <= truth && truth <= high).length,
      ends.length,
    ),
  };
}

/** Variants of 0.8 to 3 Mb in clones of 15% to 100% of 96 cells, and SCEs. */
export function ends() {
  const found = { del: [], dup: [], idup: [], inv: [], SCE: [] };
  for (const seed of SEEDS) {
    simulateFor("strand-sv", { ...plate, seed, cells: 96, events: 20, "max-size": 3e6 });
    run("strand-sv", inputs());
    const planted = table(sample, "truth_calls.tsv");
    for (const event of table(result, "events.tsv")) {
      const truth = planted.find((call) => isSame(call, event));
      for (const side of truth ? ["start", "end"] : []) {
        found[truth.sv_call_name.split("_")[0]].push(placed(event, side, truth[`exact_${side}`]));
      }
    }
    const sces = table(sample, "truth_sces.tsv");
    for (const { cell, chrom, position, start, end } of table(result, "sces.tsv")) {
      const truth = sces.find((sce) => sce.cell === cell && sce.chrom === chrom);
      const locus = { at: position, at_low: start, at_high: end };
      if (truth) found.SCE.push(placed(locus, "at", truth.position));
    }
  }
  return Object.entries(found).map(([kind, all]) => ({
    kind,
    ends: all.length,
    ...summarize(all),
  }));
}

/** Inversions of 10 to 100 kb among half as many collapsed repeats, by the number of cells. */
export function inversions() {
  return [12, 24, 48, 96].map((cells) => {
    const sizes = { "under 20 kb": [], "20 to 100 kb": [] };
    const all = [];
    let wrong = 0;
    for (const seed of SEEDS) {
      simulateFor("strand-sv", { ...plate, seed, cells, events: 0, "small-inversions": 90 });
      run("strand-sv", inputs());
      const events = new Set(table(result, "events.tsv"));
      for (const truth of table(sample, "truth_small_inversions.tsv")) {
        if (truth.kind === "repeat") continue;
        const name = truth.kind === "homozygous" ? /^inv_hom/ : /^inv_h[12]/;
        const event = [...events].find((one) => isSame(one, truth) && name.test(one.sv_call_name));
        sizes[length(truth) < 20_000 ? "under 20 kb" : "20 to 100 kb"].push(events.delete(event));
        if (event) all.push(placed(event, "start", truth.start), placed(event, "end", truth.end));
      }
      wrong += events.size;
    }
    const recalls = Object.entries(sizes).map(([size, hits]) => [
      `recall, ${size}`,
      share(hits.filter(Boolean).length, hits.length),
    ]);
    return { cells, ...Object.fromEntries(recalls), "other calls": wrong, ...summarize(all) };
  });
}
