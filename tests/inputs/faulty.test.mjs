// Every role of every analysis, given a file that is empty, of the wrong kind, cut short, on
// another assembly, or with other names for its chromosomes.
import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { describe, it } from "node:test";
import { gzipSync } from "node:zlib";
import {
  execute,
  expectRefusal,
  expectWarning,
  fileOf,
  replacing,
  resultOf,
  Table,
  textOf,
} from "./program.mjs";
import { JOBS } from "./samples.mjs";

const SCHEMAS = new URL("../../schema/analyses/", import.meta.url);
const LETTER = "Dear Ada,\nhere are the files that you asked for.\nYours, Bob\n";
/** How such files start, and what to say of them. */
const MISTAKES = [
  [
    "PK\x03\x04\x14\0\x06\0[Content_Types].xml",
    /odd.dat is a spreadsheet workbook, but .*\nSave the sheet as CSV/,
  ],
  [gzipSync("X\n\0\0\0\x03\0\x04\x02\x01"), /odd.dat is an object saved by R .*\n.*write.csv/],
  ["<!DOCTYPE html>\n<title>Sign in</title>\n", /odd.dat is a web page/],
];

const firstOf = (job, role) => [job.inputs[role]].flat()[0];
const contentOf = (file) => (file instanceof Table ? `${file}` : textOf(file));

/** Compressed, so that the cut shows. */
function cutShort(file) {
  const bytes = /\.(bam|cram)$/.test(file) ? readFileSync(file) : gzipSync(contentOf(file));
  return bytes.subarray(0, Math.floor(0.95 * bytes.length) - 8);
}

for (const file of readdirSync(SCHEMAS)) {
  const schema = JSON.parse(readFileSync(new URL(file, SCHEMAS)));
  describe(`${schema.name} names the file that is at fault`, { concurrency: 2 }, () => {
    for (const [index, { name: role, formats }] of schema.inputs.entries()) {
      it(role, async () => {
        const job = Object.values(JOBS).find(
          (one) => one.analysis === schema.name && one.inputs[role],
        );
        assert.ok(job, "samples.mjs has a job with this role");
        const refuses = (content, message) =>
          expectRefusal(replacing(job, role, fileOf(content)), message);
        if (!formats.includes("empty")) await refuses("", /odd.dat is empty/);
        if (formats.includes("text")) await refuses(...MISTAKES[index % MISTAKES.length]);
        await refuses(
          LETTER,
          formats.includes("text")
            ? /odd.dat/
            : new RegExp(`odd.dat is a text table, but ${role} takes`),
        );
        await refuses(cutShort(firstOf(job, role)), /odd.dat is cut short/);
      });
    }
  });
}

/** The job with that role's text changed. Alignments are changed as SAM. */
async function changing(name, role, change) {
  const file = firstOf(JOBS[name], role);
  const text = /\.bam$/.test(file)
    ? (await execute("samtools", ["view", "-h", file])).stdout
    : contentOf(file);
  return replacing(JOBS[name], role, fileOf(change(text)));
}

const refSeq = (text) => text.replace(/chr(\d+)/g, "NC_00000$1.11");
const longer = (text) => text.replace(/(LN:|length=)(\d+)/g, "$11$2");
const oneMore = (text) => text.replace(/^>.*\n/gm, "$&A");
const otherBases = (text) =>
  text.replace(/^[^>].*/gm, (line) =>
    line.replace(/[ACGT]/g, (base) => "CATG"["ACGT".indexOf(base)]),
  );
const farther = (text) =>
  text.replace(
    /(chr\d+)\t(\d+)\t(\d+)/g,
    (_, chrom, start, end) => `${chrom}\t${1e8 + +start}\t${1e8 + +end}`,
  );
const within = (text) => text.slice(0, text.indexOf("\t", text.length / 2) + 1);

const PAST_ENDS =
  /odd.dat may be for another assembly: 2 of its 2 intervals start past .* chr1:10\d{7}, which ends at/;
const NO_EFFECT =
  /odd.dat had no effect: its chromosomes \(such as NC_000001.11\) are not the sample's \(chr1, chr2\)/;

const REFUSALS = [
  ["count", "bams", longer, /chr1 has 24900000 bases in \S+, and 124900000 in odd.dat/],
  ["count", "bams", refSeq, /has the chromosome chr1, and odd.dat does not/],
  ["strand", "counts", within, /odd.dat, line \d+: column "\w+" is empty/],
  [
    "strand",
    "normalization",
    refSeq,
    /odd.dat has no bin on the sample's chromosomes \(chr1, chr2\)/,
  ],
  [
    "strand",
    "normalization",
    (text) => text.replace("\t100000\t", "\t200000\t"),
    /line \d: repeats a bin/,
  ],
  [
    "strandReads",
    "snvs",
    refSeq,
    /odd.dat has no heterozygous SNV on the sample's chromosomes \(chr1, chr2\)/,
  ],
  [
    "strandReads",
    "snvs",
    (text) => text.replace(/^chr1\t/gm, "$&99999"),
    /odd.dat has a variant at chr1:99999\d+, past the chromosome's end/,
  ],
  [
    "strandReads",
    "snvs",
    (text) => text.replace(/^(chr\d\t\d+)\d/gm, "$10"),
    /at the sites of odd.dat, \d+% of the reads show neither allele/,
  ],
  ["strandReference", "reference", refSeq, /odd.dat has no sequence chr1/],
  [
    "strandReference",
    "reference",
    oneMore,
    /odd.dat, line 1: chr1 has 100001 bases, and 100000 in the reads/,
  ],
  ["strandReference", "reference", otherBases, /odd.dat differs on chr1 from .* wrong assembly/],
  ["snv", "bams", longer, /chr1 has 250 bases, but 1250 in the files before it/],
  ["snv", "reference", refSeq, /odd.dat has no sequence chr1, on which there are reads/],
  ["snv", "reference", oneMore, /chr1 has 251 bases in odd.dat, but 250 in the BAM files/],
  ["snv", "reference", otherBases, /reference base of odd.dat at .* wrong assembly/],
  ["linked", "normal", longer, /chr1 has 1100000 bases in odd.dat, but 100000 in/],
  [
    "linked",
    "normal",
    refSeq,
    /odd.dat \(NC_000001.11, NC_000002.11\) and \S+ \(chr1, chr2\) have no contig in common/,
  ],
  ["linked", "reference", refSeq, /odd.dat has none of the contigs of \S+ \(chr1, chr2\)/],
  ["linked", "reference", oneMore, /chr1 has 100001 bases in odd.dat, but 100000 in/],
  ["linked", "reference", otherBases, /odd.dat differs on chr1 from .* wrong assembly/],
  [
    "linked",
    "candidates",
    refSeq,
    /odd.dat has no candidate on the reads' chromosomes \(chr1, chr2\)/,
  ],
  [
    "linked",
    "candidates",
    farther,
    /odd.dat, line 1: column "start1" holds "100020000"; expected a position on the chromosome/,
  ],
  ["clusterAligned", "sequences", refSeq, /such as chr1, of which none is in odd.dat/],
  ["clusterAligned", "sequences", oneMore, /chr1 has 250 bases, but 251 elsewhere/],
  ["clusterReads", "sequences", otherBases, /no Strand-seq read lies on any sequence/],
  [
    "graph",
    "graph",
    (text) => text.replace(/^(S\t\S+\t)(\w+)/gm, (_, start, bases) => start + otherBases(bases)),
    /no Strand-seq read matches a unitig/,
  ],
  [
    "diploidAligned",
    "reference",
    otherBases,
    /cell1.cram cannot be decoded.*\nGive as reference the FASTA file/,
  ],
  [
    "diploidAligned",
    "reference",
    refSeq,
    /cell1.cram cannot be decoded.*\nGive as reference the FASTA file/,
  ],
  [
    "dense",
    "network",
    (text) => text.replaceAll("gene", "Mm"),
    /no edge of odd.dat joins .* it has MM1, .* and the matrix gene1/,
  ],
  [
    "visium",
    "genes",
    (text) => text.replaceAll("gene", "Mm"),
    /no gene of \S+ \(gene1, .* is in odd.dat \(MM1, /,
  ],
  [
    "visium",
    "genes",
    refSeq,
    /has no band such as p36.33 on the genes' chromosomes \(NC_000001.11, /,
  ],
  [
    "visium",
    "bands",
    refSeq,
    /odd.dat has no band such as p36.33 on the genes' chromosomes \(chr1, /,
  ],
  [
    "visium",
    "positions",
    (text) => text.replaceAll("spot", "s"),
    /no spot of odd.dat \(s1, .* is in its matrix \(spot1, /,
  ],
  [
    "visium",
    "normal",
    (text) => text.replaceAll("spot", "s"),
    /no spot of odd.dat \(s\d+, .* is in the matrix \(spot1, /,
  ],
];

const WARNINGS = [
  ...["exclude", "segdups", "regions"].flatMap((role) => [
    ["strand", role, refSeq, NO_EFFECT],
    ["strand", role, farther, PAST_ENDS],
  ]),
  [
    "strand",
    "normalization",
    (text) => `${text}chr2\t9e6\t9.1e6\t1\tgood\n`,
    /odd.dat may be for another assembly: 1 of its bins lies past/,
  ],
  ["count", "exclude", refSeq, NO_EFFECT],
  ["count", "exclude", farther, PAST_ENDS],
  ["normalize", "exclude", refSeq, NO_EFFECT],
  [
    "strandReads",
    "snvs",
    longer,
    /odd.dat may be for another assembly: chr1 has 124900000 bases in its header, and 24900000/,
  ],
  [
    "pileup",
    "regions",
    refSeq,
    /odd.dat names 2 chromosomes \(NC_000001.11, .*\) that the pileup lacks. It has chr1/,
  ],
  ["pileup", "regions", farther, /Left out were \d+ positions outside the regions/],
  [
    "snv",
    "regions",
    refSeq,
    /2 regions of odd.dat lie on chromosomes that the reads lack, such as NC_000001.11/,
  ],
  [
    "snv",
    "bams",
    refSeq,
    /cell2.bam has no contig \(chr1, ...\) in common with the files before it \(NC_000001.11, /,
  ],
  ["snv", "regions", farther, PAST_ENDS],
  [
    "linked",
    "exclude",
    refSeq,
    /2 regions of odd.dat are on chromosomes that the reads lack, such as NC_000001.11/,
  ],
  ["linked", "exclude", farther, PAST_ENDS],
  [
    "visium",
    "bands",
    (text) => text.replace(/.*q11.*\n/g, ""),
    /odd.dat may be for another assembly, or cut short: \d+ genes lie past its bands/,
  ],
  ["diploid", "reads", (text) => text.slice(0, -50), /odd.dat ends in the middle of a line/],
  [
    "count",
    "bams",
    (text) => text.replace(/^([^@]\S*\t\d+\t)chr2/gm, "$1chrUn"),
    /odd.dat, line \d+: the header has no contig chrUn/,
  ],
];

describe("a file that does not belong with the others", { concurrency: 2 }, () => {
  for (const [cases, expect] of [
    [REFUSALS, expectRefusal],
    [WARNINGS, expectWarning],
  ]) {
    for (const [name, role, change, message] of cases) {
      it(`${JOBS[name].analysis}, ${role}: ${message.source}`, async () =>
        expect(await changing(name, role, change), message));
    }
  }

  for (const [name, role] of [
    ["strandReads", "snvs"],
    ["snv", "reference"],
    ["linked", "normal"],
    ["linked", "reference"],
  ]) {
    it(`${JOBS[name].analysis}, ${role}: 1 is chr1`, async () => {
      const job = await changing(name, role, (text) => text.replace(/chr(\d)/g, "$1"));
      const clean = await changing(name, role, String);
      assert.deepEqual(await resultOf(job), await resultOf(clean));
    });
  }

  it("controls must have the same bins", () => {
    const { counts } = JOBS.normalize.inputs;
    const inputs = { counts: [counts, fileOf(refSeq(`${counts}`))] };
    return expectRefusal(
      { ...JOBS.normalize, inputs },
      /odd.dat has the chromosome NC_000001.11, which counts.* lacks/,
    );
  });

  it("a VCF that bgzip did not finish gets a warning", () => {
    const cut = readFileSync(JOBS.strandReads.inputs.snvs[0]).subarray(0, -28);
    return expectWarning(
      replacing(JOBS.strandReads, "snvs", fileOf(cut)),
      /odd.dat lacks bgzip's end-of-file marker/,
    );
  });
});
