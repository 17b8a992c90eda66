// The ways to colour the heat map.
import { range } from "d3-array";
import type { Slice } from "../../api/tracks";
import { clamp } from "../../base/format";
import { key, type Key } from "../../plots/Legend";
import { diverging, type Hue, type Palette } from "../../plots/palette";
import { callHue } from "./calls";
import { COPY_KEYS, copyClass } from "./copies";
import { hasPhase, isDiploid, type Cell, type Sample } from "./sample";

export interface Coloring {
  name: string;
  title: string;
  caption: string;
  kind: "categories" | "reads";
  channels: string[];
  /** Beyond those of the variants. */
  keys: Key[];
  colors: (palette: Palette) => string[];
  /** A cell's index into the colours, for each column. */
  codes: (slice: Slice, cell: Cell) => Uint8Array | undefined;
}

/** Of a continuous scale, whose codes come after 0 for blank and 1 for masked. */
const SHADES = 65;
const FIRST_SHADE = 2;

const HAPLOTYPE_HUES: Record<string, Hue | undefined> = { h1: "h1", h2: "h2", hom: "ink" };

const strandRamp = diverging("crick", "mixed", "watson");
const depthRamp = diverging("loss", "neutral", "gain");

type Painting = Pick<Coloring, "kind" | "channels" | "colors" | "codes">;

function byCategory(
  { tracks }: Sample,
  channel: string,
  color: (name: string, palette: Palette) => string,
): Painting {
  return {
    kind: "categories",
    channels: [channel],
    colors: (palette) => (tracks.channels.get(channel) ?? []).map((name) => color(name, palette)),
    codes: (slice, { cell }) => {
      const values = slice.values(channel, cell);
      return values && new Uint8Array(values);
    },
  };
}

function byReads(
  ramp: typeof strandRamp,
  share: (watson: number, crick: number, cell: Cell) => number,
): Painting {
  return {
    kind: "reads",
    channels: ["watson", "crick"],
    colors: (palette) => [
      palette.paper,
      palette.masked,
      ...range(SHADES).map((shade) => ramp(palette)(shade / (SHADES - 1))),
    ],
    codes: (slice, cell) => {
      const [watson, crick] = [slice.values("watson", cell.cell), slice.values("crick", cell.cell)];
      if (!watson || !crick) return undefined;
      return new Uint8Array(watson.length).map((_, index) => {
        if (slice.columns[index].masked) return 1;
        const value = clamp(share(watson[index], crick[index], cell), 0, 1);
        return Number.isNaN(value) ? 0 : FIRST_SHADE + Math.round(value * (SHADES - 1));
      });
    },
  };
}

function stateColor(state: string, palette: Palette): string {
  const watson = [...state].filter((letter) => letter === "W").length;
  if (state.includes("|")) return state.startsWith("W") ? palette.h1Watson : palette.h2Watson;
  return strandRamp(palette)(watson / state.length);
}

export function stateColoring(sample: Sample): Coloring {
  const phased = hasPhase(sample);
  const states = phased ? ["WW", "W|C", "C|W", "WC", "CC"] : ["WW", "WC", "CC"];
  const named: Key[] = states.map((label) => ({
    label,
    paint: (palette) => stateColor(label, palette),
  }));
  const fraction: Key = {
    label: "Watson fraction of the templates",
    ramp: strandRamp,
    ends: ["0", "1"],
  };
  return {
    name: "states",
    title: "States",
    caption: `The template strands that each cell inherited.${phased ? " In W|C and C|W the first is H1's; in WC the phase is unsure." : ""} A change within a chromosome is an SCE, or a rearrangement if many cells share it. Where a cell has more or fewer than two templates, the colour is the fraction that is Watson.`,
    keys: isDiploid(sample)
      ? named
      : [fraction, ...named.filter(({ label }) => label.includes("|"))],
    ...byCategory(sample, "state", stateColor),
  };
}

function colorsOfCalls(sample: Sample): Coloring[] {
  const calls: Coloring = {
    name: "calls",
    title: "Calls",
    caption: "Click a call for its evidence, or elsewhere in a row for that cell.",
    keys: [key("Masked", "grid")],
    ...byCategory(sample, "call", (name, palette) => palette[callHue(name)]),
  };
  const haplotypes: Coloring = {
    name: "haplotypes",
    title: "Haplotypes",
    caption: "Calls by the homolog that they lie on. H1 and H2 are named anew on each chromosome.",
    keys: [
      key("H1", "h1"),
      key("H2", "h2"),
      key("Both", "ink"),
      key("Unphased or complex", "rule"),
      key("Masked", "grid"),
    ],
    ...byCategory(
      sample,
      "call",
      (name, palette) => palette[HAPLOTYPE_HUES[name.split("_")[1]] ?? "rule"],
    ),
  };
  return [calls, ...(hasPhase(sample) ? [haplotypes] : []), stateColoring(sample)];
}

const STRANDS: Coloring = {
  name: "strands",
  title: "Strands",
  caption: "The share of each cell's reads that is Watson. Click a row for that cell.",
  keys: [{ label: "Watson share", ramp: strandRamp, ends: ["0", "1"] }, key("Masked", "masked")],
  ...byReads(strandRamp, (watson, crick) => watson / (watson + crick)),
};

/** From no copy to twice the usual. */
function depthColoring({ usualPloidy }: Sample): Coloring {
  return {
    name: "depth",
    title: "Depth",
    caption: `Reads on both strands, as copies. The neutral colour is the commonest ploidy, ${usualPloidy}. Click a row for that cell.`,
    keys: [
      { label: "Copies", ramp: depthRamp, ends: ["0", `≥${2 * usualPloidy}`] },
      key("Masked", "masked"),
    ],
    ...byReads(
      depthRamp,
      (watson, crick, cell) => (watson + crick) / cell.readsPerCopy / (2 * usualPloidy),
    ),
  };
}

const COPIES: Coloring = {
  name: "copies",
  title: "Copies",
  caption:
    "Each cell's absolute copy number. A pixel that spans several bins shows their mean, so zoom in to read a short change. Click a row for that cell.",
  kind: "categories",
  channels: ["copies"],
  keys: [...COPY_KEYS, key("Masked or unknown", "rule")],
  colors: (palette) => [palette.paper, palette.rule, ...palette.copies],
  codes: (slice, { cell }) => {
    const values = slice.values("copies", cell);
    const code = (copies: number, column: number): number =>
      Number.isNaN(copies) || slice.columns[column].masked ? 1 : FIRST_SHADE + copyClass(copies);
    return values && Uint8Array.from(values, code);
  },
};

/** A sample with at least this fraction of aneuploid cells opens on its copy numbers. */
const MIN_ANEUPLOID_FRACTION = 0.2;

/** The first is the one shown at first. */
export function coloringsOf(sample: Sample): Coloring[] {
  const { aneuploid_cells, cells_passed } = sample.result.summary;
  const aneuploid = Number(aneuploid_cells) / Number(cells_passed) >= MIN_ANEUPLOID_FRACTION;
  const calls = sample.called ? colorsOfCalls(sample) : [];
  const copies = sample.tracks.channels.has("copies") ? [COPIES] : [];
  return [
    ...(aneuploid ? [...copies, ...calls] : [...calls, ...copies]),
    STRANDS,
    depthColoring(sample),
  ];
}
