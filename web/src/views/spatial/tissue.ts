// What a result of spatial-cna shows, and its colours.
import { range } from "d3-array";
import { api } from "../../api/client";
import { loadTracks, type Tracks } from "../../api/tracks";
import { clamp } from "../../base/format";
import type { Interval } from "../../base/genome";
import type { Key } from "../../plots/Legend";
import { diverging, seriesColor, type Palette } from "../../plots/palette";
import { countRows, type Finished } from "../view";

export interface Spot {
  spot: string;
  x: number | null;
  y: number | null;
  clone: string | null;
  probability: number | null;
  section: number;
  /** Older results lack it. */
  stability?: number | null;
}

export interface Stretch extends Interval {
  clone: string;
  log2_ratio: number;
}

export interface Segment extends Stretch {
  state: "loss" | "neutral" | "gain" | "undecided";
  genes: number;
}

export interface Group {
  clone: string;
  spots: number;
  purity: number | null;
  lost: number | null;
  gained: number | null;
  stability?: number | null;
}

export interface Amplification extends Stretch {
  gene_names: string;
}

export interface Tissue {
  /** Whether it is unknown which group is normal. The first is then only the baseline. */
  isUndecided: boolean;
  amplifications: Amplification[];
  /** A spot's place in this list is its row's name in the tracks. */
  spots: Spot[];
  /** The normal spots, then the clones. */
  groups: Group[];
  segments: Segment[];
  bins: Stretch[];
  tracks: Tracks;
}

export async function loadTissue(
  { job: { id: job }, result }: Finished,
  signal: AbortSignal,
): Promise<Tissue> {
  const [spots, groups, segments, bins, tracks, amplifications] = await Promise.all([
    api.rows<Spot>(job, "spots", {}, signal),
    api.rows<Group>(job, "clones", {}, signal),
    api.rows<Segment>(job, "segments", {}, signal),
    api.rows<Stretch>(job, "profiles", {}, signal),
    loadTracks(job, "spots", signal),
    countRows(result, "amplifications") > 0
      ? api.rows<Amplification>(job, "amplifications", {}, signal)
      : [],
  ]);
  const isUndecided = result.summary.normal === "undecided";
  return { spots, groups, segments, bins, tracks, amplifications, isUndecided };
}

/** Clones begin with the hues that are furthest from those of loss and gain. */
export function groupColor(palette: Palette, group: number): string {
  return group === 0 ? palette.rule : seriesColor(palette, group + 1);
}

const LEVELS = 40;
const ramp = diverging("loss", "neutral", "gain");

export function ratioKey({ groups }: Tissue): Key {
  return { label: `Over ${groups[0].clone}`, ramp, ends: ["0.4", "1.6"] };
}

/** From 1, so that 0 stays blank. The scale is linear, since a shallow spot's noise is even on it. */
export function ratioCode(ratio: number): number {
  return Number.isNaN(ratio) ? 0 : 1 + Math.round(LEVELS * clamp((ratio - 0.4) / 1.2, 0, 1));
}

export function ratioColors(palette: Palette): string[] {
  return [palette.paper, ...range(LEVELS + 1).map((level) => ramp(palette)(level / LEVELS))];
}

const certaintyRamp = diverging("invertedGain", "rule", "ink");

export function certaintyKey(label: string): Key {
  return { label, ramp: certaintyRamp, ends: ["0.5 or less", "1"] };
}

export function certaintyCode(certainty: number): number {
  return Math.round(LEVELS * clamp(2 * certainty - 1, 0, 1));
}

export function certaintyColors(palette: Palette): string[] {
  return range(LEVELS + 1).map((level) => certaintyRamp(palette)(level / LEVELS));
}
