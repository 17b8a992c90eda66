import type { VNode } from "preact";
import { formatNumber, formatPercent } from "../../base/format";
import { ServedTable, useServed } from "../../parts/ServedTable";
import { Empty } from "../../parts/states";
import type { Column } from "../../parts/Table";
import type { Finished } from "../view";

interface Cluster {
  cluster: number;
  cells: number;
  top_markers: string | null;
  stability: number | null;
  separation: number | null;
  top_batch: string | null;
  batch_fraction: number | null;
}

const PAGE = 25;
const [MIN_STABILITY, CLEAR_SEPARATION] = [0.75, 1.7];

const COLUMNS: Column<Cluster>[] = [
  { name: "cluster", title: "Cluster", numeric: true, value: ({ cluster }) => cluster },
  { name: "cells", title: "Cells", numeric: true, value: ({ cells }) => cells },
  {
    name: "stability",
    title: "Stability",
    help: "Its mean overlap with the same cluster in subsamples of the cells",
    show: ({ stability }) =>
      stability === null
        ? "–"
        : `${formatPercent(stability)}${stability < MIN_STABILITY ? ", unstable" : ""}`,
  },
  {
    name: "separation",
    title: "Separation",
    help: "How far its best markers set it from the nearest cluster, in standard deviations",
    show: ({ separation }) =>
      separation === null
        ? "–"
        : `${formatNumber(separation)}${separation < CLEAR_SEPARATION ? ", weak" : ""}`,
  },
  { name: "top_markers", title: "Strongest markers", show: ({ top_markers }) => top_markers },
];

const BATCH_COLUMN: Column<Cluster> = {
  name: "batch_fraction",
  title: "Largest batch",
  show: ({ top_batch, batch_fraction }) =>
    `${top_batch ?? ""}, ${formatPercent(batch_fraction ?? 0)}`,
};

export function ClusterView({ job, result }: Finished): VNode {
  const page = useServed<Cluster>(job.id, "clusters", PAGE, {});
  const columns = "batches" in result.summary ? [...COLUMNS, BATCH_COLUMN] : COLUMNS;
  return (
    <div class="card">
      <ServedTable
        label="Clusters"
        page={page}
        columns={columns}
        empty={<Empty title="No cluster to show" />}
      />
    </div>
  );
}
