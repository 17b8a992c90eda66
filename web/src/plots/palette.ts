// Plots take their colours from here and not from the style sheet, so that a saved figure stands
// alone. The hues are Okabe and Ito's and Paul Tol's, which colour-blind readers tell apart.
import { scaleLinear } from "d3-scale";
import { createContext } from "preact";
import { useContext } from "preact/hooks";
import { useStore } from "../base/store";
import { theme } from "../base/theme";

const light = {
  paper: "#ffffff",
  ink: "#1b2230",
  muted: "#5b6575",
  rule: "#b4bcc8",
  grid: "#e4e8ed",
  band: "#f5f7f9",
  masked: "#d5dae1",
  watson: "#f28e1c",
  crick: "#0f8b8d",
  /** Between the two ends of a diverging scale. */
  neutral: "#f1f1ee",
  mixed: "#e6dfc3",
  /** Phased WC regions, by the haplotype that is Watson. */
  h1Watson: "#c9b6dd",
  h2Watson: "#6f5a93",
  loss: "#2474c2",
  gain: "#d23f3f",
  deepLoss: "#0d3566",
  deepGain: "#7a1420",
  inversion: "#6dbb8a",
  deepInversion: "#1c6638",
  invertedGain: "#e6b422",
  complex: "#8a4fa8",
  h1: "#cc5599",
  h2: "#4a9bdc",
  /** Cytogenetic bands. A Giemsa-positive band is the darker one in both themes. */
  giemsaNegative: "#f5f7f9",
  giemsaPositive: "#5b6575",
  variableBand: "#a9c8e8",
  centromere: "#cc6677",
  /** For groups without a meaning of their own, such as clones. */
  series: ["#4477aa", "#ee6677", "#228833", "#ccbb44", "#66ccee", "#aa3377", "#888888", "#332288"],
  /** For 0 to 6 copies, then 7 or 8, then more. The middle ones are ColorBrewer's RdBu. */
  copies: "#1c54b0 #92c5de #f1f1ee #fbd0b8 #f4a582 #d6604d #b2182b #67001f #000000".split(" "),
};

export type Palette = typeof light;
/** The names of single colours. */
export type Hue = Exclude<keyof Palette, "series" | "copies">;

const dark: Palette = {
  paper: "#161b22",
  ink: "#e6eaf0",
  muted: "#9ba6b5",
  rule: "#556070",
  grid: "#2a323d",
  band: "#1c222b",
  masked: "#39424f",
  watson: "#f5a03c",
  crick: "#27a9ab",
  neutral: "#30363f",
  mixed: "#4a4a42",
  h1Watson: "#d5c6e8",
  h2Watson: "#7d68a6",
  loss: "#3f8fe0",
  gain: "#e25555",
  deepLoss: "#b3d6ff",
  deepGain: "#ffb8b8",
  inversion: "#5fb981",
  deepInversion: "#c4f0d2",
  invertedGain: "#ecc23e",
  complex: "#b07fcc",
  h1: "#dd6fad",
  h2: "#5aa9e8",
  giemsaNegative: "#c3cad4",
  giemsaPositive: "#414b59",
  variableBand: "#35669c",
  centromere: "#cc6677",
  series: ["#5b93cf", "#ee6677", "#44aa66", "#ccbb44", "#88ddf5", "#cc66aa", "#aaaaaa", "#9988ee"],
  copies: "#b3d6ff #3575b8 #30363f #6e3d36 #a84c40 #de6652 #f59a80 #ffc9b8 #fff04d".split(" "),
};

/** True while a figure is drawn to be saved: on white paper, and with no cursor or canvas. */
export const Saving = createContext(false);

export function usePalette(): Palette {
  const shown = useStore(theme);
  return useContext(Saving) || shown === "light" ? light : dark;
}

export function seriesColor(palette: Palette, index: number): string {
  return palette.series[index % palette.series.length];
}

/** A continuous scale from 0 to 1 through three hues. */
export function diverging(
  low: Hue,
  middle: Hue,
  high: Hue,
): (palette: Palette) => (share: number) => string {
  return (palette) => scaleLinear([0, 0.5, 1], [palette[low], palette[middle], palette[high]]);
}
