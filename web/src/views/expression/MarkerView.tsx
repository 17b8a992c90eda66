import { group, max, mean, range } from "d3-array";
import type { VNode } from "preact";
import { api } from "../../api/client";
import { clamp, plural } from "../../base/format";
import { useLoad } from "../../base/hooks";
import { go, link } from "../../base/router";
import { Figure, Plot, type Target } from "../../plots/Figure";
import { HeatMap } from "../../plots/HeatMap";
import { Label } from "../../plots/Label";
import { Legend, legendHeight, type Key } from "../../plots/Legend";
import { usePalette } from "../../plots/palette";
import { fitText } from "../../plots/text";
import type { Finished } from "../view";
import { clusterColor, LEVELS, ramp } from "./coloring";
import { Sample, type Marker } from "./sample";

const [LEFT, TOP, RIGHT, ROW, GAP] = [110, 28, 12, 13, 4];
const [MOST_ROWS, MOST_COLUMNS] = [40, 300];
/** A small cluster is drawn as if it had this share of the cells. */
const LEAST_SHARE = 0.02;
const KEYS: Key[] = [{ label: "Mean log expression", ramp, ends: ["0", "the gene's highest"] }];

interface Block {
  cluster: number;
  cells: number;
  /** The cells of each of its columns. */
  pools: number[][];
}

interface Markers {
  blocks: Block[];
  markers: Marker[];
  rows: Uint8Array[];
}

async function load(finished: Finished, signal: AbortSignal): Promise<Markers> {
  const sample = await Sample.load(finished, signal);
  const each = clamp(Math.floor(MOST_ROWS / sample.clusters), 1, 10);
  const pages = await Promise.all(
    range(1, sample.clusters + 1).map((cluster) =>
      api.table<Marker>(finished.job.id, "markers", { cluster, limit: each }, signal),
    ),
  );
  const markers = pages.flatMap(({ rows }) => rows);
  const blocks = [...group(sample.cells.keys(), (cell) => sample.cells[cell].cluster)]
    .sort(([a], [b]) => a - b)
    .map(([cluster, cells]) => {
      const count = Math.ceil(cells.length * Math.min(MOST_COLUMNS / sample.cells.length, 1));
      const edge = (pool: number): number => Math.floor((pool * cells.length) / count);
      return {
        cluster,
        cells: cells.length,
        pools: range(count).map((pool) => cells.slice(edge(pool), edge(pool + 1))),
      };
    });
  const used = sample.genes.filter(({ number }) => number !== null);
  const rows = await Promise.all(
    markers.map(async ({ number }) => {
      const values = await sample.observed(used[number], signal);
      const means = blocks.flatMap(({ pools }) =>
        pools.map((pool) => mean(pool, (cell) => values[cell]) ?? 0),
      );
      const top = max(means) ?? 1;
      return Uint8Array.from(means, (value) => 1 + Math.round((LEVELS * value) / top));
    }),
  );
  return { blocks, markers, rows };
}

function MarkerPlot({
  width,
  job,
  blocks,
  markers,
  rows,
}: Markers & { width: number; job: string }): VNode {
  const palette = usePalette();
  const cells = blocks.reduce((sum, block) => sum + block.cells, 0);
  const shares = blocks.map((block) => Math.max(block.cells / cells, LEAST_SHARE));
  const room = (width - LEFT - RIGHT - GAP * (blocks.length - 1)) / shares.reduce((a, b) => a + b);
  let right = LEFT - GAP;
  const placed = blocks.map((block, index) => {
    const [x, size] = [right + GAP, shares[index] * room];
    right = x + size;
    return { ...block, x, size };
  });
  const columns = placed.flatMap(({ pools, x, size }) =>
    pools.map((_, pool) => ({ x: x + (pool * size) / pools.length, width: size / pools.length })),
  );
  const bottom = TOP + markers.length * ROW;
  const targetAt = (_: number, y: number): Target | undefined => {
    const marker = markers[Math.floor((y - TOP) / ROW)] as Marker | undefined;
    if (!marker) return undefined;
    const { gene, id, cluster } = marker;
    const open = (): void => go(link(`jobs/${job}`, { color: "observed", gene: id, cluster }));
    return { tip: { title: gene, lines: [`Marker of cluster ${cluster}`] }, open };
  };
  return (
    <Plot
      width={width}
      height={bottom + 8 + legendHeight(KEYS, width - LEFT)}
      label={`Heat map of ${plural(markers.length, "marker")} in ${plural(blocks.length, "cluster")}`}
      targetAt={targetAt}
    >
      {placed.map(({ cluster, x, size, cells }) => (
        <g key={cluster}>
          <Label x={x + size / 2} y={8} anchor="middle">
            {size > 130 ? `Cluster ${cluster}, ${plural(cells, "cell")}` : String(cluster)}
          </Label>
          <rect x={x} y={TOP - 10} width={size} height={7} fill={clusterColor(palette, cluster)} />
        </g>
      ))}
      {markers.map(({ gene, cluster }, row) => (
        <g key={row}>
          <Label x={LEFT - 14} y={TOP + (row + 0.5) * ROW} anchor="end">
            {fitText(gene, LEFT - 18)}
          </Label>
          <rect
            x={LEFT - 10}
            y={TOP + row * ROW}
            width={7}
            height={ROW}
            fill={clusterColor(palette, cluster)}
          />
        </g>
      ))}
      <HeatMap
        x={LEFT}
        y={TOP}
        width={right - LEFT}
        height={bottom - TOP}
        columns={columns}
        rows={rows}
        colors={range(-1, LEVELS + 1).map((level) => ramp(palette)(Math.max(level, 0) / LEVELS))}
      />
      <Legend keys={KEYS} x={LEFT} y={bottom + 8} width={width - LEFT} />
    </Plot>
  );
}

export function MarkerView(finished: Finished): VNode {
  const { job } = finished;
  const markers = useLoad(job.id, (signal) => load(finished, signal));
  return (
    <Figure
      title="Strongest markers"
      name={`${job.name} markers`}
      source={markers}
      caption={`Observed values, not imputed ones. Beyond ${MOST_COLUMNS} cells, a column is the mean of several of one cluster. Click a gene to see it on the map.`}
    >
      {(width) => markers.value && <MarkerPlot width={width} job={job.id} {...markers.value} />}
    </Figure>
  );
}
