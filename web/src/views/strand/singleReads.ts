// The position and strand of single reads, from the output cells.reads.
import { api } from "../../api/client";
import type { Chromosome, Span } from "../../base/genome";
import { useLoad, type Loaded } from "../../base/hooks";
import { hasOutput } from "../view";
import type { Cell, Sample } from "./sample";

/** Positions along the whole genome, as a Span has them. */
export interface Reads {
  watson: number[];
  crick: number[];
}

/** By the cell's name. */
export type ReadsByCell = Map<string, Reads>;

const FILE = "cells.reads";
const HEADER_BYTES = 24;
const OFFSET_BYTES = 8;
/** This distance from the previous read says that the position itself follows. */
const JUMP = 0x7fff;
/** In a view of up to this many bins, single reads are drawn instead of bins. */
const MAX_BINS = 8;

export function hasSingleReads({ result }: Sample): boolean {
  return hasOutput(result, FILE);
}

export function showsSingleReads(sample: Sample, { from, to }: Span): boolean {
  return hasSingleReads(sample) && to - from <= MAX_BINS * sample.tracks.binSize;
}

function decode(bytes: ArrayBuffer, origin: number): Reads {
  const words = new DataView(bytes);
  const word = (index: number): number => words.getUint16(2 * index, true);
  const reads: Reads = { watson: [], crick: [] };
  for (let index = 0, position = 0; 2 * index < bytes.byteLength; index++) {
    const strand = word(index) & 1 ? reads.watson : reads.crick;
    if (word(index) >> 1 === JUMP) {
      position = word(index + 1) * 0x10000 + word(index + 2);
      index += 2;
    } else {
      position += word(index) >> 1;
    }
    strand.push(origin + position);
  }
  return reads;
}

async function loadReads(
  { job, tracks }: Sample,
  cell: Cell,
  chromosome: Chromosome,
  signal: AbortSignal,
): Promise<Reads> {
  const { chromosomes } = tracks.genome;
  const list = cell.row * chromosomes.length + chromosomes.indexOf(chromosome);
  const at = HEADER_BYTES + list * OFFSET_BYTES;
  const offsets = new DataView(await api.outputBytes(job.id, FILE, at, 2 * OFFSET_BYTES, signal));
  const [from, to] = [0, OFFSET_BYTES].map((byte) => Number(offsets.getBigUint64(byte, true)));
  const bytes =
    to > from ? await api.outputBytes(job.id, FILE, from, to - from, signal) : new ArrayBuffer(0);
  return decode(bytes, chromosome.from);
}

/** The cells' reads on one chromosome. */
export function useSingleReads(
  sample: Sample,
  cells: Cell[],
  chromosome: Chromosome,
): Loaded<ReadsByCell> {
  const key = [sample.job.id, chromosome.name, cells.map(({ cell }) => cell)];
  return useLoad(key, async (signal) => {
    const all = await Promise.all(cells.map((cell) => loadReads(sample, cell, chromosome, signal)));
    return new Map(cells.map(({ cell }, index) => [cell, all[index]]));
  });
}
