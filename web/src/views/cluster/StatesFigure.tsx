import type { VNode } from "preact";
import { useMemo } from "preact/hooks";
import { api } from "../../api/client";
import { compareNames, formatNumber, formatPercent } from "../../base/format";
import { useLoad } from "../../base/hooks";
import type { Tip } from "../../parts/Tooltip";
import { Figure, Plot } from "../../plots/Figure";
import { HeatMap } from "../../plots/HeatMap";
import { Label } from "../../plots/Label";
import { Legend, legendHeight, type Paint } from "../../plots/Legend";
import { usePalette } from "../../plots/palette";
import type { Finished } from "../view";

/** A row of strand_states.tsv, of either analysis that writes one. */
export interface StrandState {
  cluster: string;
  cell: string;
  state: string | null;
  w?: number;
  c?: number;
  watson_haplotype?: string | null;
  probability?: number | null;
}

interface StateKey {
  label: string;
  paint: Paint;
  takes: (row: StrandState) => boolean;
}

/** The first that takes a row colours it. */
export const STATE_KEYS: StateKey[] = [
  { label: "WW", paint: (p) => p.watson, takes: ({ state }) => state === "WW" || state === "W" },
  { label: "CC", paint: (p) => p.crick, takes: ({ state }) => state === "CC" || state === "C" },
  {
    label: "WC, Watson is H1",
    paint: (p) => p.h1Watson,
    takes: (row) => row.watson_haplotype === "H1",
  },
  {
    label: "WC, Watson is H2",
    paint: (p) => p.h2Watson,
    takes: (row) => row.watson_haplotype === "H2",
  },
  { label: "WC", paint: (p) => p.mixed, takes: ({ state }) => state === "WC" },
  { label: "Exchange, or not used", paint: (p) => p.masked, takes: () => true },
];

export function stateIndex(row: StrandState): number {
  return STATE_KEYS.findIndex(({ takes }) => takes(row));
}

const LEFT = 66;
const ROW = 15;
const AXIS = 22;

interface Grid {
  clusters: string[];
  cells: string[];
  /** By cluster, then by cell. */
  rows: StrandState[][];
}

function toGrid(states: StrandState[]): Grid {
  const byCluster = new Map<string, StrandState[]>();
  for (const row of states.slice().sort((a, b) => compareNames(a.cell, b.cell))) {
    if (!byCluster.has(row.cluster)) byCluster.set(row.cluster, []);
    byCluster.get(row.cluster)?.push(row);
  }
  const clusters = [...byCluster.keys()].sort(compareNames);
  const rows = clusters.map((cluster) => byCluster.get(cluster) ?? []);
  return { clusters, cells: rows[0]?.map(({ cell }) => cell) ?? [], rows };
}

function describe({ cluster, cell, state, w, c, watson_haplotype, probability }: StrandState): Tip {
  return {
    title: `${cell} on ${cluster}`,
    lines: [
      state ?? "No one state",
      w !== undefined && `${formatNumber(w)} Watson and ${formatNumber(c ?? 0)} Crick reads`,
      !!watson_haplotype && `Watson is ${watson_haplotype} (${formatPercent(probability ?? 0)})`,
    ],
  };
}

function StatesPlot({ width, grid }: { width: number; grid: Grid }): VNode {
  const palette = usePalette();
  const { clusters, cells, rows } = grid;
  const step = (width - LEFT) / cells.length;
  const codes = rows.map((row) => Uint8Array.from(row, (state) => stateIndex(state) + 1));
  const keys = STATE_KEYS.filter((_, index) => codes.some((row) => row.includes(index + 1)));
  const bottom = clusters.length * ROW;
  return (
    <Plot
      width={width}
      height={bottom + AXIS + legendHeight(keys, width - LEFT)}
      label={`Strand states of ${cells.length} cells on ${clusters.length} clusters`}
      targetAt={(x, y) => {
        const row = rows[Math.floor(y / ROW)]?.[Math.floor((x - LEFT) / step)];
        return row && { tip: describe(row) };
      }}
    >
      <HeatMap
        x={LEFT}
        y={0}
        width={width - LEFT}
        height={bottom}
        columns={cells.map((_, index) => ({ x: LEFT + index * step, width: step }))}
        rows={codes}
        colors={[palette.paper, ...STATE_KEYS.map(({ paint }) => paint(palette))]}
      />
      {clusters.map((cluster, index) => (
        <Label key={cluster} x={LEFT - 6} y={(index + 0.5) * ROW} anchor="end">
          {cluster}
        </Label>
      ))}
      <Label x={(LEFT + width) / 2} y={bottom + AXIS / 2} anchor="middle">
        {`Cells, from ${cells[0]} to ${cells[cells.length - 1]}`}
      </Label>
      <Legend keys={keys} x={LEFT} y={bottom + AXIS} width={width - LEFT} />
    </Plot>
  );
}

export function StatesFigure({ job }: Finished): VNode {
  const states = useLoad(job.id, (signal) =>
    api.rows<StrandState>(job.id, "strand_states", {}, signal),
  );
  const grid = useMemo(() => states.value && toGrid(states.value), [states.value]);
  return (
    <Figure
      title="Strand states"
      name={`${job.name} strand states`}
      source={states}
      caption="Each chromosome has a pattern of its own, WC in about half the cells. A haploid one is never WC."
    >
      {(width) => grid && <StatesPlot width={width} grid={grid} />}
    </Figure>
  );
}
