// How absolute copy numbers are coloured and written.
import type { VNode } from "preact";
import type { Slice } from "../../api/tracks";
import { formatNumber, formatValue } from "../../base/format";
import type { Genome, Span } from "../../base/genome";
import type { Frame } from "../../plots/frame";
import { ChromosomeBorders } from "../../plots/GenomeAxis";
import { Label } from "../../plots/Label";
import type { Key } from "../../plots/Legend";
import { usePalette } from "../../plots/palette";
import { rectangle, textWidth } from "../../plots/text";

/** Each has a colour in `palette.copies`. */
const CLASSES = [
  ...[0, 1, 2, 3, 4, 5, 6].map((copies) => ({ label: `${copies}`, min: copies })),
  { label: "7–8", min: 7 },
  { label: "9 or more (amplicon)", min: 9 },
];
/** The colours of these copy numbers are near the paper's, so that text on them is in ink. */
const PALE = { min: 1, max: 4 };

export const COPY_STRIP_HEIGHT = 14;

export const COPY_KEYS: Key[] = CLASSES.map(({ label }, index) => ({
  label,
  paint: (palette) => palette.copies[index],
}));

/** The index into `palette.copies`. */
export function copyClass(copies: number): number {
  return CLASSES.findLastIndex(({ min }) => Math.round(copies) >= min);
}

/** A tooltip's line. A column of several bins holds their mean. */
export function describeCopies(copies: number | undefined): string | undefined {
  if (copies === undefined || Number.isNaN(copies)) return undefined;
  return `${Number.isInteger(copies) ? "Copies" : "Mean copies"}: ${formatNumber(copies)}`;
}

export function formatCopyChange(change: number | null | undefined): string {
  return change ? `${change > 0 ? "+" : "−"}${Math.abs(change)}` : formatValue(change);
}

function copyRuns(genome: Genome, slice: Slice, cell: string): (Span & { copies: number })[] {
  const runs: (Span & { copies: number })[] = [];
  slice.values("copies", cell)?.forEach((mean, index) => {
    const { from, to } = slice.columns[index];
    const [last, copies] = [runs.at(-1), Math.round(mean)];
    if (last?.copies === copies && last.to === from && genome.at(from).from !== from) last.to = to;
    else if (!Number.isNaN(copies)) runs.push({ from, to, copies });
  });
  return runs;
}

/** One cell's copy number along a frame, with the number written wherever it fits. */
export function CopyStrip(props: { frame: Frame; slice: Slice; cell: string; y: number }): VNode {
  const { frame, slice, cell, y } = props;
  const palette = usePalette();
  const blocks = copyRuns(frame.genome, slice, cell).flatMap((run) => {
    const box = frame.box(run);
    return box ? { ...box, copies: run.copies } : [];
  });
  return (
    <g>
      {blocks.map(({ x, width, copies }) => (
        <g key={x}>
          <path
            d={rectangle(x, y, width, COPY_STRIP_HEIGHT)}
            fill={palette.copies[copyClass(copies)]}
          />
          {textWidth(`${copies}`) + 2 < width && (
            <Label
              x={x + width / 2}
              y={y + COPY_STRIP_HEIGHT / 2}
              anchor="middle"
              hue={copies >= PALE.min && copies <= PALE.max ? "ink" : "paper"}
            >
              {`${copies}`}
            </Label>
          )}
        </g>
      ))}
      <ChromosomeBorders frame={frame} y={y} height={COPY_STRIP_HEIGHT} />
    </g>
  );
}
