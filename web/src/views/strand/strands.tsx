// The marks of a Strand-seq plot, each for one cell along a frame.
import type { VNode } from "preact";
import type { Slice, SliceColumn, Tracks } from "../../api/tracks";
import { formatNumber } from "../../base/format";
import { formatInterval, type Genome } from "../../base/genome";
import type { Frame } from "../../plots/frame";
import { Label } from "../../plots/Label";
import { key, mark, type Key } from "../../plots/Legend";
import { usePalette, type Hue } from "../../plots/palette";
import { rectangle } from "../../plots/text";
import { callHue } from "./calls";
import { describeCopies } from "./copies";
import type { Cell } from "./sample";

export const STRAND_KEYS: Key[] = [
  key("Watson", "watson"),
  key("Crick", "crick"),
  key("Masked", "grid"),
];

export const PHASE_CHANNELS = ["h1_watson", "h1_crick", "h2_watson", "h2_crick"];
export const PHASE_HEIGHT = 24;

interface CellMarks {
  frame: Frame;
  slice: Slice;
  cell: string;
  y: number;
}

function Paths({ paths }: { paths: Partial<Record<Hue, string>> }): VNode {
  const palette = usePalette();
  return (
    <g>
      {(Object.entries(paths) as [Hue, string][]).map(
        ([hue, path]) => path && <path key={hue} d={path} fill={palette[hue]} />,
      )}
    </g>
  );
}

/** The heights of a cell's bars, on both strands. */
export function unmaskedReads(slice: Slice, cell: string): number[] {
  return ["watson", "crick"].flatMap((strand) =>
    [...(slice.values(strand, cell) ?? [])].filter((_, index) => !slice.columns[index].masked),
  );
}

/** Crick up and Watson down from `y`. `limit` reads take `reach` pixels, and more are cut off. */
export function StrandBars(props: CellMarks & { reach: number; limit: number }): VNode {
  const { frame, slice, cell, y, reach, limit } = props;
  const [watson, crick] = [slice.values("watson", cell), slice.values("crick", cell)];
  const length = (reads: number): number => Math.min(reads / limit || 0, 1) * reach;
  const paths = { grid: "", rule: "", watson: "", crick: "" };
  slice.columns.forEach((column, index) => {
    const box = frame.box(column);
    if (!box || !watson || !crick) return;
    const [up, down] = [length(crick[index]), length(watson[index])];
    if (column.masked) {
      paths.grid += rectangle(box.x, y - reach, box.width, 2 * reach);
      paths.rule += rectangle(box.x, y - up, box.width, up + down);
    } else {
      paths.crick += rectangle(box.x, y - up, box.width, up);
      paths.watson += rectangle(box.x, y, box.width, down);
    }
  });
  return <Paths paths={paths} />;
}

/** A cell that is not diploid has room for one gained copy, which its ground state includes. */
export function countStripes({ basePloidy }: Cell): number {
  return basePloidy <= 2 ? 2 : basePloidy + 1;
}

/**
 * A stripe for each template strand. H1's is on top where it is known which that is. `stripes` of
 * them fill the height, and more are drawn thinner.
 */
export function GroundStates(
  props: CellMarks & { tracks: Tracks; height: number; stripes: number },
): VNode {
  const { frame, slice, cell, y, height, stripes } = props;
  const names = props.tracks.channels.get("state") ?? [];
  const paths = { watson: "", crick: "" };
  for (const run of slice.runs("state", cell)) {
    const box = frame.box(run);
    const letters = [...names[run.code].replace("|", "")];
    const pitch = (height + 1) / Math.max(letters.length, stripes);
    letters.forEach((letter, copy) => {
      const stripe = box
        ? rectangle(box.x, y + copy * pitch, box.width, Math.max(pitch - 1, 0.7 * pitch))
        : "";
      paths[letter === "W" ? "watson" : "crick"] += stripe;
    });
  }
  return <Paths paths={paths} />;
}

export function CallBlocks(props: CellMarks & { tracks: Tracks; height: number }): VNode {
  const { frame, slice, cell, y, height } = props;
  const names = props.tracks.channels.get("call") ?? [];
  const paths: Partial<Record<Hue, string>> = {};
  for (const run of slice.runs("call", cell)) {
    const box = frame.box(run, 2);
    const hue = callHue(names[run.code]);
    if (box) paths[hue] = (paths[hue] ?? "") + rectangle(box.x, y, box.width, height);
  }
  return <Paths paths={paths} />;
}

/** A lane for each haplotype, with a dot for the reads that carry its alleles, by strand. */
export function PhaseLanes({ frame, slice, cell, y }: CellMarks): VNode {
  const palette = usePalette();
  const lane = (haplotype: number): number => y + (PHASE_HEIGHT * (haplotype + 0.5)) / 2;
  const paths = { watson: "", crick: "" };
  PHASE_CHANNELS.forEach((channel, index) => {
    const strand = index % 2 === 0 ? "watson" : "crick";
    const middle = lane(Math.floor(index / 2)) + (strand === "watson" ? 1.5 : -1.5);
    slice.values(channel, cell)?.forEach((reads, column) => {
      const box = reads > 0 && frame.box(slice.columns[column]);
      const radius = Math.min(1.2 + 0.7 * Math.sqrt(reads), 4);
      if (box) paths[strand] += mark("circle", box.x + box.width / 2, middle, radius);
    });
  });
  return (
    <g>
      {[0, 1].map((haplotype) => (
        <g key={haplotype}>
          <path d={`M${frame.left} ${lane(haplotype)}H${frame.right}`} stroke={palette.grid} />
          <Label x={frame.left - 7} y={lane(haplotype)} anchor="end" hue="muted">
            {`H${haplotype + 1}`}
          </Label>
        </g>
      ))}
      <Paths paths={paths} />
    </g>
  );
}

export function describeColumn(genome: Genome, column: SliceColumn): string {
  return formatInterval(genome.intervals(column)[0]) + (column.masked ? " (masked)" : "");
}

/** The name of a category in a column, unless there is none. */
export function categoryAt(
  tracks: Tracks,
  slice: Slice,
  channel: string,
  cell: string,
  column: number,
): string | undefined {
  const code = slice.values(channel, cell)?.[column];
  return code ? tracks.channels.get(channel)?.[code] : undefined;
}

/** Tooltip lines for whichever of the reads, copies, state and phase the slice holds. */
export function describeReads(
  tracks: Tracks,
  slice: Slice,
  cell: string,
  column: number,
): string[] {
  const strands = (prefix: string): string | undefined => {
    const [watson, crick] = ["watson", "crick"].map(
      (strand) => slice.values(prefix + strand, cell)?.[column],
    );
    if (watson === undefined || crick === undefined) return undefined;
    return `Watson ${formatNumber(watson)}, Crick ${formatNumber(crick)}`;
  };
  const state = categoryAt(tracks, slice, "state", cell, column);
  const [reads, h1, h2] = ["", "h1_", "h2_"].map(strands);
  return [
    describeColumn(tracks.genome, slice.columns[column]),
    describeCopies(slice.values("copies", cell)?.[column]),
    reads && `Reads a bin: ${reads}`,
    state && `Ground state ${state}`,
    h1 && `H1 alleles: ${h1}`,
    h2 && `H2 alleles: ${h2}`,
  ].flatMap((line) => line ?? []);
}
