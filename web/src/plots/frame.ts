import { clamp } from "../base/format";
import { middle, overlap, type Genome, type Span } from "../base/genome";

/** A span of the genome laid between two x of a plot. */
export class Frame {
  constructor(
    readonly genome: Genome,
    readonly span: Span,
    readonly left: number,
    readonly right: number,
  ) {}

  get width(): number {
    return this.right - this.left;
  }

  get basesPerPixel(): number {
    return (this.span.to - this.span.from) / this.width;
  }

  x(position: number): number {
    return this.left + (position - this.span.from) / this.basesPerPixel;
  }

  position(x: number): number {
    return this.span.from + (x - this.left) * this.basesPerPixel;
  }

  shows(position: number): boolean {
    return position >= this.span.from && position <= this.span.to;
  }

  /** The part of a span that is in view, at least `least` pixels wide. */
  box(span: Span, least: number = 0): { x: number; width: number } | undefined {
    if (!overlap(span, this.span)) return undefined;
    const from = Math.max(this.x(span.from), this.left);
    const to = Math.min(this.x(span.to), this.right);
    const width = Math.max(to - from, least);
    return { x: clamp((from + to - width) / 2, this.left, this.right - width), width };
  }
}

/** The span `factor` times as wide, with `anchor` staying where it is. */
export function zoomed(genome: Genome, span: Span, factor: number, anchor = middle(span)): Span {
  const scale = Math.max(factor, genome.leastWidth / (span.to - span.from));
  return genome.fit({
    from: anchor - (anchor - span.from) * scale,
    to: anchor + (span.to - anchor) * scale,
  });
}

/** The span moved to the right by a share of its width. */
export function panned(genome: Genome, span: Span, share: number): Span {
  const shift = (span.to - span.from) * share;
  return genome.fit({ from: span.from + shift, to: span.to + shift });
}

export const ZOOM_STEP = 2;
export const PAN_STEP = 0.25;
