// What lies above single variants: derivative chromosomes, their junctions, complex events and
// changes of ploidy.
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { formatBases } from "../../base/format";
import { formatInterval, type Interval } from "../../base/genome";
import { linkHere, useCount, useRoute } from "../../base/router";
import { Card } from "../../parts/controls";
import { Empty } from "../../parts/states";
import { List, type Column } from "../../parts/Table";
import { locusQuery } from "../../plots/LocusBar";
import { VariantLinks } from "./calls";
import { CopyNumberFigure } from "./CopyNumberFigure";
import { DerivativeList } from "./DerivativeList";
import { JunctionEvidence } from "./JunctionEvidence";
import { describeJoinedPiece } from "./junctions";
import { complexLink, junctionLink } from "./links";
import type { ComplexEvent, PloidyStretch, Sample, Translocation } from "./sample";
import { COMPLEX_KINDS, describeJunction } from "./sampleTracks";

const ROWS = 8;

function locusColumn<T extends Interval>({ tracks: { genome } }: Sample, color: string): Column<T> {
  return {
    name: "locus",
    title: "Locus",
    value: (row) => genome.span(row).from,
    show: (row) => (
      <a href={linkHere({ view: "genome", color, locus: locusQuery(genome, genome.span(row)) })}>
        {formatInterval(row)}
      </a>
    ),
  };
}

function ComplexEvents({ sample }: { sample: Sample }): VNode {
  const { complex, variants } = sample;
  const current = complex[useCount("complex") % complex.length];
  const events = current.events.split(",");
  const columns: Column<ComplexEvent>[] = [
    {
      name: "kind",
      title: "Kind",
      value: ({ kind }) => kind,
      show: (row) => (
        <a href={complexLink(complex.indexOf(row))}>{COMPLEX_KINDS[row.kind] ?? row.kind}</a>
      ),
    },
    locusColumn(sample, "calls"),
    { name: "homolog", title: "Homolog", value: ({ haplotype }) => haplotype },
    { name: "cells", title: "Cells", numeric: true, value: ({ cells }) => cells },
    { name: "breaks", title: "Breakpoints", numeric: true, value: (row) => row.breakpoints },
    { name: "events", title: "Variants", show: ({ events }) => <VariantLinks events={events} /> },
  ];
  return (
    <>
      <Card title="Complex events">
        <List
          label="Complex events"
          limit={ROWS}
          columns={columns}
          rows={complex}
          isCurrent={(row) => row === current}
        />
      </Card>
      <CopyNumberFigure
        key={formatInterval(current)}
        sample={sample}
        stretch={current}
        variants={variants.filter(({ event }) => events.includes(event))}
      />
    </>
  );
}

const DERIVATIVE_COLUMNS: Column<Translocation>[] = [
  { name: "derivative", title: "Derivative", value: ({ derivative }) => derivative ?? null },
  {
    name: "certain",
    title: "Position",
    help: "Uncertain if another piece may lie between the two, or the partner shows no breakpoint",
    value: ({ certain }) => certain ?? null,
    show: ({ certain }) => (certain ? "Certain" : <span class="badge warning">Uncertain</span>),
  },
];

function Translocations({ sample }: { sample: Sample }): VNode {
  const { translocations, derivatives } = sample;
  const current = translocations[useCount("junction") % translocations.length];
  const columns: Column<Translocation>[] = [
    {
      name: "junction",
      title: "Junction",
      show: (row) => (
        <a href={junctionLink(translocations.indexOf(row))}>{describeJunction(row)}</a>
      ),
    },
    {
      name: "pieces",
      title: "Joins",
      show: (row) =>
        `${describeJoinedPiece(sample, row, 1)} to ${describeJoinedPiece(sample, row, 2)}`,
    },
    { name: "orientation", title: "Orientation", value: ({ orientation }) => orientation },
    {
      name: "cells",
      title: "Cells that agree",
      help: "Of those in which both strands are known",
      numeric: true,
      show: ({ concordant, cells }) => `${concordant} of ${cells}`,
    },
    { name: "p", title: "Adjusted p", numeric: true, value: ({ p_adjusted }) => p_adjusted },
    ...(derivatives.length > 0 ? DERIVATIVE_COLUMNS : []),
  ];
  return (
    <>
      {derivatives.length > 0 && (
        <DerivativeList sample={sample} rows={derivatives} current={current.derivative} />
      )}
      <Card title="Translocations">
        <List
          label="Translocations"
          limit={ROWS}
          columns={columns}
          rows={translocations}
          isCurrent={(row) => row === current}
        />
      </Card>
      <JunctionEvidence key={translocations.indexOf(current)} sample={sample} junction={current} />
    </>
  );
}

function PloidyChanges({ sample, rows }: { sample: Sample; rows: PloidyStretch[] }): VNode {
  const mixed = sample.ordered.some(({ basePloidy }) => basePloidy !== sample.usualPloidy);
  const among = mixed ? `, in the ${sample.usualPloidy}n cells` : "";
  const columns: Column<PloidyStretch>[] = [
    locusColumn(sample, sample.tracks.channels.has("copies") ? "copies" : "strands"),
    {
      name: "size",
      title: "Size",
      numeric: true,
      value: ({ start, end }) => end - start,
      show: ({ start, end }) => formatBases(end - start),
    },
    { name: "ploidy", title: "Ploidy", numeric: true, value: ({ ploidy }) => ploidy },
    {
      name: "baseline",
      title: "Variants called against",
      numeric: true,
      value: ({ baseline }) => baseline,
    },
  ];
  return (
    <Card title={`Ploidy other than ${sample.usualPloidy}${among}`}>
      <List label="Changes of ploidy" limit={ROWS} columns={columns} rows={rows} />
    </Card>
  );
}

export function RearrangementView({ sample }: { sample: Sample }): VNode {
  const changes = sample.ploidy.filter(({ ploidy }) => ploidy !== sample.usualPloidy);
  // A link to a complex event opens with it on top. Later clicks leave the order as it is.
  const [complexFirst] = useState(useRoute().query.has("complex"));
  const complex = sample.complex.length > 0 && <ComplexEvents sample={sample} />;
  if (!complex && sample.translocations.length + changes.length === 0)
    return <Empty title="This donor has no rearrangement" />;
  return (
    <>
      {complexFirst && complex}
      {sample.translocations.length > 0 && <Translocations sample={sample} />}
      {!complexFirst && complex}
      {changes.length > 0 && <PloidyChanges sample={sample} rows={changes} />}
    </>
  );
}
