import { range } from "d3-array";
import type { VNode } from "preact";
import { Label } from "./Label";
import { usePalette, type Hue, type Palette } from "./palette";
import { rectangle, round, textWidth } from "./text";

export type Shape = "square" | "circle" | "cross" | "triangle";

/** A colour that depends on the theme. */
export type Paint = (palette: Palette) => string;

export type Key =
  | { label: string; paint: Paint; shape?: Shape }
  /** A symbol of the plot's own, about 10 pixels wide around `x` and `y`. */
  | { label: string; symbol: (x: number, y: number, palette: Palette) => VNode }
  /** A continuous scale; `ramp` takes 0 to 1. */
  | {
      label: string;
      ramp: (palette: Palette) => (share: number) => string;
      ends: [string, string];
    };

export function key(label: string, hue: Hue): Key {
  return { label, paint: (palette) => palette[hue] };
}

const LINE_HEIGHT = 20;
const SWATCH = 15;
const GAP = 16;
const RAMP_STEPS = 32;
const RAMP_STEP = 3;

/** A filled mark as part of a path. */
export function mark(shape: Shape, x: number, y: number, radius: number): string {
  const [r, d] = [round(radius), round(2 * radius)];
  switch (shape) {
    case "square":
      return rectangle(x - r, y - r, d, d);
    case "circle":
      return `M${round(x - r)} ${round(y)}a${r} ${r} 0 1 0 ${d} 0a${r} ${r} 0 1 0 ${-d} 0`;
    case "triangle":
      return `M${round(x - r)} ${round(y - r)}h${d}l${-r} ${d}z`;
    case "cross": {
      const [a, t] = [round(r * 0.8), round(r * 0.4)];
      const arms = `${a} ${-a} ${t} ${t} ${-a} ${a} ${a} ${a} ${-t} ${t} ${-a} ${-a}`;
      const rest = `${-a} ${a} ${-t} ${-t} ${a} ${-a} ${-a} ${-a} ${t} ${-t}`;
      return `M${round(x)} ${round(y - t)}l${arms} ${rest}z`;
    }
  }
}

function keyWidth(key: Key): number {
  if (!("ramp" in key)) return SWATCH + textWidth(key.label);
  return textWidth(key.label + key.ends.join("")) + RAMP_STEPS * RAMP_STEP + 20;
}

function arrange(keys: Key[], width: number): { key: Key; x: number; y: number }[] {
  let [x, y] = [0, LINE_HEIGHT / 2];
  return keys.map((key) => {
    if (x > 0 && x + keyWidth(key) > width) [x, y] = [0, y + LINE_HEIGHT];
    const placed = { key, x, y };
    x += keyWidth(key) + GAP;
    return placed;
  });
}

export function legendHeight(keys: Key[], width: number): number {
  return (arrange(keys, width).at(-1)?.y ?? -LINE_HEIGHT / 2) + LINE_HEIGHT / 2;
}

function Entry({ entry, x, y }: { entry: Key; x: number; y: number }): VNode {
  const palette = usePalette();
  if (!("ramp" in entry)) {
    return (
      <g>
        {"symbol" in entry ? (
          entry.symbol(x + 5, y, palette)
        ) : (
          <path d={mark(entry.shape ?? "square", x + 5, y, 5)} fill={entry.paint(palette)} />
        )}
        <Label x={x + SWATCH} y={y}>
          {entry.label}
        </Label>
      </g>
    );
  }
  const color = entry.ramp(palette);
  const start = x + textWidth(entry.label + entry.ends[0]) + 15;
  return (
    <g>
      <Label x={x} y={y}>
        {entry.label}
      </Label>
      <Label x={start - 5} y={y} anchor="end" hue="muted">
        {entry.ends[0]}
      </Label>
      {range(RAMP_STEPS).map((step) => (
        <path
          key={step}
          d={rectangle(start + step * RAMP_STEP, y - 5, RAMP_STEP + 0.5, 10)}
          fill={color(step / (RAMP_STEPS - 1))}
        />
      ))}
      <Label x={start + RAMP_STEPS * RAMP_STEP + 5} y={y} hue="muted">
        {entry.ends[1]}
      </Label>
    </g>
  );
}

interface LegendProps {
  keys: Key[];
  /** Stands to the left of `x`. */
  title?: string;
  x: number;
  y: number;
  width: number;
}

/** Keys from left to right, on as many lines as they need. */
export function Legend({ keys, title, x, y, width }: LegendProps): VNode {
  return (
    <g>
      {title && (
        <Label x={x - 8} y={y + LINE_HEIGHT / 2} anchor="end" hue="muted">
          {title}
        </Label>
      )}
      {arrange(keys, width).map((placed) => (
        <Entry key={placed.key.label} entry={placed.key} x={x + placed.x} y={y + placed.y} />
      ))}
    </g>
  );
}
