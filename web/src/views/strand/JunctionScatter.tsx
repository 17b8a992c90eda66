// A junction's evidence, with a point for each cell: the two joined ends change by opposite amounts.
import { max } from "d3-array";
import type { VNode } from "preact";
import { formatBases, formatValue } from "../../base/format";
import { go, useRoute } from "../../base/router";
import type { Scale } from "../../plots/Axis";
import { Figure } from "../../plots/Figure";
import { usePalette } from "../../plots/palette";
import { describeUndrawn, Origin, Scatter, type Dimension, type Group } from "../../plots/Scatter";
import { cellLink } from "./links";
import type { Sample, Translocation } from "./sample";

/** A row of the table junction_strands. */
export interface JunctionCell {
  cell: string;
  strand1: string | null;
  strand2: string | null;
  change1: number | null;
  change2: number | null;
}

/** The axes reach at least this many copies to either side. */
const MIN_REACH = 1.5;

function groupsOf({ orientation }: Translocation, cells: JunctionCell[]): Group<JunctionCell>[] {
  const isKnown = ({ strand1, strand2 }: JunctionCell): boolean => Boolean(strand1 && strand2);
  const agrees = ({ strand1, strand2 }: JunctionCell): boolean =>
    (strand1 === strand2) === (orientation === "same");
  const known = cells.filter(isKnown);
  return [
    {
      label: "Strands unknown",
      paint: ({ rule }) => rule,
      items: cells.filter((cell) => !isKnown(cell)),
    },
    { label: "Agree", paint: ({ loss }) => loss, items: known.filter(agrees) },
    {
      label: "Disagree",
      paint: ({ gain }) => gain,
      shape: "cross",
      items: known.filter((cell) => !agrees(cell)),
    },
  ];
}

function Expected({ x, y, reach }: { x: Scale; y: Scale; reach: number }): VNode {
  const diagonal = `M${x(-reach)} ${y(reach)}L${x(reach)} ${y(-reach)}`;
  return (
    <g>
      <Origin x={x} y={y} />
      <path d={diagonal} stroke={usePalette().muted} stroke-dasharray="4 3" />
    </g>
  );
}

export function JunctionScatter(props: {
  sample: Sample;
  junction: Translocation;
  cells: JunctionCell[];
}): VNode {
  const { sample, junction, cells } = props;
  const selected = useRoute().query.get("cell");
  const changes = cells.flatMap(({ change1, change2 }) => [change1 ?? 0, change2 ?? 0]);
  const reach = Math.max(max(changes, Math.abs) ?? 0, MIN_REACH);
  const [x, y] = ([1, 2] as const).map((end): Dimension<JunctionCell> => ({
    title: `Change at ${junction[`chrom${end}`]}, ${formatBases(junction[`pos${end}`])} (copies)`,
    value: (cell) => cell[`change${end}`] ?? NaN,
    include: [-reach, reach],
  }));
  const describeEnd = (cell: JunctionCell, end: 1 | 2): string =>
    `${junction[`chrom${end}`]}: change ${formatValue(cell[`change${end}`])}, strand ${cell[`strand${end}`] ?? "unknown"}`;
  return (
    <Figure
      title="Strand changes"
      name={`${sample.job.name} ${junction.junction} strand changes`}
      caption={`Each point is a cell's change in Watson minus Crick copies across the two breakpoints. Joined ends change by opposite amounts, so carriers lie along the dashed line. Cells without the junction lie at the origin, as do some carriers of a reciprocal translocation. ${describeUndrawn(cells, [x, y], "cell")}`}
    >
      {(width) => (
        <Scatter<JunctionCell>
          {...{ width, x, y }}
          height={Math.min(width + 20, 420)}
          guides={(x, y) => <Expected {...{ x, y, reach }} />}
          groups={groupsOf(junction, cells)}
          selected={cells.find(({ cell }) => cell === selected)}
          describe={(cell) => ({
            title: cell.cell,
            lines: [describeEnd(cell, 1), describeEnd(cell, 2)],
          })}
          onPick={({ cell }) => go(cellLink(cell))}
        />
      )}
    </Figure>
  );
}
