import type { VNode } from "preact";
import { usePalette, type Hue } from "./palette";
import { FONT_SIZE, round } from "./text";

interface LabelProps {
  x: number;
  /** Of the text's middle. */
  y: number;
  anchor?: "start" | "middle" | "end";
  hue?: Hue;
  bold?: boolean;
  /** Reads from bottom to top. */
  upright?: boolean;
  children: string;
}

/** Text in a plot. It is placed by its baseline, which all drawing programs agree on. */
export function Label({ x, y, anchor, hue, bold, upright, children }: LabelProps): VNode {
  const palette = usePalette();
  return (
    <text
      x={round(x)}
      y={round(y + FONT_SIZE * 0.35)}
      text-anchor={anchor}
      fill={hue && palette[hue]}
      font-weight={bold ? "bold" : undefined}
      transform={upright ? `rotate(-90 ${round(x)} ${round(y)})` : undefined}
    >
      {children}
    </text>
  );
}
