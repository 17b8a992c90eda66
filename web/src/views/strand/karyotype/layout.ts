// Where the groups, copies and pieces of a karyogram lie, in pixels.
import { groups, max, sum } from "d3-array";
import { shortName, type Chromosome } from "../../../base/genome";
import { fitText, FONT_SIZE, textWidth } from "../../../plots/text";
import type { Piece } from "../sample";
import { chromosomeNumber } from "./chromosomeColors";
import { pieceLength, type ChromosomeCopy } from "./chromosomeCopies";

/** It keeps its interval and orientation, so anything with a position, such as a band, can be placed on it. */
export interface PlacedPiece extends Piece {
  /** From the top of its copy. */
  y: number;
  height: number;
}

export interface PlacedCopy {
  copy: ChromosomeCopy;
  /** From the left of its group. */
  x: number;
  /** With the labels beside it. */
  width: number;
  /** Its foot stands on the group's baseline. With centromeres, they would be aligned instead. */
  height: number;
  pieces: PlacedPiece[];
  /** Ties an abnormal copy to its name under the group; empty for a normal one. */
  letter: string;
}

/** The copies that are shown with one chromosome. */
export interface Group {
  chromosome: Chromosome;
  copies: PlacedCopy[];
  names: { letter: string; text: string }[];
  width: number;
  /** Of the copies alone. */
  copiesWidth: number;
}

export interface PlacedGroup extends Group {
  x: number;
  baseline: number;
}

export const BODY_WIDTH = 14;
export const NAME_LINE = FONT_SIZE + 3;
export const NAME_INDENT = 13;
/** From the baseline down to the middle of each line beneath it. */
export const BELOW = { letters: 9, rule: 18, number: 29, names: 44 };
/** The room for the mark of a reversed piece. */
export const ARROW_WIDTH = 9;

const MIN_PIECE_HEIGHT = 3;
const MIN_DELETION_HEIGHT = 3;
const UNORDERED_GAP = 4;
/** The tooltip has the whole of a longer name. */
const MAX_NAME_WIDTH = 220;
const COPY_GAP = 6;
const GROUP_GAP = 26;
const ROW_GAP = 14;
/** The first chromosome of each row of a human karyogram. */
const ROW_STARTS = [1, 6, 13, 19];
const AUTOSOMES = 22;

/** A derivative's pieces follow one another. Other pieces lie where they do on their chromosome. */
function placePieces({ pieces, kind, ordered }: ChromosomeCopy, scale: number): PlacedPiece[] {
  let next = 0;
  return pieces.map((piece, index) => {
    const following = kind === "deleted" ? pieces.at(index + 1) : undefined;
    const room = following
      ? (following.start - piece.start) * scale - MIN_DELETION_HEIGHT
      : Infinity;
    const height = Math.max(Math.min(pieceLength(piece) * scale, room), MIN_PIECE_HEIGHT);
    const y = kind === "derivative" ? next : piece.start * scale;
    next = y + height + (ordered ? 0 : UNORDERED_GAP);
    return { ...piece, y, height };
  });
}

function copyWidth({ kind, pieces, count }: ChromosomeCopy): number {
  if (kind === "amplicon") return Math.max(BODY_WIDTH, textWidth(`×${count}`));
  if (kind !== "derivative") return BODY_WIDTH;
  const labels = pieces.map(
    ({ chrom, orientation }) =>
      textWidth(shortName(chrom)) + (orientation === "-" ? ARROW_WIDTH : 0),
  );
  return BODY_WIDTH + 5 + (max(labels) ?? 0);
}

/** a to z, then aa and so on. */
function letterFor(index: number): string {
  return (
    (index >= 26 ? letterFor(Math.floor(index / 26) - 1) : "") +
    String.fromCharCode(97 + (index % 26))
  );
}

function nameOf(alike: ChromosomeCopy[]): string {
  const count = sum(alike, (copy) => copy.count);
  return `${alike[0].name}${count > 1 ? ` ×${count}` : ""}${alike[0].ordered ? "" : ", order unknown"}`;
}

function makeGroup(chromosome: Chromosome, own: ChromosomeCopy[], scale: number): Group {
  const abnormal = own.filter(({ kind }) => kind !== "normal");
  // The two products of a reciprocal translocation can have the same name.
  const kinds = groups(abnormal, (copy) => copy.derivative ?? copy.name).map(([, alike]) => alike);
  let next = 0;
  const copies = own.map((copy) => {
    const pieces = placePieces(copy, scale);
    const end = max(pieces, ({ y, height }) => y + height) ?? 0;
    const height = copy.kind === "derivative" ? end : chromosome.length * scale;
    const [x, width] = [next, copyWidth(copy)];
    const kind = kinds.findIndex((alike) => alike.includes(copy));
    next += width + COPY_GAP;
    return { copy, x, width, height, pieces, letter: kind < 0 ? "" : letterFor(kind) };
  });
  const names = kinds.map((alike, index) => ({
    letter: letterFor(index),
    text: fitText(nameOf(alike), MAX_NAME_WIDTH),
  }));
  const copiesWidth = Math.max(
    next - COPY_GAP,
    2 * BODY_WIDTH,
    textWidth(shortName(chromosome.name)),
  );
  const width = Math.max(copiesWidth, ...names.map(({ text }) => NAME_INDENT + textWidth(text)));
  return { chromosome, copies, names, width, copiesWidth };
}

/** A whole human genome has the four standard rows. A row that is too wide is wrapped. */
function breakRows(all: Group[], width: number): Group[][] {
  const numberOf = ({ chromosome }: Group): number =>
    chromosomeNumber(chromosome.name) ?? Number.MAX_SAFE_INTEGER;
  const human = all.filter((group) => numberOf(group) <= AUTOSOMES).length === AUTOSOMES;
  const rows: Group[][] = [];
  let used = Infinity;
  for (const group of all.toSorted((a, b) => numberOf(a) - numberOf(b))) {
    if (used + group.width > width || (human && ROW_STARTS.includes(numberOf(group)))) {
      rows.push([]);
      used = 0;
    }
    rows[rows.length - 1].push(group);
    used += group.width + GROUP_GAP;
  }
  return rows;
}

/** `scale` is in pixels per base. The groups fill `width`, and begin at `top`. */
export function layOut(
  chromosomes: Chromosome[],
  copies: ChromosomeCopy[],
  { scale, width, top }: { scale: number; width: number; top: number },
): { placed: PlacedGroup[]; bottom: number; right: number } {
  const all = chromosomes.map((chromosome) =>
    makeGroup(
      chromosome,
      copies.filter(({ home }) => home === chromosome.name),
      scale,
    ),
  );
  let bottom = top;
  const placed = breakRows(all, width).flatMap((row) => {
    const baseline =
      bottom +
      (max(
        row.flatMap((group) => group.copies),
        ({ height }) => height,
      ) ?? 0);
    const spare = Math.max(width - sum(row, (group) => group.width), 0);
    const gap = Math.max(spare / row.length, GROUP_GAP);
    const lines = max(row, ({ names }) => names.length) ?? 0;
    bottom = baseline + BELOW.names + (lines - 0.5) * NAME_LINE + ROW_GAP;
    let next = (spare - gap * (row.length - 1)) / 2;
    return row.map((group) => {
      const x = Math.max(next, 0);
      next += group.width + gap;
      return { ...group, x, baseline };
    });
  });
  return { placed, bottom, right: max(placed, (group) => group.x + group.width) ?? 0 };
}
