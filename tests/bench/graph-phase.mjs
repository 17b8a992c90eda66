// graph-phase on a simulated diploid graph with 100 cells.
import { measure, output, partners, result, sample, share, sum, table } from "./harness.mjs";

/** Of the bases that only one haplotype has. Which is called the first is arbitrary. */
function accuracy() {
  const found = new Map(table(result, "unitigs.tsv").map((row) => [row.unitig, row]));
  const own = table(sample, "truth.tsv").filter((row) => /^H[12]$/.test(row.haplotype));
  const pairs = own
    .filter((row) => /^H[12]$/.test(found.get(row.unitig).haplotype))
    .map((row) => [
      row.chrom,
      String(found.get(row.unitig).haplotype === row.haplotype),
      +row.length,
    ]);
  const meant = partners(pairs);
  const bases = (list) => sum(list.map(([, , length]) => length));
  const wrong = pairs.filter(([chrom, same]) => meant.get(chrom) !== same);
  const phased = share(bases(pairs), sum(own.map((row) => +row.length)));
  return `${phased} phased, ${share(bases(wrong), bases(pairs))} wrongly`;
}

const mapping = {
  name: "`minimap2 -x sr`",
  measure() {
    const prepare = `awk '$1 == "S" { print ">" $2 "\\n" $3 }' sample/graph.gfa >unitigs.fasta
      for mate in R1 R2; do cat sample/*_$mate.fastq.gz >$mate.fastq.gz; done`;
    output("sh", "-ec", prepare);
    return measure("minimap2", "-x", "sr", "-t1", "unitigs.fasta", "R1.fastq.gz", "R2.fastq.gz");
  },
};

/** @type {import("./speed.mjs").Trial[]} */
export const trials = [
  {
    analysis: "graph-phase",
    size: (scale) => `${12 * scale} Mb`,
    // Six chromosomes, one of them haploid, make about ten times the length of one.
    sample: (scale) => ({ chromosomes: 6, length: 1.2e6 * scale, cells: 100, depth: 0.03 }),
    baseline: mapping,
    accuracy,
  },
];
