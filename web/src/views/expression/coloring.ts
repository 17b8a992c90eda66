import { quantile, range } from "d3-array";
import { rgb } from "d3-color";
import { interpolatePuBu, interpolateViridis } from "d3-scale-chromatic";
import { compareNames, formatNumber } from "../../base/format";
import type { Key } from "../../plots/Legend";
import { seriesColor, type Palette } from "../../plots/palette";
import type { Sample } from "./sample";

/** How the cells are painted. */
export interface Coloring {
  codes: Uint8Array;
  colors: (palette: Palette) => string[];
  keys: Key[];
  /** What the pointer tells of a cell, if more than its cluster. */
  describe?: (cell: number) => string;
}

export const LEVELS = 64;
/** A few outliers do not wash the scale out. */
const TOP_QUANTILE = 0.99;

/** Beyond the palette's colours come the same ones, darker and then lighter. */
export function clusterColor(palette: Palette, cluster: number): string {
  const round = Math.floor((cluster - 1) / palette.series.length) % 3;
  return rgb(seriesColor(palette, cluster - 1))
    .darker([0, 1.3, -0.9][round])
    .formatHex();
}

/** Grey for none, then from light to dark on white and the other way on black. */
export function ramp(palette: Palette): (share: number) => string {
  const dark = rgb(palette.paper).r < 128;
  return (share) => {
    if (share === 0) return palette.masked;
    return dark ? interpolateViridis(0.25 + 0.75 * share) : interpolatePuBu(0.2 + 0.8 * share);
  };
}

export function byCluster({ cells, clusters }: Sample): Coloring {
  return {
    codes: Uint8Array.from(cells, ({ cluster }) => cluster),
    colors: (palette) => range(clusters + 1).map((cluster) => clusterColor(palette, cluster || 1)),
    keys: range(1, clusters + 1).map((cluster) => ({
      label: `Cluster ${cluster}`,
      shape: "circle",
      paint: (palette) => clusterColor(palette, cluster),
    })),
  };
}

/** A code is a byte, so the groups past this many share colours. */
const MAX_CODES = 240;
const MAX_KEYS = 30;

export function byGroup(
  { cells }: Sample,
  column: "subcluster" | "batch",
  title: string,
): Coloring {
  const names = [...new Set(cells.map((cell) => String(cell[column])))].sort(compareNames);
  const numbers = new Map(names.map((name, index) => [name, index % MAX_CODES]));
  return {
    codes: Uint8Array.from(cells, (cell) => numbers.get(String(cell[column])) ?? 0),
    colors: (palette) => range(MAX_CODES).map((code) => clusterColor(palette, code + 1)),
    keys: names.slice(0, MAX_KEYS).map((name, index) => ({
      label: column === "batch" ? name : `${title} ${name}`,
      shape: "circle",
      paint: (palette) => clusterColor(palette, index + 1),
    })),
    describe: (cell) => `${title}: ${String(cells[cell][column])}`,
  };
}

function topOf(values: Float32Array): number {
  return (
    quantile(
      values.filter((value) => value > 0),
      TOP_QUANTILE,
    ) ?? 1
  );
}

export function byValue(values: Float32Array, label: string): Coloring {
  const top = topOf(values);
  return {
    codes: Uint8Array.from(values, (value) => Math.round(LEVELS * Math.min(value / top, 1))),
    colors: (palette) => range(LEVELS + 1).map((level) => ramp(palette)(level / LEVELS)),
    keys: [{ label, ramp, ends: ["0", `${formatNumber(top)} or more`] }],
    describe: (cell) => `${label}: ${formatNumber(values[cell])}`,
  };
}
