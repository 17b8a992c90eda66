// What a result of spatial-cna shows, and its colours.
import { range } from "d3-array";
import { api } from "../../api/client";
import { loadTracks, type Tracks } from "../../api/tracks";
import { clamp } from "../../base/format";
import type { Interval } from "../../base/genome";
import type { Key } from "../../plots/Legend";
import { diverging, seriesColor, type Palette } from "../../plots/palette";

export interface Spot {
  spot: string;
  x: number | null;
  y: number | null;
  clone: string | null;
  probability: number | null;
  section: number;
}

export interface Stretch extends Interval {
  clone: string;
  log2_ratio: number;
}

export interface Segment extends Stretch {
  state: "loss" | "neutral" | "gain";
  genes: number;
}

export interface Tissue {
  /** A spot's place in this list is its row's name in the tracks. */
  spots: Spot[];
  /** The normal spots, then the clones. */
  groups: { clone: string; spots: number; purity: number | null }[];
  segments: Segment[];
  bins: Stretch[];
  tracks: Tracks;
}

export async function loadTissue(job: string, signal: AbortSignal): Promise<Tissue> {
  const [spots, groups, segments, bins, tracks] = await Promise.all([
    api.rows<Spot>(job, "spots", {}, signal),
    api.rows<Tissue["groups"][number]>(job, "clones", {}, signal),
    api.rows<Segment>(job, "segments", {}, signal),
    api.rows<Stretch>(job, "profiles", {}, signal),
    loadTracks(job, "spots", signal),
  ]);
  return { spots, groups, segments, bins, tracks };
}

/** Clones begin with the hues that are furthest from those of loss and gain. */
export function groupColor(palette: Palette, group: number): string {
  return group === 0 ? palette.rule : seriesColor(palette, group + 1);
}

const LEVELS = 40;
const ramp = diverging("loss", "neutral", "gain");
export const RATIO_KEY: Key = { label: "Over normal", ramp, ends: ["0.4", "1.6"] };

/** From 1, so that 0 stays blank. The scale is linear, since a shallow spot's noise is even on it. */
export function ratioCode(ratio: number): number {
  return Number.isNaN(ratio) ? 0 : 1 + Math.round(LEVELS * clamp((ratio - 0.4) / 1.2, 0, 1));
}

export function ratioColors(palette: Palette): string[] {
  return [palette.paper, ...range(LEVELS + 1).map((level) => ramp(palette)(level / LEVELS))];
}
