// The two pieces that a junction joins.
import { least } from "d3-array";
import type { Interval } from "../../base/genome";
import type { Sample, Translocation } from "./sample";

/** The piece of the junction's derivative chromosome, or else all of its side of the breakpoint. */
export function joinedPiece(
  { derivatives, tracks }: Sample,
  junction: Translocation,
  which: 1 | 2,
): Interval {
  const [chrom, position] = [junction[`chrom${which}`], junction[`pos${which}`]];
  const isLeft = junction[`side${which}`] === "+";
  const pieces = derivatives.find(({ derivative }) => derivative === junction.derivative)?.pieces;
  const nearest = least(pieces?.filter((piece) => piece.chrom === chrom) ?? [], ({ start, end }) =>
    Math.abs((isLeft ? end : start) - position),
  );
  const length = tracks.genome.find(chrom)?.length ?? position;
  return nearest ?? { chrom, start: isLeft ? 0 : position, end: isLeft ? position : length };
}

export function describeJoinedPiece(sample: Sample, junction: Translocation, which: 1 | 2): string {
  const { chrom, start, end } = joinedPiece(sample, junction, which);
  const reachesEnd = end >= (sample.tracks.genome.find(chrom)?.length ?? end);
  const part = start === 0 ? (reachesEnd ? "all" : "start") : reachesEnd ? "end" : "middle";
  const haplotype = junction[`haplotype${which}`];
  return `${part} of ${chrom}${haplotype ? ` (${haplotype})` : ""}`;
}
