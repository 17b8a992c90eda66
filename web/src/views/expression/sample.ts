// The cells of a result, and any gene's values in them, read by range from its AnnData file.
import { api } from "../../api/client";
import type { Finished } from "../view";

const FILE = "result.h5ad";
const BYTES = 4;

export interface Cell {
  cell: string;
  cluster: number;
  x: number;
  y: number;
  counts: number;
  /** Older results lack these. */
  subcluster?: number | null;
  batch?: string | null;
  mito_fraction?: number | null;
  doublet_score?: number | null;
}

export interface Gene {
  gene: string;
  id: string;
  /** These are null for a gene that is left out. */
  cells: number | null;
  number: number | null;
  first_entry: number | null;
}

export interface Marker {
  cluster: number;
  gene: string;
  id: string;
  log2_fold: number | null;
  detected: number;
  detected_rest: number;
  /** Among the genes that are used. */
  number: number;
}

export class Sample {
  readonly dimensions: number;
  readonly clusters: number;
  /** What `observed` and `imputed` give. */
  readonly unit: string;
  private factors?: Float32Array;

  constructor(
    private readonly finished: Finished,
    /** Those that are used. */
    readonly cells: Cell[],
    readonly genes: Gene[],
    private readonly places: Map<string, number>,
  ) {
    this.dimensions = Number(finished.result.summary.dimensions);
    this.clusters = Number(finished.result.summary.clusters);
    this.unit = this.isScale("the file's") ? "the file's values" : "log2(1 + normalised counts)";
  }

  static async load(finished: Finished, signal: AbortSignal): Promise<Sample> {
    const rows = <T>(table: string): Promise<T[]> =>
      api.rows<T>(finished.job.id, table, {}, signal);
    const [cells, genes, places] = await Promise.all([
      rows<Cell & { reason: string | null }>("cells"),
      rows<Gene>("genes"),
      rows<{ part: string; offset: number }>("h5ad_places"),
    ]);
    const used = cells.filter(({ reason }) => reason === null);
    return new Sample(
      finished,
      used,
      genes,
      new Map(places.map(({ part, offset }) => [part, offset])),
    );
  }

  private isScale(beginning: string): boolean {
    return String(this.finished.result.summary.factorised).startsWith(beginning);
  }

  private read(
    part: string,
    first: number,
    count: number,
    signal: AbortSignal,
  ): Promise<ArrayBuffer> {
    const offset = (this.places.get(part) ?? 0) + BYTES * first;
    return api.outputBytes(this.finished.job.id, FILE, offset, BYTES * count, signal);
  }

  /** By id, or else the most widely seen of that symbol, in any letter case. */
  findGene(name: string): Gene | undefined {
    const wanted = name.trim().toUpperCase();
    return this.genes
      .filter(({ gene, id }) => id.toUpperCase() === wanted || gene.toUpperCase() === wanted)
      .sort((a, b) => (b.cells ?? 0) - (a.cells ?? 0))[0];
  }

  async observed({ first_entry, cells }: Gene, signal: AbortSignal): Promise<Float32Array> {
    const [indexes, data] = await Promise.all(
      ["X/indices", "X/data"].map((part) => this.read(part, first_entry ?? 0, cells ?? 0, signal)),
    );
    const counts = new Float32Array(data);
    const values = new Float32Array(this.cells.length);
    const median = Number(this.finished.result.summary.median_counts);
    const given = this.isScale("the file's");
    new Int32Array(indexes).forEach((cell, at) => {
      values[cell] = given
        ? counts[at]
        : Math.log2(1 + (counts[at] * median) / this.cells[cell].counts);
    });
    return values;
  }

  /** Each cell's H, times `weights`. */
  async mixed(weights: ArrayLike<number>, signal: AbortSignal): Promise<Float32Array> {
    const { dimensions, cells } = this;
    const factors = (this.factors ??= new Float32Array(
      await this.read("obsm/X_nmf", 0, cells.length * dimensions, signal),
    ));
    return new Float32Array(cells.length).map((_, cell) => {
      let sum = 0;
      for (let k = 0; k < dimensions; k++) sum += weights[k] * factors[cell * dimensions + k];
      return sum;
    });
  }

  async imputed({ number }: Gene, signal: AbortSignal): Promise<Float32Array> {
    const row = await this.read("varm/W", (number ?? 0) * this.dimensions, this.dimensions, signal);
    const values = await this.mixed(new Float32Array(row), signal);
    return this.isScale("normalised") ? values.map((value) => Math.log2(1 + value)) : values;
  }
}
