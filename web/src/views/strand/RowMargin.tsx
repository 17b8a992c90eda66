// What stands to the left of the heat map's rows: the clone tree, the clones and the cells' names.
import { groups, max } from "d3-array";
import type { VNode } from "preact";
import { Label } from "../../plots/Label";
import { seriesColor, usePalette } from "../../plots/palette";
import { fitText, FONT_SIZE, rectangle, textWidth } from "../../plots/text";
import { Tree } from "../../plots/Tree";
import { type Cell, type Sample } from "./sample";

export interface Rows {
  cells: Cell[];
  top: number;
  rowHeight: number;
}

const TREE_WIDTH = 64;
const BAND_WIDTH = 8;
const GAP = 6;
const WIDEST_NAME = 150;
/** For the titles of the tracks above. */
const LEAST_WIDTH = 80;

function namesWidth({ cells, rowHeight }: Omit<Rows, "top">): number {
  if (rowHeight < FONT_SIZE) return 0;
  return Math.min(max(cells, ({ cell }) => textWidth(cell)) ?? 0, WIDEST_NAME) + GAP;
}

function groupOf(sample: Sample, cell: Cell): string | undefined {
  if (!cell.pass) return "Failed";
  return sample.clones.length > 0 ? (cell.clone ?? undefined) : undefined;
}

function groupsWidth(sample: Sample): number {
  const names = new Set(sample.ordered.flatMap((cell) => groupOf(sample, cell) ?? []));
  return names.size > 0 ? (max(names, textWidth) ?? 0) + BAND_WIDTH + 3 * GAP : 0;
}

export function marginWidth(sample: Sample, rows: Omit<Rows, "top">): number {
  const tree = sample.tree && sample.clones.length > 0 ? TREE_WIDTH : 0;
  return Math.ceil(Math.max(tree + groupsWidth(sample) + namesWidth(rows) + 2, LEAST_WIDTH));
}

interface RowMarginProps {
  sample: Sample;
  rows: Rows;
  /** The heat map's edges. */
  left: number;
  right: number;
}

export function RowMargin({ sample, rows, left, right }: RowMarginProps): VNode {
  const palette = usePalette();
  const { cells, top, rowHeight } = rows;
  const names = namesWidth(rows);
  const bandX = left - names - BAND_WIDTH - 3;
  const blocks = groups([...cells.keys()], (row) => groupOf(sample, cells[row])).flatMap(
    ([name, members]) =>
      name ? { name, y: top + members[0] * rowHeight, height: members.length * rowHeight } : [],
  );
  const middles = new Map(blocks.map(({ name, y, height }) => [name, y + height / 2]));
  const color = (name: string): string | undefined =>
    sample.clones.includes(name) ? seriesColor(palette, sample.clones.indexOf(name)) : undefined;

  return (
    <g>
      {sample.tree && sample.clones.length > 0 && (
        <Tree
          root={sample.tree}
          left={6}
          right={left - names - groupsWidth(sample)}
          y={({ name }) => middles.get(name)}
          color={({ name }) => color(name)}
        />
      )}
      {names > 0 && (
        <path
          d={cells
            .slice(1)
            .map((_, row) => `M${left} ${top + (row + 1) * rowHeight}H${right}`)
            .join("")}
          stroke={palette.grid}
          stroke-width={0.5}
        />
      )}
      {blocks.map(({ name, y, height }) => (
        <g key={name}>
          <path d={rectangle(bandX, y, BAND_WIDTH, height)} fill={color(name) ?? palette.muted} />
          {y > top && (
            <path d={`M${left} ${y}H${right}`} stroke={palette.muted} stroke-width={0.5} />
          )}
          {(height >= FONT_SIZE - 2 || blocks.length === 1) && (
            <Label x={bandX - 4} y={y + height / 2} anchor="end">
              {name}
            </Label>
          )}
        </g>
      ))}
      {names > 0 &&
        cells.map(({ cell }, row) => (
          <Label key={cell} x={left - GAP} y={top + (row + 0.5) * rowHeight} anchor="end">
            {fitText(cell, WIDEST_NAME)}
          </Label>
        ))}
      {names === 0 && sample.clones.length === 0 && (
        <Label x={left - 24} y={top + (cells.length * rowHeight) / 2} anchor="middle" upright>
          {`${cells.length.toLocaleString("en")} cells`}
        </Label>
      )}
    </g>
  );
}
