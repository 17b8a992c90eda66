// The genes in view. Those whose labels find no room share an unlabelled last row.
import { range } from "d3-array";
import { formatBases } from "../../../base/format";
import { formatInterval } from "../../../base/genome";
import { nearest } from "../../../plots/Figure";
import type { Frame } from "../../../plots/frame";
import { Label } from "../../../plots/Label";
import { key, type Key } from "../../../plots/Legend";
import type { Hue } from "../../../plots/palette";
import { rectangle, textWidth } from "../../../plots/text";
import { REACH, Title, type Track } from "../sampleTracks";
import { coveredSpan, type Gene } from "./annotation";

/** Constant, so that the heat map stays in place while the view is panned. */
const LABELLED_ROWS = 4;
const ROW_HEIGHT = 13;
const BAR_HEIGHT = 6;
const LABEL_GAP = 3;
const GENE_GAP = 8;
/** Bold text is about this much wider. */
const BOLD = 1.1;

export const GENE_KEYS: Key[] = [key("Protein-coding", "ink"), key("Other", "rule")];

interface Placed {
  gene: Gene;
  bar: { x: number; width: number };
  row: number;
  /** Where its label begins, if it has one. */
  labelX?: number;
  /** The extent of its bar and label. */
  left: number;
  right: number;
}

/** The label goes after the bar, or else before it. If the bar fills the view, it goes below. */
function place(
  frame: Frame,
  rows: Placed[][],
  gene: Gene,
  bar: Placed["bar"],
  labelWidth: number,
): Placed[] {
  const end = bar.x + bar.width;
  const free = (row: number, left: number, right: number): boolean =>
    rows[row].every((other) => left >= other.right + GENE_GAP || right + GENE_GAP <= other.left);
  const sides = [end + LABEL_GAP, bar.x - LABEL_GAP - labelWidth].filter(
    (labelX) => labelX >= frame.left && labelX + labelWidth <= frame.right,
  );
  for (const row of range(LABELLED_ROWS)) {
    for (const labelX of sides) {
      const [left, right] = [Math.min(bar.x, labelX), Math.max(end, labelX + labelWidth)];
      if (free(row, left, right)) return [{ gene, bar, row, labelX, left, right }];
    }
    if (sides.length === 0 && row + 1 < LABELLED_ROWS) {
      const whole = { gene, bar, row, left: bar.x, right: end };
      const labelX = bar.x + (bar.width - labelWidth) / 2;
      const label = { ...whole, bar: { x: labelX, width: 0 }, row: row + 1, labelX };
      if (free(row, bar.x, end) && free(row + 1, bar.x, end)) return [whole, label];
    }
  }
  return [{ gene, bar, row: LABELLED_ROWS, left: bar.x, right: end }];
}

/** The chosen gene gets its place first, then the protein-coding ones, the longest first. */
function arrange(genes: Gene[], chosen: string | null, frame: Frame): Placed[][] {
  const chromosomes = new Set(frame.genome.within(frame.span).map(({ name }) => name));
  const shown = genes.flatMap((gene) => {
    const span = chromosomes.has(gene.chrom) && coveredSpan(frame.genome, gene);
    const bar = span && frame.box(span, 1.5);
    return bar ? [{ gene, bar }] : [];
  });
  const rank = ({ gene, protein_coding }: Gene): number => (gene === chosen ? 2 : protein_coding);
  shown.sort(
    ({ gene: a }, { gene: b }) => rank(b) - rank(a) || b.end - b.start - (a.end - a.start),
  );
  const rows = range(LABELLED_ROWS + 1).map((): Placed[] => []);
  for (const { gene, bar } of shown) {
    const labelWidth = textWidth(gene.gene) * (gene.gene === chosen ? BOLD : 1);
    for (const part of place(frame, rows, gene, bar, labelWidth)) rows[part.row].push(part);
  }
  return rows;
}

/** `chosen` is the symbol of a gene to show in bold. */
export function geneTrack(genes: Gene[], chosen: string | null, frame: Frame): Track {
  const rows = arrange(genes, chosen, frame);
  const all = rows.flat();
  const unlabelled = rows[LABELLED_ROWS].length;
  return {
    height: rows.length * ROW_HEIGHT,
    draw: (y, palette) => {
      const middle = (row: number): number => y + (row + 0.5) * ROW_HEIGHT;
      const bars = (coding: number): string =>
        all
          .filter(({ gene }) => gene.protein_coding === coding)
          .map(({ bar, row }) =>
            rectangle(bar.x, middle(row) - BAR_HEIGHT / 2, bar.width, BAR_HEIGHT),
          )
          .join("");
      return (
        <g>
          <Title frame={frame} y={middle(0)}>
            Genes
          </Title>
          {unlabelled > 0 && (
            <Title frame={frame} y={middle(LABELLED_ROWS)}>{`${unlabelled} more`}</Title>
          )}
          <path d={bars(0)} fill={palette.rule} />
          <path d={bars(1)} fill={palette.ink} />
          {all.map(({ gene, row, labelX }, index) => {
            const hue: Hue = gene.protein_coding ? "ink" : "muted";
            if (labelX === undefined) return null;
            return (
              <Label key={index} x={labelX} y={middle(row)} hue={hue} bold={gene.gene === chosen}>
                {gene.gene}
              </Label>
            );
          })}
        </g>
      );
    },
    targetAt: (x, y) => {
      const away = ({ left, right }: Placed): number => Math.max(left - x, x - right, 0);
      const gene = nearest(rows[Math.floor(y / ROW_HEIGHT)], away, REACH)?.gene;
      if (!gene) return undefined;
      const lines = [
        `${formatInterval(gene)} (${formatBases(gene.end - gene.start)})`,
        gene.protein_coding === 1 && "Protein-coding",
      ];
      return { tip: { title: gene.gene, lines } };
    },
  };
}
