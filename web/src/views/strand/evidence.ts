// What each cell shows at a variant, and which cells to draw.
import { groups, range, max } from "d3-array";
import { api } from "../../api/client";
import { loadSlice, type Slice } from "../../api/tracks";
import { compareNames } from "../../base/format";
import { middle } from "../../base/genome";
import { type Call, type Cell, type Sample, type Variant } from "./sample";
import { categoryAt } from "./strands";

export interface Witness {
  cell: Cell;
  call: Call | undefined;
  /** The ground state at the variant. */
  state: string;
  /** Not called, but its counts would be the same if it carried the variant. */
  blind: boolean;
  /** Copies on each strand, over the variant. NaN if it is too short for its bins to show them. */
  watson: number;
  crick: number;
}

/** A longer variant is averaged in groups of bins, which overshoot its ends by at most one. */
const SUMMARY_COLUMNS = 200;

/** Whether single reads found or placed it, and it fills less than two bins. */
export function isBelowBins({ tracks }: Pick<Sample, "tracks">, variant: Variant): boolean {
  return typeof variant.start_low === "number" && variant.end - variant.start < 2 * tracks.binSize;
}

function meanReads(slice: Slice, channel: string, cell: string): number {
  let [reads, bins] = [0, 0];
  slice.values(channel, cell)?.forEach((value, index) => {
    const { usable } = slice.columns[index];
    reads += value * usable;
    bins += usable;
  });
  return reads / bins;
}

export async function loadWitnesses(
  { job, tracks, ordered }: Sample,
  variant: Variant,
  signal: AbortSignal,
): Promise<Witness[]> {
  const span = tracks.genome.span(variant);
  const channels = ["watson", "crick", "state"];
  const [calls, slice] = await Promise.all([
    api.rows<Call>(job.id, "sv_calls", { event: variant.event }, signal),
    loadSlice(tracks, { span, channels, width: SUMMARY_COLUMNS }, signal),
  ]);
  const callOf = new Map(calls.map((call) => [call.cell, call]));
  const copies = (strand: string, cell: Cell): number =>
    isBelowBins({ tracks }, variant)
      ? NaN
      : meanReads(slice, strand, cell.cell) / cell.readsPerCopy;
  const centre = slice.columnAt(middle(span)) ?? 0;
  return ordered
    .toSorted((a, b) => compareNames(a.cell, b.cell))
    .map((cell) => {
      const state = categoryAt(tracks, slice, "state", cell.cell, centre) ?? "";
      const call = callOf.get(cell.cell);
      return {
        cell,
        call,
        state,
        blind: !call && variant.sv_call_name === "inv_hom" && isBalanced(state),
        watson: copies("watson", cell),
        crick: copies("crick", cell),
      };
    });
}

export function countTemplates(state: string, strand: string): number {
  return [...state].filter((letter) => letter === strand).length;
}

/** As many Watson as Crick templates, as in WC or WWCC. */
function isBalanced(state: string): boolean {
  return state !== "" && countTemplates(state, "W") === countTemplates(state, "C");
}

/** The strand that all of a cell's templates have, if there is one. */
export function onlyStrand({ state }: Witness): "W" | "C" | undefined {
  return /^W+$/.test(state) ? "W" : /^C+$/.test(state) ? "C" : undefined;
}

/** From WW to CC. */
export function byState({ state: a }: Witness, { state: b }: Witness): number {
  return countTemplates(b, "W") - countTemplates(a, "W") || b.localeCompare(a, "en");
}

/**
 * Takes the ground states in turn, since a variant looks different in each. Within a state cells
 * come by name and not by how well they fit, so that a page is a fair sample.
 */
export function takeTurns(witnesses: Witness[], first: string | null): Witness[] {
  const states = groups(witnesses.toSorted(byState), ({ state }) => state).map(([, all]) => all);
  const turns = range(max(states, ({ length }) => length) ?? 0).flatMap((turn) =>
    states.flatMap((members) => members[turn] ?? []),
  );
  return turns.sort((a, b) => Number(b.cell.cell === first) - Number(a.cell.cell === first));
}
