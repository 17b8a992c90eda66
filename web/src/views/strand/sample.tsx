// What all views of a Strand-seq result share. A column that is optional here is missing from the
// results of earlier versions.
import { groups } from "d3-array";
import type { VNode } from "preact";
import { api } from "../../api/client";
import { loadTracks, type Tracks } from "../../api/tracks";
import type { Result, Row } from "../../api/types";
import { compareNames } from "../../base/format";
import type { Interval } from "../../base/genome";
import { useLoad } from "../../base/hooks";
import { descendants, parseNewick, type TreeNode } from "../../base/newick";
import { Await } from "../../parts/states";
import { countRows, hasOutput, type Finished } from "../view";

interface OfDonor {
  donor?: string | null;
}

export interface Donor {
  donor: string;
  cells: number;
  ploidy: number;
}

export type Cell = Row &
  OfDonor & {
    cell: string;
    pass: number;
    reason: string | null;
    reads: number;
    reads_per_bin: number | null;
    background: number | null;
    clone?: string | null;
    ploidy?: number | null;
    flag?: string | null;
    base_ploidy?: number | null;
    /** Its place in cells.tsv, from 0. */
    row: number;
    /** Its `base_ploidy`, or the sample's ploidy if it has none. */
    basePloidy: number;
    /** The reads in a bin that one copy gives. */
    readsPerCopy: number;
  };

export interface Variant extends Interval, OfDonor {
  event: string;
  sv_call_name: string;
  cells: number;
  af: number;
  cell_fraction: number;
  llr: number;
  phased: number;
  clone: string | null;
  copy_change?: number | null;
  origin?: string | null;
  band?: string | null;
  /** Separated by commas, and ending in "..." if there are more. */
  genes?: string | null;
  label?: string | null;
  start_low?: number | null;
  start_high?: number | null;
  start_outer?: number | null;
  end_low?: number | null;
  end_high?: number | null;
  end_outer?: number | null;
}

export interface Band extends Interval {
  band: string;
  stain: string | null;
  shade?: number | null;
}

export interface Call extends Interval {
  event: string;
  cell: string;
  class: string;
  sv_call_name: string;
  sv_call_haplotype: string | null;
  llr_to_ref: number;
  phased: number;
  copies?: number | null;
  baseline?: number | null;
}

export interface Translocation extends OfDonor {
  chrom1: string;
  pos1: number;
  chrom2: string;
  pos2: number;
  orientation: string;
  side1: string;
  side2: string;
  haplotype1: string | null;
  haplotype2: string | null;
  cells: number;
  concordant: number;
  p_adjusted: number;
  junction?: string;
  derivative?: string | null;
  certain?: number;
}

/** A part of a chromosome, as it lies in a chromosome copy. */
export interface Piece extends Interval {
  orientation: string;
}

interface DerivativeRow extends Piece, OfDonor {
  derivative: string;
  name: string;
  cells: number;
  ordered: number;
}

export interface Derivative extends Omit<DerivativeRow, keyof Piece> {
  pieces: Piece[];
}

export interface ComplexEvent extends Interval, OfDonor {
  kind: string;
  haplotype: string | null;
  cells: number;
  breakpoints: number;
  events: string;
}

export interface PloidyStretch extends Interval, OfDonor {
  ploidy: number;
  baseline: number;
}

export interface Clone extends OfDonor {
  clone: string;
  parent: string | null;
  cells: number;
  cell_fraction: number;
  events: string | null;
  support?: number | null;
  ploidy?: number | null;
  karyotype?: string | null;
}

export interface Sample extends Finished {
  tracks: Tracks;
  /** Whether it has ground states and calls, as a result of strand-sv does. */
  called: boolean;
  /** Empty unless there are several. */
  donors: Donor[];
  /** By name. */
  cells: Map<string, Cell>;
  /** The heat map's rows: by clone, then by similarity. */
  ordered: Cell[];
  variants: Variant[];
  breakpoints: (Interval & OfDonor & { position: number; cells: number })[];
  /** The commonest among the cells. For one cell, use its `basePloidy`. */
  usualPloidy: number;
  ploidy: PloidyStretch[];
  translocations: Translocation[];
  derivatives: Derivative[];
  complex: ComplexEvent[];
  /** Empty unless the genome's bands are known. */
  bands: Band[];
  lineage: Clone[];
  tree: TreeNode | undefined;
  /** In the tree's order; empty unless there are several. */
  clones: string[];
}

/** Keeps the scale of a cell without reads finite. */
const LEAST_READS_A_BIN = 0.1;

export function hasPhase({ tracks }: Sample): boolean {
  return tracks.channels.has("h1_watson");
}

/** Whether the base ploidy of every cell is 2. */
export function isDiploid({ ordered }: Sample): boolean {
  return ordered.every(({ basePloidy }) => basePloidy === 2);
}

export function hasKaryotypes(result: Result): boolean {
  return countRows(result, "clone_chromosomes") > 0;
}

function groupPieces(rows: DerivativeRow[]): Derivative[] {
  return groups(rows, (row) => row.derivative).map(([derivative, pieces]) => {
    const { name, cells, ordered, donor } = pieces[0];
    return { derivative, name, cells, ordered, donor, pieces };
  });
}

export function orderClones(cells: Cell[], tree: TreeNode | undefined): string[] {
  const present = new Set(cells.flatMap((cell) => cell.clone ?? []));
  const inTree = (tree ? descendants(tree) : []).map(({ name }) => name);
  const clones = new Set([...inTree.filter((name) => present.has(name)), ...present]);
  return clones.size > 1 ? [...clones] : [];
}

async function loadSample(finished: Finished, signal: AbortSignal): Promise<Sample> {
  const { job, result } = finished;
  const table = async <T,>(name: string): Promise<T[]> =>
    countRows(result, name) > 0 ? api.rows<T>(job.id, name, {}, signal) : [];
  const [
    tracks,
    donors,
    rows,
    variants,
    breakpoints,
    ploidy,
    translocations,
    pieces,
    complex,
    bands,
    lineage,
    tree,
  ] = await Promise.all([
    loadTracks(job.id, "cells", signal),
    table<Donor>("donors"),
    table<Cell>("cells"),
    table<Variant>("events"),
    table<Sample["breakpoints"][number]>("breakpoints"),
    table<PloidyStretch>("ploidy"),
    table<Translocation>("translocations"),
    table<DerivativeRow>("derivatives"),
    table<ComplexEvent>("complex_events"),
    table<Band>("bands"),
    table<Clone>("clones"),
    hasOutput(result, "clones.nwk")
      ? api.outputText(job.id, "clones.nwk", signal).then(parseNewick)
      : undefined,
  ]);

  const called = tracks.channels.has("call");
  const usualPloidy = Number(result.summary.ploidy ?? 2);
  for (const [index, row] of rows.entries()) {
    row.row = index;
    row.basePloidy = row.base_ploidy ?? usualPloidy;
    row.readsPerCopy = Math.max(row.reads_per_bin ?? 0, LEAST_READS_A_BIN) / row.basePloidy;
  }
  rows.sort((a, b) => compareNames(a.cell, b.cell));
  const cells = new Map(rows.map((row) => [row.cell, row]));
  const shown = tracks.rows
    .flatMap((name) => cells.get(name) ?? [])
    .filter(({ pass }) => pass || !called);
  const clones = orderClones(shown, tree);
  const rank = (cell: Cell): number => clones.indexOf(cell.clone ?? "") + 1 || clones.length + 1;
  const ordered = shown.sort((a, b) => rank(a) - rank(b));
  const findings = {
    variants,
    breakpoints,
    ploidy,
    translocations,
    derivatives: groupPieces(pieces),
    complex,
    bands,
    lineage,
    tree,
    clones,
  };
  return { ...finished, tracks, called, donors, cells, ordered, usualPloidy, ...findings };
}

/** Results never change, so moving between a job's tabs need not load again. */
let lastLoaded: Sample | undefined;

export function withSample(
  Component: (props: { sample: Sample }) => VNode,
): (finished: Finished) => VNode {
  return function WithSample(finished) {
    const known = lastLoaded?.job.id === finished.job.id ? lastLoaded : undefined;
    const loaded = useLoad(
      finished.job.id,
      async (signal) => known ?? (lastLoaded = await loadSample(finished, signal)),
    );
    return (
      <Await loaded={{ ...loaded, value: loaded.value ?? known }}>
        {(sample) => <Component sample={sample} />}
      </Await>
    );
  };
}
