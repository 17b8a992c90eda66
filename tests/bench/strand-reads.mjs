// strand-sv and strand-count from FASTQ files: their cost beside minimap2's, and counts beside bwa's.
import { createHash } from "node:crypto";
import { mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import {
  inputs,
  measure,
  measureScript,
  result,
  resultJson,
  run,
  sample,
  scratch,
  share,
  simulateFor,
  sum,
  table,
} from "./harness.mjs";

const simulate = (options) =>
  simulateFor("strand-sv", { format: "fastq", rearrangements: false, ...options });
const usageOf = ({ cpu, wall, mb }) => ({ "CPU s": cpu.toFixed(1), "wall s": wall, MB: mb });

/** minimap2 gets all cells as one pair of files, so that it too builds its index once. */
function minimap2({ reads, reference }) {
  for (const mate of [0, 1]) {
    measureScript(`cat "$@" >${mate}.fastq.gz`, ...reads.filter((_, at) => at % 2 === mate));
  }
  return measure("minimap2", "-t", "2", "-ax", "sr", ...reference, "0.fastq.gz", "1.fastq.gz");
}

/** A plate of 96 cells, and a few cells with as many reads each as real ones have. */
function fastq() {
  const plates = [
    { cells: 96, chromosomes: 3, scale: 0.1, depth: 25, repeats: false },
    { cells: 96, chromosomes: 3, scale: 0.1, depth: 25, repeats: true },
    { cells: 4, chromosomes: 3, scale: 0.1, depth: 650, repeats: false },
  ];
  return plates.map((plate) => {
    simulate(plate);
    const floor = minimap2(inputs());
    const ours = run("strand-sv", inputs());
    const kept = run("strand-sv", { ...inputs(), keep_alignments: true });
    const cells = table(result, "cells.tsv");
    return {
      cells: plate.cells,
      repeats: plate.repeats,
      pairs: sum(cells.map((cell) => +cell.reads + +cell.duplicates + +cell.low_mapq)),
      "minimap2 CPU s": floor.cpu.toFixed(1),
      ...usageOf(ours),
      "/ minimap2": (ours.cpu / floor.cpu).toFixed(2),
      "with keep_alignments": (kept.cpu / floor.cpu).toFixed(2),
    };
  });
}

/** Uniform numbers in [0, 1) that are the same in every run. */
function uniform(seed) {
  let [bytes, at, block] = [Buffer.alloc(0), 0, 0];
  return () => {
    if (at === bytes.length) {
      const hash = createHash("shake128", { outputLength: 1 << 16 });
      [bytes, at] = [hash.update(`${seed} ${block++}`).digest(), 0];
    }
    at += 4;
    return bytes.readUInt32LE(at - 4) / 2 ** 32;
  };
}

function readFasta(path) {
  const bytes = readFileSync(path);
  const records = (path.endsWith(".gz") ? gunzipSync(bytes) : bytes).toString().split(">").slice(1);
  return records.map((record) => {
    const [title, ...lines] = record.split("\n");
    return { name: title.split(/\s/)[0], bases: lines.join("").toUpperCase() };
  });
}

const [READ, BIN] = [80, 10_000];
const ADAPTERS = [
  "AGATCGGAAGAGCACACGTCTGAACTCCAGTCACATCACGATC",
  "AGATCGGAAGAGCGTCGTGTAGGGAAAGAGTGTAGATCTCGGT",
];
const reversed = (text) =>
  [...text].reduce((all, base) => ("TGCA"["ACGT".indexOf(base)] ?? "N") + all, "");

/** Writes a cell of Crick fragments, half of them duplicates, with 0.5% errors. Returns their number. */
function writeCell(path, contigs, random) {
  const texts = [[], []];
  let fragments = 0;
  for (const { bases } of contigs) {
    for (let i = 0; i < bases.length / 200; i++) {
      const length = Math.round(random() < 0.1 ? 40 + 80 * random() : 120 + 80 * random());
      const start = Math.floor(random() * (bases.length - length));
      const fragment = bases.slice(start, start + length);
      if (fragment.includes("N")) continue;
      fragments++;
      do {
        for (const [mate, strand] of [fragment, reversed(fragment)].entries()) {
          const read = [...(strand + ADAPTERS[mate]).slice(0, READ)].map((base) =>
            random() < 0.005 ? "ACGT".replace(base, "")[Math.floor(3 * random())] : base,
          );
          texts[mate].push(`@r${texts[mate].length}\n${read.join("")}\n+\n${"F".repeat(READ)}\n`);
        }
      } while (random() < 0.5);
    }
  }
  texts.forEach((text, mate) => writeFileSync(`${path}_R${mate + 1}.fq`, text.join("")));
  return fragments;
}

const BWA = `bwa index -p bwa "$1"
  for first in reads/*_R1.fq; do
    cell=$(basename "$first" _R1.fq)
    bwa mem bwa "$first" "reads/$cell"_R2.fq | samtools fixmate -m - - | samtools sort |
      samtools markdup - "bams/$cell.bam"
  done`;

/** Counts from `bwa mem` and `samtools markdup`, on the FASTA file that BENCH_FASTA names or else a
 * simulated genome with repeats. Every fragment is Crick, so a Watson read is misplaced. */
function bwa() {
  if (!process.env.BENCH_FASTA) simulate({ cells: 1, chromosomes: 1, scale: 0.1, repeats: true });
  const reference = process.env.BENCH_FASTA ?? join(sample, "reference.fa");
  const contigs = readFasta(reference);
  const [reads, bams] = ["reads", "bams"].map((name) => join(scratch, name));
  for (const folder of [reads, bams]) {
    rmSync(folder, { recursive: true, force: true });
    mkdirSync(folder);
  }
  const cells = process.env.BENCH_FASTA ? [1, 2, 3, 4, 5, 6, 7, 8] : [1];
  const planted = sum(cells.map((n) => writeCell(join(reads, `cell${n}`), contigs, uniform(n))));
  measureScript(BWA, reference);
  const jobs = Object.entries({ "bwa mem": { bams }, strandlab: { reads, reference } });
  const counts = jobs.map(([, files]) => {
    run("strand-count", { ...files, bin_size: BIN, min_chrom_bins: 1 });
    return table(result, "counts.tsv.gz");
  });
  const total = (rows) => sum(rows.map(({ c, w }) => +c + +w));
  return counts.map((rows, at) => ({
    aligner: jobs[at][0],
    planted,
    counted: total(rows),
    "of planted": share(total(rows), planted),
    "wrong strand": sum(rows.map(({ w }) => +w)),
    "differences from bwa in bins": share(
      sum(rows.map(({ c }, row) => Math.abs(c - counts[0][row].c))),
      total(counts[0]),
    ),
  }));
}

/** A genome of 3 Gb with repeats. It needs 10 GB of memory and 15 GB of disk. */
function genome() {
  simulate({ cells: 5, chromosomes: 23, scale: 1, depth: 15, repeats: true });
  const usage = run("strand-sv", inputs());
  const { timings, summary } = resultJson();
  return [
    {
      ...usageOf(usage),
      "indexing s": timings["Indexing the reference"],
      "aligning s": timings["Aligning reads"],
      mapped: summary.mapped_fraction,
    },
  ];
}

export const trials = [];
export const studies = { fastq, bwa, genome };
