import { max } from "d3-array";
import { scaleLinear } from "d3-scale";
import type { VNode } from "preact";
import { api } from "../../api/client";
import { compareNames } from "../../base/format";
import { useLoad } from "../../base/hooks";
import type { Query } from "../../base/router";
import { showTip } from "../../parts/Tooltip";
import { Axis, AXIS_ROOM } from "../../plots/Axis";
import { Figure, Plot, pointIn } from "../../plots/Figure";
import { Label } from "../../plots/Label";
import { Legend, legendHeight, type Key } from "../../plots/Legend";
import { usePalette } from "../../plots/palette";
import { rectangle } from "../../plots/text";
import { STATE_KEYS, stateIndex, type StrandState } from "./StatesFigure";

interface Counts {
  cell: string;
  w: number;
  c: number;
  unique_w?: number;
  unique_c?: number;
}

/** A cell's reads, turned to the cluster's direction. */
interface Column {
  cell: string;
  state: StrandState | undefined;
  watson: number;
  crick: number;
}

const [TOP, BARS, BAND, AXIS] = [8, 170, 12, 22];
const STRANDS: Key[] = [
  { label: "Watson reads, or WW", paint: ({ watson }) => watson },
  { label: "Crick reads, or CC", paint: ({ crick }) => crick },
];

function ReadsPlot({ width, columns }: { width: number; columns: Column[] }): VNode {
  const palette = usePalette();
  const left = AXIS_ROOM.left;
  const step = (width - left) / Math.max(columns.length, 1);
  const most = max(columns, ({ watson, crick }) => Math.max(watson, crick, 1)) ?? 1;
  const y = scaleLinear([-most, most], [TOP + BARS, TOP]);
  const kinds = columns.map(({ state }) => state && stateIndex(state));
  const keys = [...STRANDS, ...STATE_KEYS.filter((_, kind) => kind > 1 && kinds.includes(kind))];
  const bars = (end: (column: Column) => number): string =>
    columns
      .map((column, i) => rectangle(left + i * step, y(0), step * 0.8, y(end(column)) - y(0)))
      .join("");
  const bottom = TOP + BARS + 4 + BAND;
  return (
    <Plot
      width={width}
      height={bottom + AXIS + legendHeight(keys, width - left)}
      label="Watson and Crick reads of each cell, above its strand state"
      onPointerMove={(event) => {
        const column = columns[Math.floor((pointIn(event).x - left) / step)] as Column | undefined;
        const lines = [
          `${column?.watson} Watson, ${column?.crick} Crick`,
          column?.state?.state ?? "",
        ];
        showTip(event, column && { title: column.cell, lines });
      }}
    >
      <Axis
        side="left"
        scale={y}
        at={left - 2}
        title="Reads"
        ticks={y.ticks(5).filter(Number.isInteger)}
        format={(value) => String(Math.abs(value))}
        grid={width - left}
      />
      <path d={bars(({ watson }) => watson)} fill={palette.watson} />
      <path d={bars(({ crick }) => -crick)} fill={palette.crick} />
      {STATE_KEYS.map(({ label, paint }, kind) => (
        <path
          key={label}
          fill={paint(palette)}
          d={kinds
            .map((own, i) =>
              own === kind ? rectangle(left + i * step, bottom - BAND, step, BAND) : "",
            )
            .join("")}
        />
      ))}
      <Label x={(left + width) / 2} y={bottom + AXIS / 2} anchor="middle">
        Cells, by their state on the cluster
      </Label>
      <Legend keys={keys} x={left} y={bottom + AXIS} width={width - left} />
    </Plot>
  );
}

interface ReadsProps {
  job: string;
  title: string;
  caption: string;
  /** Picks the sequence's rows of the table of counts. */
  filter: Query;
  cluster: string | null;
  direction: string | null;
  /** Shows only the unique matches. */
  unique?: boolean;
}

function toColumns(counts: Counts[], states: StrandState[], props: ReadsProps): Column[] {
  const stateOf = new Map(states.map((state) => [state.cell, state]));
  const countsOf = new Map(counts.map((row) => [row.cell, row]));
  const columns = [...new Set([...stateOf.keys(), ...countsOf.keys()])].map((cell): Column => {
    const row = countsOf.get(cell);
    const reads = props.unique ? [row?.unique_w, row?.unique_c] : [row?.w, row?.c];
    const [watson = 0, crick = 0] = props.direction === "-" ? reads.reverse() : reads;
    return { cell, state: stateOf.get(cell), watson, crick };
  });
  const rank = ({ state }: Column): number => (state ? stateIndex(state) : 0);
  return columns.sort((a, b) => rank(a) - rank(b) || compareNames(a.cell, b.cell));
}

/** One sequence's reads in each cell, beside the states of its cluster. */
export function ReadsFigure(props: ReadsProps): VNode {
  const { job, title, caption, filter, cluster } = props;
  const evidence = useLoad([job, filter, cluster], async (signal) => {
    const [counts, states] = await Promise.all([
      api.rows<Counts>(job, "counts", filter, signal),
      cluster ? api.rows<StrandState>(job, "strand_states", { cluster }, signal) : [],
    ]);
    return toColumns(counts, states, props);
  });
  return (
    <Figure title={title} name={title} caption={caption} source={evidence}>
      {(width) => evidence.value && <ReadsPlot width={width} columns={evidence.value} />}
    </Figure>
  );
}
