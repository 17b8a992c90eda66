import type { ScaleContinuousNumeric } from "d3-scale";
import type { VNode } from "preact";
import { formatNumber } from "../base/format";
import { Label } from "./Label";
import { usePalette } from "./palette";
import { textWidth } from "./text";

export type Scale = ScaleContinuousNumeric<number, number>;

interface AxisProps {
  side: "left" | "bottom";
  scale: Scale;
  /** The x of a left axis, or the y of a bottom one. */
  at: number;
  title?: string;
  ticks?: number[];
  format?: (value: number) => string;
  /** The length of grid lines into the plot. */
  grid?: number;
}

const TICK = 4;
const LABEL_GAP = 8;
const TICK_SPACING = { left: 45, bottom: 80 };
/** The room that an axis with a title needs. */
export const AXIS_ROOM = { left: 58, bottom: 40 };

/** Those whose labels have room, beside the last one before them that has. */
function spaced(values: number[], scale: Scale, text: (value: number) => string): number[] {
  let last: number | undefined;
  const room = (a: number, b: number): number =>
    Math.abs(scale(a) - scale(b)) - (textWidth(text(a)) + textWidth(text(b))) / 2;
  return values.filter((value) => {
    const fits = last === undefined || room(last, value) >= LABEL_GAP;
    if (fits) last = value;
    return fits;
  });
}

export function Axis({ side, scale, at, title, ticks, format, grid }: AxisProps): VNode {
  const palette = usePalette();
  const [from, to] = scale.range();
  const count = Math.max(2, Math.abs(to - from) / TICK_SPACING[side]);
  // A logarithmic scale offers many ticks, and names only those that have room.
  const named = scale.tickFormat(count, "f");
  const values = ticks ?? scale.ticks(count).filter((value) => named(value) !== "");
  const text = format ?? formatNumber;
  const lines = (length: number): string =>
    values
      .map((value) =>
        side === "left" ? `M${at} ${scale(value)}h${length}` : `M${scale(value)} ${at}v${-length}`,
      )
      .join("");
  const spine = side === "left" ? `M${at} ${from}V${to}` : `M${from} ${at}H${to}`;
  return (
    <g>
      {grid && <path d={lines(grid)} stroke={palette.grid} fill="none" />}
      <path d={spine + lines(-TICK)} stroke={palette.rule} fill="none" />
      {(side === "left" ? values : spaced(values, scale, text)).map((value) => (
        <Label
          key={value}
          x={side === "left" ? at - TICK - 3 : scale(value)}
          y={side === "left" ? scale(value) : at + TICK + 8}
          anchor={side === "left" ? "end" : "middle"}
          hue="muted"
        >
          {text(value)}
        </Label>
      ))}
      {title && (
        <Label
          x={side === "left" ? at - AXIS_ROOM.left + 8 : (from + to) / 2}
          y={side === "left" ? (from + to) / 2 : at + AXIS_ROOM.bottom - 10}
          anchor="middle"
          upright={side === "left"}
        >
          {title}
        </Label>
      )}
    </g>
  );
}
