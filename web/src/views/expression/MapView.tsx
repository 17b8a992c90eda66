import { range } from "d3-array";
import type { VNode } from "preact";
import { formatNumber, formatPercent } from "../../base/format";
import { useLoad } from "../../base/hooks";
import { adjust, linkHere, useChoice, useCount, useRoute } from "../../base/router";
import { numbered, Search, Segmented, Stepper } from "../../parts/controls";
import { refine, ServedTable, useServed } from "../../parts/ServedTable";
import { Await, Empty } from "../../parts/states";
import type { Column } from "../../parts/Table";
import { Figure } from "../../plots/Figure";
import { ViewButtons } from "../../plots/ViewButtons";
import type { Finished } from "../view";
import { CellMap, useWindow } from "./CellMap";
import { byCluster, byGroup, byValue, type Coloring } from "./coloring";
import { Sample, type Marker } from "./sample";

const COLORS = [
  ["cluster", "Cluster"],
  ["subcluster", "Subcluster"],
  ["batch", "Batch"],
  ["mito_fraction", "Mitochondrial"],
  ["doublet_score", "Doublet"],
  ["factor", "Factor"],
  ["observed", "Gene"],
  ["imputed", "Imputed"],
] as const;
type Color = (typeof COLORS)[number][0];
const PAGE = 14;

/** A column of the cells is offered only if the result has filled it. */
function isOffered({ cells }: Sample, color: Color): boolean {
  const isColumn =
    color === "subcluster" ||
    color === "batch" ||
    color === "mito_fraction" ||
    color === "doublet_score";
  return !isColumn || cells.some((cell) => cell[color]);
}

function MarkerList({ job, sample, color }: { job: string; sample: Sample; color: Color }): VNode {
  const cluster = Math.min(useCount("cluster"), sample.clusters) || 1;
  const gene = useRoute().query.get("gene") ?? "";
  const page = useServed<Marker>(job, "markers", PAGE, { cluster });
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
          onChange={(cluster) => refine({ cluster })}
        />
      </div>
      <ServedTable
        label="Markers"
        page={page}
        columns={columns}
        isCurrent={(marker) => marker.gene === gene || marker.id === gene}
        empty={<Empty title="No gene is higher in this cluster" />}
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
    if (!isOffered(sample, color)) return byCluster(sample);
    if (color === "subcluster") return byGroup(sample, color, "Subcluster");
    if (color === "batch") return byGroup(sample, color, "Batch");
    if (color === "mito_fraction" || color === "doublet_score") {
      const values = Float32Array.from(sample.cells, (cell) => cell[color] ?? 0);
      return byValue(
        values,
        color === "doublet_score" ? "Doublet score" : "Mitochondrial fraction",
      );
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
            options={COLORS.filter(([color]) => isOffered(sample, color))}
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
          <ViewButtons
            widen={(factor) => zoomBy(1 / factor)}
            showAll={() => adjust({ zoom: undefined, dx: undefined, dy: undefined })}
            all="all"
          />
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
