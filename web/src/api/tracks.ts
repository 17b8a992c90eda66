// Binned slices of an output of rows by genome bins.
import { bisector, sum } from "d3-array";
import { Genome, type Interval, type Span } from "../base/genome";
import { useLoad, useThrottled, type Loaded } from "../base/hooks";
import { api } from "./client";
import type { SliceReply } from "./types";

export interface Tracks {
  job: string;
  name: string;
  genome: Genome;
  /** In bases, on average. */
  binSize: number;
  /** Their names, with similar rows together. */
  rows: string[];
  /** Each channel's categories; none for a channel of numbers. */
  channels: Map<string, string[] | undefined>;
}

export interface SliceColumn extends Span {
  /** Its bins that are not masked. */
  usable: number;
  /** Whether it has none. */
  masked: boolean;
}

export interface SliceRequest {
  span: Span;
  channels: string[];
  /** By name; all of them if left out. */
  rows?: string[];
  /** About how many columns. */
  width: number;
  /** Without normalisation. */
  raw?: boolean;
}

/** A view never shows fewer bins than this. */
const FEWEST_BINS = 10;
/** Bounds on a reply, beyond which a slice of many rows gets wider columns. */
const MOST_NUMBERS = 1e6;
const MOST_CATEGORIES = 4e6;
/** While a view is dragged, it is drawn from the last slice. */
const REQUEST_INTERVAL_MS = 120;

const byEnd = bisector((column: SliceColumn) => column.to);

function expand(runs: number[], length: number): Float32Array {
  const values = new Float32Array(length);
  for (let index = 0, at = 0; index < runs.length; index += 2) {
    values.fill(runs[index], at, (at += runs[index + 1]));
  }
  return values;
}

export class Slice {
  readonly columns: SliceColumn[];
  readonly #rows: Map<string, number>;
  readonly #channels = new Map<string, Float32Array[]>();

  constructor(genome: Genome, { columns, rows, channels }: SliceReply) {
    this.columns =
      columns?.chromosome.map((chromosome, index) => ({
        from: genome.chromosomes[chromosome].from + columns.start[index],
        to: genome.chromosomes[chromosome].from + columns.end[index],
        usable: columns.bins[index] - columns.masked[index],
        masked: columns.masked[index] === columns.bins[index],
      })) ?? [];
    this.#rows = new Map(rows.map((name, index) => [name, index]));
    for (const { name, values = [], runs } of channels) {
      this.#channels.set(
        name,
        runs?.map((row) => expand(row, this.columns.length)) ??
          values.map((row) => new Float32Array(row.map((value) => value ?? NaN))),
      );
    }
  }

  /** A value for each column; NaN where there is none. */
  values(channel: string, row: string): Float32Array | undefined {
    return this.#channels.get(channel)?.[this.#rows.get(row) ?? -1];
  }

  /** Stretches of one category other than 0. */
  runs(channel: string, row: string): (Span & { code: number })[] {
    const runs: (Span & { code: number })[] = [];
    this.values(channel, row)?.forEach((code, index) => {
      const { from, to } = this.columns[index];
      const last = runs.at(-1);
      if (last?.code === code && last.to === from) last.to = to;
      else if (code) runs.push({ from, to, code });
    });
    return runs;
  }

  /** The index of the column that holds the position. */
  columnAt(position: number): number | undefined {
    const index = byEnd.right(this.columns, position);
    return this.columns[index]?.from <= position ? index : undefined;
  }
}

export async function loadTracks(job: string, name: string, signal: AbortSignal): Promise<Tracks> {
  const { chromosomes, rows, channels } = await api.slice(job, name, {}, signal);
  const binSize = sum(chromosomes, ({ length }) => length) / sum(chromosomes, ({ bins }) => bins);
  return {
    job,
    name,
    genome: new Genome(chromosomes, FEWEST_BINS * binSize),
    binSize,
    rows,
    channels: new Map(channels.map(({ name, categories }) => [name, categories])),
  };
}

/** As the API's `region` takes it. */
export function regionQuery({ chrom, start, end }: Interval): string {
  return `${chrom}:${Math.floor(start) + 1}-${Math.ceil(end)}`;
}

export async function loadSlice(
  tracks: Tracks,
  { span, channels, rows, width, raw }: SliceRequest,
  signal: AbortSignal,
): Promise<Slice> {
  const regions = tracks.genome.intervals(span).map(regionQuery);
  const most = channels.every((name) => tracks.channels.get(name)) ? MOST_CATEGORIES : MOST_NUMBERS;
  const lines = (rows ?? tracks.rows).length * channels.length;
  const query = {
    channels: channels.join(","),
    rows: rows?.map((name) => tracks.rows.indexOf(name)).join(","),
    region: regions[0],
    until: regions.length > 1 ? regions.at(-1) : undefined,
    width: Math.ceil(Math.min(width, most / lines)),
    raw: raw ? "true" : undefined,
  };
  return new Slice(tracks.genome, await api.slice(tracks.job, tracks.name, query, signal));
}

/** Follows a request that may change with every frame. */
export function useSlice(tracks: Tracks, request: SliceRequest): Loaded<Slice> {
  const wanted = JSON.stringify(request);
  const asked = useThrottled(wanted, REQUEST_INTERVAL_MS);
  const loaded = useLoad([tracks.job, tracks.name, asked], (signal) =>
    loadSlice(tracks, JSON.parse(asked) as SliceRequest, signal),
  );
  return { ...loaded, busy: loaded.busy || asked !== wanted };
}
