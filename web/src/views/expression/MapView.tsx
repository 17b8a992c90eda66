import { range } from "d3-array";
import type { VNode } from "preact";
import { api } from "../../api/client";
import { formatNumber, formatPercent } from "../../base/format";
import { useLoad } from "../../base/hooks";
import { adjust, linkHere, useChoice, useCount, useRoute } from "../../base/router";
import { Search, Segmented, Stepper } from "../../parts/controls";
import { IconButton } from "../../parts/Icon";
import { Await, Empty, Failure } from "../../parts/states";
import { pagingInAddress, Table, type Column } from "../../parts/Table";
import { Figure } from "../../plots/Figure";
import type { Finished } from "../view";
import { CellMap, useWindow } from "./CellMap";
import { byCluster, byValue, type Coloring } from "./coloring";
import { Sample, type Marker } from "./sample";

const COLORS = [
  ["cluster", "Cluster"],
  ["factor", "Factor"],
  ["observed", "Gene"],
  ["imputed", "Imputed"],
] as const;
type Color = (typeof COLORS)[number][0];
const PAGE = 14;

const numbered = (count: number): [string, string][] =>
  range(1, count + 1).map((number) => [`${number}`, `${number}`]);

function MarkerList({ job, sample, color }: { job: string; sample: Sample; color: Color }): VNode {
  const cluster = Math.min(useCount("cluster"), sample.clusters) || 1;
  const offset = useCount("offset");
  const gene = useRoute().query.get("gene") ?? "";
  const page = useLoad([job, cluster, offset], (signal) =>
    api.table<Marker>(job, "markers", { cluster, offset, limit: PAGE }, signal),
  );
  const nameOf = (marker: Marker): string =>
    sample.findGene(marker.gene)?.id === marker.id ? marker.gene : marker.id;
  const columns: Column<Marker>[] = [
    {
      name: "gene",
      title: "Gene",
      show: (marker) => (
        <a
          href={linkHere({ gene: nameOf(marker), color: color === "imputed" ? color : "observed" })}
        >
          {marker.gene}
        </a>
      ),
    },
    {
      name: "fold",
      title: "Fold",
      numeric: true,
      show: ({ log2_fold }) => (log2_fold === null ? "–" : formatNumber(2 ** log2_fold)),
    },
    {
      name: "in",
      title: "Seen in",
      numeric: true,
      show: ({ detected }) => formatPercent(detected),
    },
    {
      name: "rest",
      title: "Of the rest",
      numeric: true,
      show: ({ detected_rest }) => formatPercent(detected_rest),
    },
  ];
  return (
    <section class="card">
      <div class="card-head">
        <h2>Markers</h2>
        <Stepper
          label="Cluster"
          options={numbered(sample.clusters)}
          value={String(cluster)}
          onChange={(cluster) => adjust({ cluster, offset: undefined })}
        />
      </div>
      <Failure error={page.error} />
      <Table
        label="Markers"
        columns={columns}
        rows={page.value?.rows ?? []}
        busy={page.busy}
        isCurrent={(marker) => marker.gene === gene || marker.id === gene}
        empty={!page.busy && <Empty title="No gene is higher in this cluster" />}
        paging={page.value && pagingInAddress(offset, PAGE, page.value.total)}
      />
    </section>
  );
}

function MapFigure({ name, sample, color }: { name: string; sample: Sample; color: Color }): VNode {
  const { zoomBy } = useWindow();
  const typed = useRoute().query.get("gene") ?? "";
  const factor = Math.min(useCount("factor"), sample.dimensions) || 1;
  const wantsGene = color === "observed" || color === "imputed";
  const gene = wantsGene ? sample.findGene(typed) : undefined;
  const coloring = useLoad<Coloring>([color, factor, gene], async (signal) => {
    if (color === "factor") {
      const weights = range(1, sample.dimensions + 1).map((number) => Number(number === factor));
      return byValue(await sample.mixed(weights, signal), `Factor ${factor}, over its mean`);
    }
    if (!wantsGene || !gene?.cells) return byCluster(sample);
    const label = `${gene.gene}, ${color === "imputed" ? "imputed " : ""}${sample.unit}`;
    return byValue(await sample[color](gene, signal), label);
  });
  const problem = !typed
    ? "Type a gene's symbol or id, or choose a marker."
    : !gene
      ? `The matrix has no gene ${typed}.`
      : !gene.cells && `${gene.gene} is left out, being in too few cells.`;
  return (
    <Figure
      title="Cells"
      name={`${name} cells`}
      source={coloring}
      tools={
        <>
          <Segmented
            label="Colour"
            options={[...COLORS]}
            value={color}
            onChange={(color) => adjust({ color })}
          />
          {wantsGene && <Search label="Gene" value={typed} onChange={(gene) => adjust({ gene })} />}
          {color === "factor" && (
            <Stepper
              label="Factor"
              options={numbered(sample.dimensions)}
              value={String(factor)}
              onChange={(factor) => adjust({ factor })}
            />
          )}
          <div class="joined">
            <IconButton name="minus" label="Zoom out" onClick={() => zoomBy(0.5)} />
            <IconButton name="plus" label="Zoom in" onClick={() => zoomBy(2)} />
            <IconButton
              name="whole"
              label="Show all"
              onClick={() => adjust({ zoom: undefined, dx: undefined, dy: undefined })}
            />
          </div>
        </>
      }
      caption={
        <span role="status">
          {(wantsGene && problem) ||
            (color === "imputed"
              ? "Imputed values are the factors' prediction, and are smoother than the cells."
              : "Near cells are alike; distances between groups mean little. Drag to pan.")}
        </span>
      }
    >
      {(width) =>
        coloring.value && <CellMap width={width} cells={sample.cells} coloring={coloring.value} />
      }
    </Figure>
  );
}

export function MapView(finished: Finished): VNode {
  const { job } = finished;
  const loaded = useLoad(job.id, (signal) => Sample.load(finished, signal));
  const color = useChoice(
    "color",
    COLORS.map(([value]) => value),
  );
  return (
    <Await loaded={loaded}>
      {(sample) => (
        <div class="with-aside">
          <MapFigure name={job.name} sample={sample} color={color} />
          <MarkerList job={job.id} sample={sample} color={color} />
        </div>
      )}
    </Await>
  );
}
