import { extent } from "d3-array";
import { scaleLinear, scaleLog } from "d3-scale";
import type { VNode } from "preact";
import { plural } from "../base/format";
import type { Tip } from "../parts/Tooltip";
import { Axis, AXIS_ROOM, type Scale } from "./Axis";
import { nearest, Plot, type Target } from "./Figure";
import { Legend, legendHeight, mark, type Paint, type Shape } from "./Legend";
import { usePalette } from "./palette";

export interface Dimension<T> {
  title: string;
  /** An item whose value is not finite, or on a log axis not positive, is not drawn. */
  value: (item: T) => number;
  log?: boolean;
  /** Values that the axis covers whatever the data. */
  include?: number[];
  format?: (value: number) => string;
}

export interface Group<T> {
  label: string;
  paint: Paint;
  shape?: Shape;
  items: T[];
}

interface ScatterProps<T> {
  width: number;
  height: number;
  x: Dimension<T>;
  y: Dimension<T>;
  /** Later groups lie on top. */
  groups: Group<T>[];
  /** Gets a ring. */
  selected?: T;
  describe: (item: T) => Tip;
  onPick?: (item: T) => void;
  /** Drawn beneath the points. */
  guides?: (x: Scale, y: Scale) => VNode;
}

const MARGIN = 14;
/** How far from a point, in pixels, the pointer still means it. */
const REACH = 14;

function isDrawn<T>({ value, log }: Dimension<T>, item: T): boolean {
  return Number.isFinite(value(item)) && (!log || value(item) > 0);
}

/** For a caption: how many of the items the plot leaves out, if any. */
export function describeUndrawn<T>(items: T[], axes: Dimension<T>[], noun: string): string {
  const missing = items.filter((item) => !axes.every((axis) => isDrawn(axis, item))).length;
  return missing > 0 ? `Not drawn, for want of a value: ${plural(missing, noun)}.` : "";
}

function scaleFor<T>(dimension: Dimension<T>, items: T[], range: [number, number]): Scale {
  const [low = 1, high = 1] = extent([...items.map(dimension.value), ...(dimension.include ?? [])]);
  if (dimension.log) return scaleLog([low / 1.3, high * 1.3], range);
  const margin = (high - low || Math.abs(high) || 1) * 0.05;
  return scaleLinear([low - margin, high + margin], range);
}

/** Over several decades, ticks at 1 and 3 lie evenly and leave room for their labels. */
function ticksFor<T>({ log }: Dimension<T>, scale: Scale): number[] | undefined {
  const ticks = log ? scale.ticks().filter((tick) => /^[13]e/.test(tick.toExponential(0))) : [];
  return ticks.length > 2 ? ticks : undefined;
}

/** A guide: the two lines through the origin. */
export function Origin({ x, y }: { x: Scale; y: Scale }): VNode {
  const lines = `M${x(0)} ${y.range().join("V")}M${x.range()[0]} ${y(0)}H${x.range()[1]}`;
  return <path d={lines} stroke={usePalette().rule} />;
}

/** A whole Plot. Each group is one path, so that tens of thousands of points stay quick. */
export function Scatter<T>(props: ScatterProps<T>): VNode {
  const { width, height, selected, describe, onPick, guides } = props;
  const palette = usePalette();
  const drawn = (item: T): boolean => isDrawn(props.x, item) && isDrawn(props.y, item);
  const groups = props.groups
    .map((group) => ({ shape: "circle" as const, ...group, items: group.items.filter(drawn) }))
    .filter((group) => group.items.length > 0);
  const items = groups.flatMap((group) => group.items);
  const [left, right] = [AXIS_ROOM.left, width - MARGIN];
  const bottom = height - AXIS_ROOM.bottom - legendHeight(groups, right - left);
  const x = scaleFor(props.x, items, [left, right]);
  const y = scaleFor(props.y, items, [bottom, MARGIN]);
  const place = (item: T): [number, number] => [x(props.x.value(item)), y(props.y.value(item))];
  const radius = items.length > 2000 ? 1.5 : items.length > 300 ? 2.5 : 3.8;

  const targetAt = (atX: number, atY: number): Target | undefined => {
    const away = (item: T): number => {
      const [itemX, itemY] = place(item);
      return Math.hypot(itemX - atX, itemY - atY);
    };
    const item = nearest(items, away, REACH);
    if (item === undefined) return undefined;
    return { tip: describe(item), open: onPick && (() => onPick(item)) };
  };

  return (
    <Plot
      width={width}
      height={height}
      label={`Scatter plot of ${props.y.title} against ${props.x.title}`}
      targetAt={targetAt}
    >
      <Axis
        side="left"
        scale={y}
        at={left}
        grid={right - left}
        ticks={ticksFor(props.y, y)}
        {...props.y}
      />
      <Axis
        side="bottom"
        scale={x}
        at={bottom}
        grid={bottom - MARGIN}
        ticks={ticksFor(props.x, x)}
        {...props.x}
      />
      {guides?.(x, y)}
      {groups.map(({ label, paint, shape, items }) => (
        <path
          key={label}
          d={items.map((item) => mark(shape, ...place(item), radius)).join("")}
          fill={paint(palette)}
          fill-opacity={0.85}
          stroke={palette.paper}
          stroke-width={radius / 4}
          paint-order="stroke"
        />
      ))}
      {selected !== undefined && drawn(selected) && (
        <path d={mark("circle", ...place(selected), radius + 4)} fill="none" stroke={palette.ink} />
      )}
      <Legend keys={groups} x={left} y={bottom + AXIS_ROOM.bottom} width={right - left} />
    </Plot>
  );
}
