import { max, sort } from "d3-array";
import { scaleLinear } from "d3-scale";
import type { VNode } from "preact";
import { clamp } from "../../base/format";
import { Axis, AXIS_ROOM, type Scale } from "../../plots/Axis";
import { Figure, Plot } from "../../plots/Figure";
import { HeatMap } from "../../plots/HeatMap";
import { Label } from "../../plots/Label";
import { Legend, legendHeight, type Key } from "../../plots/Legend";
import { usePalette, type Hue } from "../../plots/palette";
import { rectangle, round } from "../../plots/text";
import {
  columnsOf,
  formatKilobases,
  scaleOver,
  type Evidence,
  type Piece,
  type Window,
} from "./evidence";

const [LEFT, RIGHT, BETWEEN, TOP, DEPTH, SPACE] = [AXIS_ROOM.left, 14, 26, 18, 80, 14];
const [MOLECULES_HEIGHT, LEAST_GROUP] = [380, 66];
/** By haplotype, with 0 for none. */
const HUES: Hue[] = ["muted", "h1", "h2"];
const PALE = 0.25;
const KEYS: Key[] = [
  { label: "Haplotype 1", paint: ({ h1 }) => h1 },
  { label: "Haplotype 2", paint: ({ h2 }) => h2 },
  { label: "Unphased", paint: ({ muted }) => muted },
];

type Rows = (Piece | undefined)[];

/** For each window, the supporting barcodes in one order for both, and then its other molecules. */
function arrange(windows: Window[]): { supporting: Rows[]; others: Rows[] } {
  const ordered = windows.map(({ pieces }) =>
    sort(
      pieces,
      ({ haplotype }) => haplotype ?? 3,
      ({ start }) => start,
    ),
  );
  const barcodes = new Set(
    ordered
      .flat()
      .filter(({ evidence }) => evidence !== "none")
      .map(({ barcode }) => barcode),
  );
  return {
    supporting: ordered.map((pieces) =>
      [...barcodes].map((wanted) => pieces.find(({ barcode }) => barcode === wanted)),
    ),
    others: ordered.map((pieces) => pieces.filter(({ evidence }) => evidence === "none")),
  };
}

interface PanelProps {
  window: Window;
  x: Scale;
  y: number;
}

function Molecules({
  window,
  x,
  y,
  rows,
  height,
}: PanelProps & { rows: Rows; height: number }): VNode | null {
  const palette = usePalette();
  const [left, right] = x.range();
  const colors = HUES.flatMap((hue) => [
    scaleLinear([palette.paper, palette[hue]])(PALE),
    palette[hue],
  ]);
  const codes = rows.map((piece) => {
    if (!piece) return undefined;
    const pale = 1 + 2 * (piece.haplotype ?? 0);
    const row = new Uint8Array(window.bins.length).fill(
      pale,
      piece.bins[0],
      piece.bins.at(-1) ?? 0,
    );
    for (const bin of piece.bins) row[bin] = pale + 1;
    return row;
  });
  if (rows.length === 0) return null;
  return (
    <HeatMap
      x={left}
      y={y}
      width={right - left}
      height={height}
      columns={columnsOf(window, x)}
      rows={codes}
      colors={[palette.paper, ...colors]}
    />
  );
}

function Depth({ window, x, depth }: { window: Window; x: Scale; depth: Scale }): VNode {
  const palette = usePalette();
  const columns = columnsOf(window, x);
  const stacks = window.bins.map(({ h1, h2, unphased }) =>
    [0, h1, h1 + h2, h1 + h2 + unphased].map((value) => depth(value)),
  );
  return (
    <g shape-rendering="crispEdges">
      {[palette.h1, palette.h2, palette.muted].map((fill, layer) => (
        <path
          key={fill}
          fill={fill}
          d={stacks
            .map((stack, bin) =>
              rectangle(
                columns[bin].x,
                stack[layer + 1],
                columns[bin].width,
                stack[layer] - stack[layer + 1],
              ),
            )
            .join("")}
        />
      ))}
    </g>
  );
}

/** A line at each break, with an arrow that points into the side that is kept. */
function Breaks({ window, x, y }: PanelProps): VNode {
  const palette = usePalette();
  return (
    <g>
      {window.ends.map(({ at, keepsLeft }, index) => (
        <g key={index}>
          <path d={`M${round(x(at))} 3V${y}`} stroke={palette.ink} stroke-dasharray="4 3" />
          <path d={`M${round(x(at))} 3v10l${keepsLeft ? -9 : 9} -5z`} fill={palette.ink} />
        </g>
      ))}
    </g>
  );
}

function MoleculesPlot({ width, windows }: { width: number; windows: Window[] }): VNode {
  const { supporting, others } = arrange(windows);
  const counts = [supporting[0].length, max(others, (rows) => rows.length) ?? 0];
  const row = clamp(MOLECULES_HEIGHT / (counts[0] + counts[1]), 1, 4);
  const heights = counts.map((count) => Math.max(Math.round(count * row), LEAST_GROUP));
  const tops = [TOP + DEPTH + SPACE, TOP + DEPTH + 2 * SPACE + heights[0]];
  const bottom = tops[1] + heights[1] + 4;
  const panel = (width - LEFT - RIGHT + BETWEEN) / windows.length;
  const deepest = max(
    windows.flatMap(({ bins }) => bins),
    (bin) => bin.h1 + bin.h2 + bin.unphased,
  );
  const depth = scaleLinear([0, Math.max(deepest ?? 0, 1)], [TOP + DEPTH, TOP]).nice(2);
  return (
    <Plot
      width={width}
      height={bottom + AXIS_ROOM.bottom + legendHeight(KEYS, width - LEFT)}
      label={`Depth, and the molecules of ${counts[0]} supporting barcodes above the others`}
    >
      <Axis side="left" scale={depth} at={LEFT} title="Depth" />
      {["Supporting", "Other molecules"].map((title, group) => (
        <Label
          key={title}
          x={LEFT - 14}
          y={tops[group] + heights[group] / 2}
          anchor="middle"
          upright
        >
          {title}
        </Label>
      ))}
      {windows.map((window, index) => {
        const x = scaleOver(window, LEFT + index * panel, LEFT + (index + 1) * panel - BETWEEN);
        const { length } = others[index];
        return (
          <g key={index}>
            <Depth {...{ window, x, depth }} />
            <Molecules
              {...{ window, x }}
              y={tops[0]}
              rows={supporting[index]}
              height={heights[0]}
            />
            <Molecules
              {...{ window, x }}
              y={tops[1]}
              rows={others[index]}
              height={(heights[1] * length) / counts[1]}
            />
            <Breaks {...{ window, x }} y={bottom} />
            <Axis
              side="bottom"
              scale={x}
              at={bottom}
              title={`${window.chrom}, kb`}
              format={formatKilobases}
            />
          </g>
        );
      })}
      <Legend keys={KEYS} x={LEFT} y={bottom + AXIS_ROOM.bottom} width={width - LEFT} />
    </Plot>
  );
}

export function MoleculesFigure({ name, evidence }: { name: string; evidence: Evidence }): VNode {
  return (
    <Figure
      title="Molecules and depth"
      name={`${name} molecules`}
      caption="A row is a barcode, dark where it has read pairs. Supporting barcodes have a junction read or a split molecule, and run across both panels if there are two. Arrows point to the sides that are joined. Haplotypes are those of each end's own phase set."
    >
      {(width) => <MoleculesPlot width={width} windows={evidence.windows} />}
    </Figure>
  );
}
