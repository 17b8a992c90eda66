import { max, range } from "d3-array";
import { scaleLinear } from "d3-scale";
import type { VNode } from "preact";
import { Axis, AXIS_ROOM } from "../../plots/Axis";
import { Figure, Plot } from "../../plots/Figure";
import { HeatMap } from "../../plots/HeatMap";
import { Legend, legendHeight, type Key } from "../../plots/Legend";
import { usePalette, type Palette } from "../../plots/palette";
import { rectangle, round } from "../../plots/text";
import { endsOf } from "./adjacency";
import { columnsOf, formatKilobases, scaleOver, sharedBarcodes, type Evidence } from "./evidence";

const [LEFT, RIGHT, TOP, LARGEST] = [AXIS_ROOM.left + 10, 20, 8, 460];
const SHADES = 32;

function ramp({ paper, deepLoss }: Palette): (share: number) => string {
  return scaleLinear([paper, deepLoss]);
}

function OverlapPlot({
  width,
  evidence: { row, windows },
}: {
  width: number;
  evidence: Evidence;
}): VNode {
  const palette = usePalette();
  const [across, down = across] = windows;
  const side = Math.min(width - LEFT - RIGHT, LARGEST);
  const [x, y] = [scaleOver(across, LEFT, LEFT + side), scaleOver(down, TOP + side, TOP)];
  const counts = sharedBarcodes(across, down);
  // A bin shares all its barcodes with itself, which would drown the rest.
  const most =
    max(counts, (line, bin) =>
      max(line, (count, other) => (across === down && bin === other ? 1 : Math.max(count, 1))),
    ) ?? 1;
  const rows = counts
    .map((line) => Uint8Array.from(line, (count) => Math.ceil(SHADES * Math.min(count / most, 1))))
    .reverse();
  const keys: Key[] = [{ label: "Barcodes in both", ramp, ends: ["0", String(most)] }];
  const [first, second] = endsOf(row);
  const below = TOP + side + AXIS_ROOM.bottom;
  return (
    <Plot
      width={LEFT + side + RIGHT}
      height={below + legendHeight(keys, side)}
      label={`Barcodes shared between places around the two ends, up to ${most}`}
    >
      <HeatMap
        x={LEFT}
        y={TOP}
        width={side}
        height={side}
        columns={columnsOf(across, x)}
        rows={rows}
        colors={range(SHADES + 1).map((shade) => ramp(palette)(shade / SHADES))}
      />
      <path d={rectangle(LEFT, TOP, side, side)} fill="none" stroke={palette.rule} />
      <path
        d={`M${round(x(first.at))} ${TOP}v${side}M${LEFT} ${round(y(second.at))}h${side}`}
        stroke={palette.gain}
        stroke-dasharray="4 3"
      />
      <Axis
        side="bottom"
        scale={x}
        at={TOP + side}
        title={`${across.chrom}, kb`}
        format={formatKilobases}
      />
      <Axis side="left" scale={y} at={LEFT} title={`${down.chrom}, kb`} format={formatKilobases} />
      <Legend keys={keys} x={LEFT} y={below} width={side} />
    </Plot>
  );
}

export function OverlapFigure({ name, evidence }: { name: string; evidence: Evidence }): VNode {
  return (
    <Figure
      title="Barcode overlap"
      name={`${name} barcode overlap`}
      caption="A junction fills one quadrant, densest at the corner where the dashed lines meet. A repeat gives a stripe or a small block."
    >
      {(width) => <OverlapPlot {...{ width, evidence }} />}
    </Figure>
  );
}
