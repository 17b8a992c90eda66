import type { VNode } from "preact";
import { api } from "../../api/client";
import { useSlice } from "../../api/tracks";
import { formatNumber, formatPercent, formatValue, plural } from "../../base/format";
import { formatInterval } from "../../base/genome";
import { useLoad } from "../../base/hooks";
import { adjust, useRoute } from "../../base/router";
import { Card, Stepper } from "../../parts/controls";
import { Failure } from "../../parts/states";
import { List, type Column } from "../../parts/Table";
import { Figure } from "../../plots/Figure";
import { LocusBar, useLocus } from "../../plots/LocusBar";
import { hasColumn } from "../view";
import { CallLabel, callName } from "./calls";
import { CellTrack, drawnChromosomes, UprightChromosomes, uprightColumns } from "./cellPlots";
import type { CellPlotProps, Sce } from "./cellPlots";
import { evidenceLink, karyotypeLink } from "./links";
import { hasKaryotypes, hasPhase, type Call, type Cell, type Sample } from "./sample";
import { PHASE_CHANNELS } from "./strands";

type FigureProps = Omit<CellPlotProps, "slice" | "width">;

const PIXELS_A_COLUMN = 1.5;

const CALL_COLUMNS: Column<Call>[] = [
  {
    name: "event",
    title: "Variant",
    value: ({ event }) => event,
    show: ({ event, cell }) => <a href={evidenceLink(event, cell)}>{event}</a>,
  },
  { name: "call", title: "Call", value: callName, show: (call) => <CallLabel call={call} /> },
  { name: "locus", title: "Locus", value: formatInterval },
  { name: "state", title: "Ground state", value: (call) => call.class },
  { name: "odds", title: "Log odds", numeric: true, value: (call) => call.llr_to_ref },
];

const COPY_COLUMNS: Column<Call>[] = [
  { name: "copies", title: "Copies", numeric: true, value: ({ copies }) => copies ?? null },
  {
    name: "baseline",
    title: "Baseline",
    help: "The copies against which it was called",
    numeric: true,
    value: ({ baseline }) => baseline ?? null,
  },
];

const SCE_COLUMNS: Column<Sce>[] = [
  { name: "locus", title: "95% interval", value: formatInterval },
  { name: "before", title: "From", value: ({ before }) => before },
  { name: "after", title: "To", value: ({ after }) => after },
];

function channelsOf({ tracks }: Sample): string[] {
  return ["watson", "crick", "state", "call", "copies"].filter((name) => tracks.channels.has(name));
}

function ChromosomesFigure(props: FigureProps): VNode {
  const { sample, cell, locus } = props;
  const slice = useSlice(sample.tracks, {
    span: locus.genome.whole,
    channels: channelsOf(sample),
    rows: [cell.cell],
    width: uprightColumns(sample),
  });
  const shown = drawnChromosomes(sample).length;
  const caption = [
    "Watson left, Crick right.",
    sample.called && "Beside each chromosome: a stripe for each template strand, then the calls.",
    shown < locus.genome.chromosomes.length && `These are the ${shown} longest.`,
    "Click a chromosome to enlarge it below.",
  ];
  return (
    <Figure
      title="Chromosomes"
      name={`${cell.cell} chromosomes`}
      source={slice}
      caption={caption.filter(Boolean).join(" ")}
    >
      {(width) =>
        slice.value && <UprightChromosomes {...props} slice={slice.value} width={width} />
      }
    </Figure>
  );
}

function TrackFigure(props: FigureProps): VNode {
  const { sample, cell, locus } = props;
  const phased = hasPhase(sample);
  const slice = useSlice(sample.tracks, {
    span: locus.span,
    channels: [...channelsOf(sample), ...(phased ? PHASE_CHANNELS : [])],
    rows: [cell.cell],
    width: innerWidth / PIXELS_A_COLUMN,
  });
  const caption = [
    `${sample.called ? "Normalised" : "Raw"} reads, Crick up and Watson down.`,
    phased && "Dots are reads with an allele of H1 or H2, coloured by strand.",
  ];
  return (
    <Figure
      title="Reads"
      name={`${cell.cell} ${locus.genome.format(locus.span) || "genome"}`}
      source={slice}
      tools={<LocusBar locus={locus} />}
      caption={caption.filter(Boolean).join(" ")}
    >
      {(width) => slice.value && <CellTrack {...props} slice={slice.value} width={width} />}
    </Figure>
  );
}

function Findings<T>(props: { noun: string; columns: Column<T>[]; rows: T[] }): VNode {
  const title = plural(props.rows.length, props.noun);
  return (
    <Card title={title}>
      {props.rows.length > 0 && <List label={title} limit={10} {...props} />}
    </Card>
  );
}

function describeCell(cell: Cell): string {
  return [
    `${formatNumber(Math.round(cell.reads))} reads`,
    `${formatValue(cell.reads_per_bin)} a bin`,
    cell.background !== null && `background ${formatPercent(cell.background)}`,
    cell.ploidy && `ploidy ${formatNumber(cell.ploidy)}`,
    cell.clone,
  ]
    .filter(Boolean)
    .join(" · ");
}

export function CellView({ sample }: { sample: Sample }): VNode {
  const { job, result, tracks, called } = sample;
  const cell = sample.cells.get(useRoute().query.get("cell") ?? "") ?? sample.ordered[0];
  const locus = useLocus(tracks.genome);
  const found = useLoad(cell.cell, async (signal) => {
    const rows = async <T,>(table: string): Promise<T[]> =>
      called ? api.rows<T>(job.id, table, { cell: cell.cell }, signal) : [];
    return Promise.all([rows<Call>("sv_calls"), rows<Sce>("sces")]);
  });
  const [calls = [], sces = []] = (!found.busy && found.value) || [];
  const callColumns = [
    ...CALL_COLUMNS,
    ...(hasColumn(result, "sv_calls", "copies") ? COPY_COLUMNS : []),
  ];
  const props = { sample, cell, calls, sces, locus };
  return (
    <>
      <div class="page-head">
        <Stepper
          label="Cell"
          options={[...sample.cells].map(([name, { pass }]) => [
            name,
            pass ? name : `${name} (failed)`,
          ])}
          value={cell.cell}
          onChange={(name) => adjust({ cell: name })}
        />
        {!cell.pass && <span class="badge failed">Failed: {cell.reason}</span>}
        {cell.flag && <span class="badge warning">Warning: {cell.flag}</span>}
        <span class="muted">{describeCell(cell)}</span>
        {hasKaryotypes(result) && cell.pass === 1 && (
          <a href={karyotypeLink("cell", cell.cell)}>Karyotype of this cell</a>
        )}
      </div>
      <Failure error={found.error} retry={found.reload} />
      {tracks.genome.chromosomes.length > 1 && <ChromosomesFigure {...props} />}
      <TrackFigure {...props} />
      {called && cell.pass === 1 && !found.busy && (
        <div class="with-aside">
          <Findings noun="call" columns={callColumns} rows={calls} />
          <Findings noun="sister chromatid exchange" columns={SCE_COLUMNS} rows={sces} />
        </div>
      )}
    </>
  );
}
