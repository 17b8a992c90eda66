// The chromosome copies of a clone or a cell, from the rows of their tables.
import { greatest, groups, max, sum } from "d3-array";
import { shortName } from "../../../base/genome";
import type { Clone, Piece, Sample } from "../sample";

/** A row of clone_chromosomes or cell_chromosomes. */
export interface CopyRow extends Piece {
  clone?: string;
  copy: number;
  kind: "normal" | "deleted" | "derivative" | "fragment" | "amplicon";
  name: string;
  home: string;
  derivative: string | null;
  count: number;
}

export interface ChromosomeCopy extends Omit<CopyRow, keyof Piece> {
  /** From top to bottom. */
  pieces: Piece[];
  /** False for a derivative chromosome whose pieces may lie in another order. */
  ordered: boolean;
}

export function pieceLength({ start, end }: Piece): number {
  return end - start;
}

/** Turns a copy so that the longest piece of its home chromosome has the short arm's end up. */
function turnUpright(pieces: Piece[], home: string): Piece[] {
  const own = pieces.filter(({ chrom }) => chrom === home);
  if (greatest(own, pieceLength)?.orientation !== "-") return pieces;
  return pieces
    .toReversed()
    .map((piece) => ({ ...piece, orientation: piece.orientation === "-" ? "+" : "-" }));
}

/** The rows are those of one clone or one cell. */
export function chromosomeCopies({ derivatives }: Sample, rows: CopyRow[]): ChromosomeCopy[] {
  return groups(rows, ({ copy }) => copy).map(([, pieces]) => ({
    ...pieces[0],
    pieces: turnUpright(pieces, pieces[0].home),
    ordered:
      derivatives.find(({ derivative }) => derivative === pieces[0].derivative)?.ordered !== 0,
  }));
}

/** How far the mean copy number of an autosome departs from 2, at most. */
function aneuploidy({ tracks: { genome } }: Sample, rows: CopyRow[]): number {
  const departures = groups(rows, ({ chrom }) => chrom)
    .filter(([chrom]) => !/^[XY]$/i.test(shortName(chrom)))
    .map(([chrom, pieces]) =>
      Math.abs(sum(pieces, pieceLength) / (genome.find(chrom)?.length ?? NaN) - 2),
    );
  return max(departures) ?? 0;
}

/** In mean copies of an autosome: most of it changed, or else a large part, or else anything. */
const MIN_ANEUPLOIDY = [0.5, 0.1, 0];

/** The largest of the clones that are clearly aneuploid, or the largest if none is. */
export function mainClone(sample: Sample, rows: CopyRow[]): Clone {
  const clones = sample.lineage
    .filter(({ cells }) => cells > 0)
    .sort((a, b) => b.cells - a.cells)
    .map((clone) => ({
      clone,
      departure: aneuploidy(
        sample,
        rows.filter((row) => row.clone === clone.clone),
      ),
    }));
  const found = MIN_ANEUPLOIDY.flatMap((min) => clones.filter(({ departure }) => departure >= min));
  return found.at(0)?.clone ?? sample.lineage[0];
}
