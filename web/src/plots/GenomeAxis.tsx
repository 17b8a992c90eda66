import { ticks } from "d3-array";
import type { VNode } from "preact";
import { shortName, type Chromosome } from "../base/genome";
import type { Frame } from "./frame";
import { Label } from "./Label";
import { usePalette } from "./palette";
import { rectangle, round, textWidth } from "./text";

export const GENOME_AXIS_HEIGHT = 36;
const BAR_HEIGHT = 17;
const TICK_SPACING = 90;
/** With fewer pixels than this for each chromosome in view, none gets positions. */
const LEAST_TICKED_WIDTH = 150;

function Positions({ frame, on, y }: { frame: Frame; on: Chromosome; y: number }): VNode | null {
  const palette = usePalette();
  const box = frame.box(on);
  if (!box || box.width < TICK_SPACING) return null;
  const [start, end] = [box.x, box.x + box.width].map((x) => frame.position(x) - on.from);
  const [unit, size] = end >= 1e6 ? ["Mb", 1e6] : ["kb", 1e3];
  const marks = ticks(start, end, box.width / TICK_SPACING).map((offset) => ({
    x: round(frame.x(on.from + offset)),
    text: `${Number((offset / size).toFixed(6))} ${unit}`,
  }));
  const fits = ({ x, text }: (typeof marks)[number]): boolean =>
    Math.min(x - box.x, box.x + box.width - x) > textWidth(text) / 2;
  return (
    <g>
      <path d={marks.map(({ x }) => `M${x} ${y}v-4`).join("")} stroke={palette.rule} />
      {marks.filter(fits).map(({ x, text }) => (
        <Label key={text} x={x} y={y - 11} anchor="middle" hue="muted">
          {text}
        </Label>
      ))}
    </g>
  );
}

/** Positions, above a bar of chromosome names. */
export function GenomeAxis({ frame, y }: { frame: Frame; y: number }): VNode {
  const palette = usePalette();
  const top = y + GENOME_AXIS_HEIGHT - BAR_HEIGHT - 1;
  const shown = frame.genome.within(frame.span);
  const ticked = frame.width / shown.length >= LEAST_TICKED_WIDTH;
  return (
    <g>
      {shown.map((chromosome) => {
        const { x, width } = frame.box(chromosome) ?? { x: 0, width: 0 };
        const names = [shortName(chromosome.name)];
        if (shown.length <= 8) names.unshift(chromosome.name);
        const name = names.find((text) => textWidth(text) < width);
        return (
          <g key={chromosome.name}>
            <path d={rectangle(x, top, Math.max(width - 1, 0.3), BAR_HEIGHT)} fill={palette.grid} />
            {name && (
              <Label x={x + (width - 1) / 2} y={top + BAR_HEIGHT / 2} anchor="middle">
                {name}
              </Label>
            )}
            {ticked && <Positions frame={frame} on={chromosome} y={top} />}
          </g>
        );
      })}
    </g>
  );
}

interface BordersProps {
  frame: Frame;
  y: number;
  height: number;
}

/** A track's outline, and lines between its chromosomes. */
export function ChromosomeBorders({ frame, y, height }: BordersProps): VNode {
  const palette = usePalette();
  const lines = frame.genome
    .within(frame.span)
    .slice(1)
    .filter((chromosome) => chromosome.length > 3 * frame.basesPerPixel)
    .map((chromosome) => `M${round(frame.x(chromosome.from) - 0.5)} ${y}v${height}`);
  return (
    <path
      d={rectangle(frame.left, y, frame.width, height) + lines.join("")}
      fill="none"
      stroke={palette.rule}
      stroke-width={0.5}
    />
  );
}
