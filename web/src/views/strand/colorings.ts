// The ways to colour the heat map.
import { range } from "d3-array";
import { scaleLinear } from "d3-scale";
import type { Slice } from "../../api/tracks";
import { clamp } from "../../base/format";
import type { Key } from "../../plots/Legend";
import type { Hue, Palette } from "../../plots/palette";
import { callHue, callKeys, key } from "./calls";
import { readsPerCopy, type Cell, type Sample } from "./sample";

export interface Coloring {
  name: string;
  title: string;
  caption: string;
  channels: string[];
  keys: Key[];
  colors: (palette: Palette) => string[];
  /** A cell's index into the colours, for each column. */
  codes: (slice: Slice, cell: Cell) => Uint8Array | undefined;
}

/** Of a continuous scale, whose codes come after 0 for blank and 1 for masked. */
const SHADES = 65;
const FIRST_SHADE = 2;
/** Copy numbers run from 0 to twice the usual. */
const USUAL_COPIES = 2;

const HAPLOTYPE_HUES: Record<string, Hue | undefined> = { h1: "h1", h2: "h2", hom: "ink" };

function diverging(
  low: Hue,
  middle: Hue,
  high: Hue,
): (palette: Palette) => (share: number) => string {
  return (palette) => scaleLinear([0, 0.5, 1], [palette[low], palette[middle], palette[high]]);
}

const strandRamp = diverging("crick", "mixed", "watson");
const depthRamp = diverging("loss", "neutral", "gain");

type Painting = Pick<Coloring, "channels" | "colors" | "codes">;

function byCategory(
  { tracks }: Sample,
  channel: string,
  color: (name: string, palette: Palette) => string,
): Painting {
  return {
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
  return state === "CW" ? palette.deepMixed : strandRamp(palette)(watson / state.length);
}

function colorsOfCalls(sample: Sample): Coloring[] {
  const phased = sample.tracks.channels.has("h1_watson");
  const states = phased ? ["WW", "WC", "CW", "CC"] : ["WW", "WC", "CC"];
  const calls: Coloring = {
    name: "calls",
    title: "Calls",
    caption: "Click a call for its evidence, or elsewhere in a row for that cell.",
    keys: [],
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
    ],
    ...byCategory(
      sample,
      "call",
      (name, palette) => palette[HAPLOTYPE_HUES[name.split("_")[1]] ?? "rule"],
    ),
  };
  const ground: Coloring = {
    name: "states",
    title: "States",
    caption: `The template strands that each cell inherited${phased ? ", H1's first" : ""}. A change within a chromosome is an SCE, or a rearrangement if many cells share it. Other ploidies are coloured by their share of Watson templates.`,
    keys: states.map((label) => ({ label, paint: (palette) => stateColor(label, palette) })),
    ...byCategory(sample, "state", stateColor),
  };
  return phased ? [calls, haplotypes, ground] : [calls, ground];
}

const STRANDS: Coloring = {
  name: "strands",
  title: "Strands",
  caption: "The share of each cell's reads that is Watson. Click a row for that cell.",
  keys: [{ label: "Watson share", ramp: strandRamp, ends: ["0", "1"] }, key("Masked", "masked")],
  ...byReads(strandRamp, (watson, crick) => watson / (watson + crick)),
};

const DEPTH: Coloring = {
  name: "depth",
  title: "Depth",
  caption: "Reads on both strands, as copies. Click a row for that cell.",
  keys: [
    { label: "Copies", ramp: depthRamp, ends: ["0", `≥${2 * USUAL_COPIES}`] },
    key("Masked", "masked"),
  ],
  ...byReads(
    depthRamp,
    (watson, crick, cell) => (watson + crick) / readsPerCopy(cell) / (2 * USUAL_COPIES),
  ),
};

/** The first is the one shown at first. The variants above the heat map are keyed in all. */
export function coloringsOf(sample: Sample): Coloring[] {
  return [...(sample.called ? colorsOfCalls(sample) : []), STRANDS, DEPTH].map((coloring) => ({
    ...coloring,
    keys: [...coloring.keys, ...callKeys(sample.variants)],
  }));
}
