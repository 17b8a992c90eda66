// The tables of diploid-assemble, and where their rows lie along the draft.
import { min } from "d3-array";
import { api } from "../../api/client";
import { formatBases, formatNumber } from "../../base/format";
import { Genome, type Interval, type Span } from "../../base/genome";

export interface Contig {
  contig: string;
  assembly: string;
  haplotype: string | null;
  phase_set: number | null;
  length: number;
  depth: number;
  circular: number;
  chrom: string | null;
  start: number;
  end: number;
}

export interface PhaseSet extends Interval {
  phase_set: number;
  snps: number;
  h1_reads: number;
  h2_reads: number;
}

export interface Doubt {
  contig: string;
  start: number;
  end: number;
  kind: string;
}

export interface Assembly {
  genome: Genome;
  /** What the draft covers: all of the genome, unless the reads came aligned. */
  home: Span;
  contigs: Contig[];
  sets: PhaseSet[];
  doubts: Doubt[];
}

export async function loadAssembly(job: string, signal: AbortSignal): Promise<Assembly> {
  const [draft, contigs, sets, doubts] = await Promise.all([
    api.rows<Interval>(job, "draft", {}, signal),
    api.rows<Contig>(job, "contigs", {}, signal),
    api.rows<PhaseSet>(job, "phase_sets", {}, signal),
    api.rows<Doubt>(job, "doubts", {}, signal),
  ]);
  const genome = Genome.covering(draft);
  const from = min(draft, (part) => genome.span(part).from) ?? 0;
  return { genome, home: { from, to: genome.whole.to }, contigs, sets, doubts };
}

export function describeContig(contig: Contig): [string, string][] {
  const unphased = contig.haplotype ? "None: it has no SNP" : "None: one copy, with no SNP";
  return [
    ["Length", formatBases(contig.length) + (contig.circular ? ", circular" : "")],
    ["Phase set", contig.phase_set ? `${contig.phase_set}, ${contig.haplotype}` : unphased],
    ["Depth", formatNumber(contig.depth)],
  ];
}

/** Puts spans on as few lanes as keep them `gap` apart. */
export function packLanes<T extends Span>(spans: T[], gap: number): T[][] {
  const lanes: T[][] = [];
  for (const span of spans.slice().sort((a, b) => a.from - b.from)) {
    const free = lanes.find((lane) => lane[lane.length - 1].to + gap <= span.from);
    if (free) free.push(span);
    else lanes.push([span]);
  }
  return lanes;
}
