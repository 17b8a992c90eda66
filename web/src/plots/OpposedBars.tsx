import { max } from "d3-array";
import { scaleLinear } from "d3-scale";
import type { VNode } from "preact";
import type { Tip } from "../parts/Tooltip";
import { Axis, AXIS_ROOM } from "./Axis";
import { Plot } from "./Figure";
import { Label } from "./Label";
import { Legend, legendHeight, type Key, type Paint } from "./Legend";
import { usePalette } from "./palette";
import { rectangle } from "./text";

export interface Opposed {
  up: number;
  down: number;
  /** Of its block in the band below the bars. */
  band: Paint | undefined;
  tip: Tip;
}

interface OpposedBarsProps {
  width: number;
  label: string;
  /** Of the horizontal axis. */
  title: string;
  columns: Opposed[];
  up: Paint;
  down: Paint;
  keys: Key[];
}

const [TOP, BARS, BAND, AXIS] = [8, 170, 12, 22];

/** Two kinds of reads in each cell, one above a line and one below, over a band of colours. */
export function OpposedBars(props: OpposedBarsProps): VNode {
  const { width, columns, keys } = props;
  const palette = usePalette();
  const left = AXIS_ROOM.left;
  const step = (width - left) / Math.max(columns.length, 1);
  const most = max(columns, ({ up, down }) => Math.max(up, down, 1)) ?? 1;
  const y = scaleLinear([-most, most], [TOP + BARS, TOP]);
  const bottom = TOP + BARS + 4 + BAND;
  const bars = (end: (column: Opposed) => number): string =>
    columns
      .map((column, i) => rectangle(left + i * step, y(0), step * 0.8, y(end(column)) - y(0)))
      .join("");
  const blocks = (paint: Paint): string =>
    columns
      .map(({ band }, i) =>
        band === paint ? rectangle(left + i * step, bottom - BAND, step, BAND) : "",
      )
      .join("");
  return (
    <Plot
      width={width}
      height={bottom + AXIS + legendHeight(keys, width - left)}
      label={props.label}
      targetAt={(x) => columns[Math.floor((x - left) / step)]}
    >
      <Axis
        side="left"
        scale={y}
        at={left - 2}
        title="Reads"
        ticks={y.ticks(5).filter(Number.isInteger)}
        format={(value) => String(Math.abs(value))}
        grid={width - left}
      />
      <path d={bars(({ up }) => up)} fill={props.up(palette)} />
      <path d={bars(({ down }) => -down)} fill={props.down(palette)} />
      {[...new Set(columns.flatMap(({ band }) => band ?? []))].map((paint, index) => (
        <path key={index} fill={paint(palette)} d={blocks(paint)} />
      ))}
      <Label x={(left + width) / 2} y={bottom + AXIS / 2} anchor="middle">
        {props.title}
      </Label>
      <Legend keys={keys} x={left} y={bottom + AXIS} width={width - left} />
    </Plot>
  );
}
