import { bisector, max, rollups } from "d3-array";
import { clamp, formatNumber } from "./format";

/** Half-open, in bases along all chromosomes laid end to end. */
export interface Span {
  from: number;
  to: number;
}

/** From 0 and half-open, as in the tables. */
export interface Interval {
  chrom: string;
  start: number;
  end: number;
}

export interface Chromosome extends Span {
  name: string;
  length: number;
}

const UNITS: Record<string, number> = { "": 1, k: 1e3, m: 1e6, g: 1e9 };
const NUMBER = String.raw`([\d,]*\.?\d+) *([kmg]?)(?:bp?)?`;
const POSITIONS = new RegExp(String.raw`^${NUMBER}(?: *(?:[-–]|\.\.|\s) *${NUMBER})?$`, "i");
/** Joins the two ends of a locus that crosses chromosomes. */
const ACROSS = " to ";

const byEnd = bisector((chromosome: Chromosome) => chromosome.to);

export function shortName(chrom: string): string {
  return chrom.replace(/^chr(?=.)/i, "");
}

/** Counted from 1, as genome browsers do. */
export function formatInterval({ chrom, start, end }: Interval): string {
  return `${chrom}:${formatNumber(start + 1)}-${formatNumber(end)}`;
}

/** A locus that the chromosome has, to show how one is typed. */
export function exampleLocus({ name, length }: Chromosome): string {
  const step = clamp(10 ** Math.floor(Math.log10(length / 8)), 1, UNITS.m);
  const [unit, size] =
    step === UNITS.m ? ["Mb", step] : step >= UNITS.k ? ["kb", UNITS.k] : ["", 1];
  return length < 8 ? name : `${name}:${(2 * step) / size}-${(8 * step) / size}${unit}`;
}

export function overlap(a: Span, b: Span): boolean {
  return a.from < b.to && b.from < a.to;
}

export function middle(span: Span): number {
  return (span.from + span.to) / 2;
}

export class Genome {
  readonly chromosomes: Chromosome[] = [];
  readonly whole: Span = { from: 0, to: 0 };
  readonly #byName = new Map<string, Chromosome>();

  /** No view is narrower than `leastWidth` bases. */
  constructor(
    chromosomes: { name: string; length: number }[],
    readonly leastWidth: number = 100,
  ) {
    for (const { name, length } of chromosomes) {
      const chromosome = { name, length, from: this.whole.to, to: this.whole.to + length };
      this.chromosomes.push(chromosome);
      this.#byName.set(shortName(name).toLowerCase(), chromosome);
      this.whole.to += length;
    }
  }

  /** Each chromosome is as long as its last interval reaches. */
  static covering(intervals: Interval[], leastWidth?: number): Genome {
    const ends = rollups(
      intervals,
      (parts) => max(parts, ({ end }) => end) ?? 0,
      ({ chrom }) => chrom,
    );
    return new Genome(
      ends.map(([name, length]) => ({ name, length })),
      leastWidth,
    );
  }

  /** "chr1" and "1" are the same. */
  find(name: string): Chromosome | undefined {
    return this.#byName.get(shortName(name).toLowerCase());
  }

  at(position: number): Chromosome {
    const index = byEnd.right(this.chromosomes, position);
    return this.chromosomes[Math.min(index, this.chromosomes.length - 1)];
  }

  within(span: Span): Chromosome[] {
    return this.chromosomes.filter((chromosome) => overlap(chromosome, span));
  }

  /** NaN on a chromosome that is not here, which no plot then draws. */
  position(chrom: string, offset: number): number {
    return (this.find(chrom)?.from ?? NaN) + offset;
  }

  span({ chrom, start, end }: Interval): Span {
    return { from: this.position(chrom, start), to: this.position(chrom, end) };
  }

  /** The span's part of each chromosome. */
  intervals(span: Span): Interval[] {
    return this.within(span).map(({ name, from, length }) => ({
      chrom: name,
      start: Math.max(span.from - from, 0),
      end: Math.min(span.to - from, length),
    }));
  }

  /** The nearest span that can be shown inside `bounds`. */
  fit(span: Span, bounds: Span = this.whole): Span {
    const wanted = Math.max(span.to - span.from, this.leastWidth);
    const width = Math.round(Math.min(wanted, bounds.to - bounds.from));
    const from = Math.round(clamp(middle(span) - width / 2, bounds.from, bounds.to - width));
    return { from, to: from + width };
  }

  /** The span with `flank` bases on each side, on its own chromosome. */
  around(span: Span, flank: number): Span {
    const { from, to } = this.at(middle(span));
    return { from: Math.max(span.from - flank, from), to: Math.min(span.to + flank, to) };
  }

  /** What `parse` reads back; empty for the whole genome. */
  format(span: Span): string {
    if (span.from <= 0 && span.to >= this.whole.to) return "";
    const parts = this.intervals(span).map((part) =>
      part.end - part.start === this.find(part.chrom)?.length ? part.chrom : formatInterval(part),
    );
    return parts.length > 1 ? parts[0] + ACROSS + parts[parts.length - 1] : parts[0];
  }

  /** Reads "chr2", "2:5,000,001-9,000,000", "2:5-9Mb", "2:7.5M", a BED line, or "chr2 to chr4". */
  parse(text: string): Span | undefined {
    if (/^\s*(all)?\s*$/i.test(text)) return this.whole;
    const ends = text.split(ACROSS).map((end) => this.#parsePart(end.trim()));
    const [first, last] = [ends[0], ends[ends.length - 1]];
    if (!first || !last || first.from >= last.to) return undefined;
    const bounds = { from: this.at(first.from).from, to: this.at(last.to - 1).to };
    return this.fit({ from: first.from, to: last.to }, bounds);
  }

  #parsePart(text: string): Span | undefined {
    const named = this.find(text);
    if (named) return named;
    const [, name = "", rest = ""] = /^(\S+)[:\s]\s*(.*)$/.exec(text) ?? [];
    const chromosome = this.find(name.replace(/:$/, ""));
    const match = POSITIONS.exec(rest);
    if (!chromosome || !match) return undefined;

    const [, first, firstUnit, last = first, lastUnit = firstUnit] = match;
    const bases = (digits: string, unit: string): number =>
      Math.round(Number(digits.replaceAll(",", "")) * UNITS[unit.toLowerCase()]);
    const end = bases(last, lastUnit);
    // In "5-9Mb" the unit serves both numbers; in "500000-9Mb" it cannot.
    const unit =
      firstUnit || (bases(first, lastUnit) <= end || bases(first, "") < UNITS.k ? lastUnit : "");
    const start = Math.max(bases(first, unit) - (unit && match[3] ? 0 : 1), 0);
    if (start >= Math.min(end, chromosome.length)) return undefined;
    return {
      from: chromosome.from + start,
      to: chromosome.from + Math.min(end, chromosome.length),
    };
  }
}
