import { groups, range } from "d3-array";
import { scaleLinear } from "d3-scale";
import { api } from "../../api/client";
import type { Scale } from "../../plots/Axis";
import { endsOf, type Adjacency, type End } from "./adjacency";

export interface DepthBin {
  window: number;
  chrom: string;
  start: number;
  end: number;
  h1: number;
  h2: number;
  unphased: number;
}

interface MoleculeRow {
  window: number;
  barcode: number;
  haplotype: number | null;
  evidence: "read" | "split" | "none";
  start: number;
  end: number;
  bins: string;
}

/** One barcode's pairs in one window. */
export interface Piece extends Omit<MoleculeRow, "bins"> {
  /** The indexes of the bins in which it has a pair. */
  bins: number[];
}

export interface Window {
  chrom: string;
  bins: DepthBin[];
  pieces: Piece[];
  /** The breaks that lie in it. */
  ends: End[];
}

export interface Evidence {
  row: Adjacency;
  /** One or two; none if the job kept no evidence for this row. */
  windows: Window[];
}

function decodeBins(text: string, count: number): number[] {
  return range(count).filter((bin) => parseInt(text[1 + (bin >> 2)], 16) & (8 >> (bin % 4)));
}

export async function loadEvidence(
  job: string,
  row: Adjacency,
  signal: AbortSignal,
): Promise<Evidence> {
  const [depth, molecules] = await Promise.all([
    api.rows<DepthBin>(job, "depth", { adjacency: row.name }, signal),
    api.rows<MoleculeRow>(job, "molecules", { adjacency: row.name }, signal),
  ]);
  const found = groups(depth, ({ window }) => window);
  const windows = found.map(([number, bins], index) => ({
    chrom: bins[0].chrom,
    bins,
    pieces: molecules
      .filter(({ window }) => window === number)
      .map((piece) => ({ ...piece, bins: decodeBins(piece.bins, bins.length) })),
    ends: found.length === 1 ? endsOf(row) : [endsOf(row)[index]],
  }));
  return { row, windows };
}

export function scaleOver({ bins }: Window, from: number, to: number): Scale {
  return scaleLinear([bins[0].start, bins[bins.length - 1].end], [from, to]);
}

export function columnsOf({ bins }: Window, x: Scale): { x: number; width: number }[] {
  return bins.map(({ start, end }) => ({ x: x(start), width: x(end) - x(start) }));
}

export function formatKilobases(position: number): string {
  return (position / 1000).toLocaleString("en");
}

/** [bin of `down`][bin of `across`]: the barcodes that have a pair in both. */
export function sharedBarcodes(across: Window, down: Window): number[][] {
  const counts = down.bins.map(() => across.bins.map(() => 0));
  const others = new Map(across.pieces.map(({ barcode, bins }) => [barcode, bins]));
  for (const { barcode, bins } of down.pieces) {
    for (const row of bins) {
      for (const column of others.get(barcode) ?? []) counts[row][column]++;
    }
  }
  return counts;
}
