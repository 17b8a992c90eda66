import type { VNode } from "preact";
import { formatInterval } from "../../base/genome";
import { Card } from "../../parts/controls";
import { List, type Column } from "../../parts/Table";
import { chromosomeColor } from "./karyotype/chromosomeColors";
import { derivativeLink } from "./links";
import type { Derivative, Piece, Sample } from "./sample";

export function describePiece(piece: Piece): string {
  return formatInterval(piece) + (piece.orientation === "-" ? " (reversed)" : "");
}

interface DerivativeListProps {
  sample: Sample;
  rows: Derivative[];
  /** The identifier of the one to mark. */
  current?: string | null;
}

export function DerivativeList({ sample, rows, current }: DerivativeListProps): VNode {
  const columns: Column<Derivative>[] = [
    {
      name: "derivative",
      title: "Derivative",
      value: ({ derivative }) => derivative,
      show: ({ derivative }) => <a href={derivativeLink(sample, derivative)}>{derivative}</a>,
    },
    { name: "name", title: "Name", value: ({ name }) => name },
    { name: "cells", title: "Cells", numeric: true, value: ({ cells }) => cells },
    {
      name: "pieces",
      title: "Pieces",
      help: "From one end of the chromosome to the other",
      show: ({ pieces }) => (
        <span class="links">
          {pieces.map((piece, index) => (
            <span key={index}>
              <span
                class="swatch"
                style={{ background: chromosomeColor(sample.tracks.genome, piece.chrom) }}
              />
              {describePiece(piece)}
            </span>
          ))}
        </span>
      ),
    },
    {
      name: "ordered",
      title: "Order of pieces",
      help: "Unknown if the data only show that the pieces are on one molecule",
      value: ({ ordered }) => ordered,
      show: ({ ordered }) => (ordered ? "Known" : <span class="badge warning">Unknown</span>),
    },
  ];
  return (
    <Card title="Derivative chromosomes">
      <List
        label="Derivative chromosomes"
        limit={8}
        columns={columns}
        rows={rows}
        isCurrent={({ derivative }) => derivative === current}
      />
    </Card>
  );
}
