// The marks of single reads, and of the intervals of a variant's ends.
import { max, range } from "d3-array";
import type { VNode } from "preact";
import type { Genome, Span } from "../../base/genome";
import type { Frame } from "../../plots/frame";
import { Label } from "../../plots/Label";
import { usePalette } from "../../plots/palette";
import { rectangle } from "../../plots/text";
import type { Variant } from "./sample";
import type { Reads } from "./singleReads";

const TICK_WIDTH = 1.5;
const COMPOSITE_COLUMNS = 60;

export interface End {
  name: "Start" | "End";
  /** The 95% credible interval. */
  interval: Span;
  /** That and the flanking repeats in which the end may lie instead. */
  reach: Span;
}

/** None for a result without single reads. */
export function endsOf(genome: Genome, variant: Variant): End[] {
  const { chrom, start_low, start_high, start_outer, end_low, end_high, end_outer } = variant;
  const span = (start: number, end: number): Span => genome.span({ chrom, start, end });
  const ends: End[] = [];
  if (typeof start_low === "number" && typeof start_high === "number") {
    const reach = span(start_outer ?? start_low, start_high);
    ends.push({ name: "Start", interval: span(start_low, start_high), reach });
  }
  if (typeof end_low === "number" && typeof end_high === "number") {
    const reach = span(end_low, end_outer ?? end_high);
    ends.push({ name: "End", interval: span(end_low, end_high), reach });
  }
  return ends;
}

interface ReadsProps {
  frame: Frame;
  y: number;
  reach: number;
}

/** A tick for each read: Crick up and Watson down from `y`. */
export function ReadTicks({ frame, y, reach, reads }: ReadsProps & { reads: Reads }): VNode {
  const palette = usePalette();
  const ticks = (positions: number[], top: number): string =>
    positions
      .filter((position) => frame.shows(position))
      .map((position) => rectangle(frame.x(position) - TICK_WIDTH / 2, top, TICK_WIDTH, reach))
      .join("");
  return (
    <g>
      <path d={`M${frame.left} ${y}H${frame.right}`} stroke={palette.grid} />
      <path d={ticks(reads.crick, y - reach)} fill={palette.crick} />
      <path d={ticks(reads.watson, y)} fill={palette.watson} />
    </g>
  );
}

/** Histograms of many cells' reads, each cell already flipped so that its templates are Crick. */
export function CompositeBars({ frame, y, reach, cells }: ReadsProps & { cells: Reads[] }): VNode {
  const palette = usePalette();
  const width = frame.width / COMPOSITE_COLUMNS;
  const [up, down] = (["crick", "watson"] as const).map((strand) => {
    const counts = range(COMPOSITE_COLUMNS).map(() => 0);
    for (const position of cells.flatMap((reads) =>
      reads[strand].filter((at) => frame.shows(at)),
    )) {
      counts[Math.min(Math.floor((frame.x(position) - frame.left) / width), counts.length - 1)]++;
    }
    return counts;
  });
  const highest = max([...up, ...down, 1]) ?? 1;
  const bars = (counts: number[], isUp: boolean): string =>
    counts
      .map((count, column) => {
        const height = (reach * count) / highest;
        return rectangle(frame.left + column * width, isUp ? y - height : y, width, height);
      })
      .join("");
  return (
    <g>
      <path d={bars(up, true)} fill={palette.crick} />
      <path d={bars(down, false)} fill={palette.watson} />
      {[-reach, reach].map((offset) => (
        <Label key={offset} x={frame.right + 6} y={y + 0.9 * offset} hue="muted">
          {`${highest}`}
        </Label>
      ))}
    </g>
  );
}

/** A band through all rows for each end's interval, and a line along the top for its reach. */
export function EndMarks(props: { frame: Frame; ends: End[]; top: number; bottom: number }): VNode {
  const { frame, ends, top, bottom } = props;
  const palette = usePalette();
  const band = (span: Span, y: number, height: number): string => {
    const box = frame.box(span, 1);
    return box ? rectangle(box.x, y, box.width, height) : "";
  };
  return (
    <g fill={palette.muted}>
      <path
        d={ends.map(({ interval }) => band(interval, top, bottom - top)).join("")}
        opacity={0.3}
      />
      <path d={ends.map(({ reach }) => band(reach, top + 7, 2)).join("")} />
    </g>
  );
}
