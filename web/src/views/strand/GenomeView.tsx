import type { VNode } from "preact";
import { useMemo } from "preact/hooks";
import { useSlice } from "../../api/tracks";
import { clamp, formatBases, formatPercent, plural } from "../../base/format";
import { formatInterval, overlap } from "../../base/genome";
import { adjust, linkHere, useChoice, useCount, useRoute } from "../../base/router";
import { Pager, Segmented } from "../../parts/controls";
import { Empty, Failure } from "../../parts/states";
import { List, type Column } from "../../parts/Table";
import { Figure } from "../../plots/Figure";
import { LocusBar, useLocus, type Locus } from "../../plots/LocusBar";
import { FONT_SIZE } from "../../plots/text";
import { countRows, hasColumn } from "../view";
import { bandName, hasGenes, namedPlaces, useGenes } from "./annotation/annotation";
import { CallLabel, callName, describeOrigin } from "./calls";
import { CellHeatMap } from "./CellHeatMap";
import { CloneList } from "./CloneList";
import { coloringsOf } from "./colorings";
import { formatCopyChange } from "./copies";
import { evidenceLink } from "./links";
import { hasKaryotypes, type Sample, type Variant } from "./sample";

const ROW_HEIGHT = { named: 13, most: 24 };
/** A plate of 96 is then one figure. */
const NAMED_ROWS = 100;
/** The height of what else should be on the screen together with the rows. */
const SURROUNDINGS = 400;
/** Reads are too noisy to be shown a pixel a column. */
const PIXELS_A_COLUMN = { categories: 1, reads: 2.5 };

function HeatMapFigure({ sample, locus }: { sample: Sample; locus: Locus }): VNode {
  const colorings = useMemo(() => coloringsOf(sample), [sample]);
  const chosen = useChoice(
    "color",
    colorings.map(({ name }) => name),
  );
  const coloring = colorings.find(({ name }) => name === chosen) ?? colorings[0];
  const { query } = useRoute();

  const total = sample.ordered.length;
  const fitted = Math.min(clamp(innerHeight - SURROUNDINGS, 300, 800) / total, ROW_HEIGHT.most);
  const crowded = fitted < FONT_SIZE;
  const named = query.get("rows") === "named";
  const offset = Math.min(useCount("first"), total - 1);
  const cells = useMemo(
    () => (named ? sample.ordered.slice(offset, offset + NAMED_ROWS) : sample.ordered),
    [sample, named, offset],
  );

  const slice = useSlice(sample.tracks, {
    span: locus.span,
    channels: coloring.channels,
    rows: named ? cells.map(({ cell }) => cell) : undefined,
    width: innerWidth / PIXELS_A_COLUMN[coloring.kind],
  });
  const genes = useGenes(sample, locus);
  const geneHint = hasGenes(sample) && !genes.value ? " Zoom in to see the genes." : "";
  const tools = (
    <>
      <LocusBar locus={locus} places={namedPlaces(sample)} />
      <Segmented
        label="Colour by"
        options={colorings.map(({ name, title }) => [name, title])}
        value={coloring.name}
        onChange={(color) => adjust({ color })}
      />
      {(crowded || named) && (
        <button
          aria-pressed={named}
          onClick={() => adjust({ rows: named ? "" : "named", first: "" })}
        >
          Names
        </button>
      )}
      {named && (
        <Pager
          offset={offset}
          limit={NAMED_ROWS}
          total={total}
          onOffset={(first) => adjust({ first })}
        />
      )}
      <Failure error={genes.error} retry={genes.reload} />
    </>
  );
  return (
    <Figure
      title={plural(total, "cell")}
      name={`${sample.job.name} ${coloring.name}`}
      source={{ ...slice, busy: slice.busy || genes.busy }}
      tools={tools}
      caption={`${coloring.caption} Drag along the axis, or scroll with Ctrl, to zoom.${geneHint}`}
    >
      {(width) =>
        slice.value && (
          <CellHeatMap
            {...{ sample, coloring, locus, cells, width }}
            slice={slice.value}
            rowHeight={named ? Math.max(fitted, ROW_HEIGHT.named) : fitted}
            selected={query.get("cell")}
            genes={genes.value}
            chosenGene={query.get("gene")}
          />
        )
      }
    </Figure>
  );
}

function numeric(
  name: keyof Variant,
  title: string,
  help: string,
  percent = false,
): Column<Variant> {
  const show = percent ? (row: Variant): string => formatPercent(Number(row[name])) : undefined;
  return { name, title, help, numeric: true, value: (row) => row[name] ?? null, show };
}

const CLONE_COLUMN: Column<Variant> = {
  name: "clone",
  title: "Arose in",
  value: ({ clone }) => clone,
};

const COPY_CHANGE_COLUMN: Column<Variant> = {
  ...numeric("copy_change", "Copy change", "Copies gained or lost in its median cell"),
  show: ({ copy_change }) => formatCopyChange(copy_change),
};

const ORIGIN_COLUMN: Column<Variant> = {
  name: "origin",
  title: "Origin",
  value: ({ origin }) => origin ?? null,
  show: ({ origin }) => origin && <span title={describeOrigin(origin)}>{origin}</span>,
};

const BAND_COLUMN: Column<Variant> = {
  name: "band",
  title: "Band",
  value: ({ chrom, band }) => (band ? bandName({ chrom, band }) : null),
};

const LABEL_COLUMN: Column<Variant> = {
  name: "label",
  title: "Label",
  help: "V(D)J marks a loss that is normal in lymphocytes",
  value: ({ label }) => label ?? null,
};

function variantColumns({ tracks, clones, result, variants }: Sample): Column<Variant>[] {
  const { genome } = tracks;
  return [
    {
      name: "event",
      title: "Variant",
      value: ({ event }) => event,
      show: ({ event }) => <a href={evidenceLink(event)}>{event}</a>,
    },
    { name: "call", title: "Call", value: callName, show: (row) => <CallLabel call={row} /> },
    ...(hasColumn(result, "events", "copy_change") ? [COPY_CHANGE_COLUMN] : []),
    { name: "locus", title: "Locus", value: (row) => genome.span(row).from, show: formatInterval },
    ...(variants.some(({ band }) => band) ? [BAND_COLUMN] : []),
    ...(variants.some(({ label }) => label) ? [LABEL_COLUMN] : []),
    {
      name: "size",
      title: "Size",
      numeric: true,
      value: ({ start, end }) => end - start,
      show: ({ start, end }) => formatBases(end - start),
    },
    numeric("cells", "Cells", "Cells called with it"),
    numeric("af", "Called in", "Share of the cells that are called with it", true),
    numeric("cell_fraction", "Estimated in", "Allowing for cells in which it cannot be seen", true),
    numeric("llr", "LLR", "Log likelihood ratio of the sample against no variant"),
    ...(clones.length > 0 ? [CLONE_COLUMN] : []),
    ...(hasColumn(result, "events", "origin") ? [ORIGIN_COLUMN] : []),
  ];
}

function VariantList({ sample, locus }: { sample: Sample; locus: Locus }): VNode {
  const { variants, result } = sample;
  const inView = variants.filter((variant) => overlap(locus.genome.span(variant), locus.span));
  const filtered = countRows(result, "filtered_events");
  return (
    <section class="card">
      <div class="card-head">
        <h2>Structural variants</h2>
        <span class="muted">
          {inView.length < variants.length && `${inView.length} in view of `}
          {variants.length}
        </span>
        {filtered > 0 && (
          <a class="push" href={linkHere({ view: "tables", table: "filtered_events" })}>
            {filtered} filtered out
          </a>
        )}
      </div>
      <List
        label="Structural variants"
        remember="variants"
        limit={15}
        columns={variantColumns(sample)}
        rows={inView}
        empty={<Empty title={variants.length > 0 ? "None in view" : "No variant was found"} />}
      />
    </section>
  );
}

export function GenomeView({ sample }: { sample: Sample }): VNode {
  const locus = useLocus(sample.tracks.genome);
  return (
    <>
      <HeatMapFigure sample={sample} locus={locus} />
      {sample.called && <VariantList sample={sample} locus={locus} />}
      {(sample.lineage.length > 1 || hasKaryotypes(sample.result)) && <CloneList sample={sample} />}
    </>
  );
}
