// What lies above single variants: complex events, translocations and changes of ploidy.
import type { VNode } from "preact";
import { formatBases } from "../../base/format";
import { formatInterval, type Interval } from "../../base/genome";
import { linkHere, useCount } from "../../base/router";
import { Card } from "../../parts/controls";
import { List, type Column } from "../../parts/Table";
import { locusQuery } from "../../plots/LocusBar";
import { VariantLinks } from "./calls";
import { CopyNumberFigure } from "./CopyNumberFigure";
import { JunctionFigure } from "./JunctionFigure";
import { complexLink } from "./links";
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

function describePiece(chrom: string, side: string, haplotype: string | null): string {
  return `${side === "+" ? "start" : "end"} of ${chrom}${haplotype ? ` (${haplotype})` : ""}`;
}

function Translocations({ sample }: { sample: Sample }): VNode {
  const { translocations } = sample;
  const current = translocations[useCount("junction") % translocations.length];
  const columns: Column<Translocation>[] = [
    {
      name: "junction",
      title: "Junction",
      show: (row) => (
        <a href={linkHere({ junction: translocations.indexOf(row) })}>{describeJunction(row)}</a>
      ),
    },
    {
      name: "pieces",
      title: "Joins",
      show: (row) =>
        `${describePiece(row.chrom1, row.side1, row.haplotype1)} to ${describePiece(row.chrom2, row.side2, row.haplotype2)}`,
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
  ];
  return (
    <>
      <Card title="Translocations">
        <List
          label="Translocations"
          limit={ROWS}
          columns={columns}
          rows={translocations}
          isCurrent={(row) => row === current}
        />
      </Card>
      <JunctionFigure key={describeJunction(current)} sample={sample} junction={current} />
    </>
  );
}

function PloidyChanges({ sample, rows }: { sample: Sample; rows: PloidyStretch[] }): VNode {
  const columns: Column<PloidyStretch>[] = [
    locusColumn(sample, "strands"),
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
    <Card title={`Ploidy other than ${sample.usualPloidy}`}>
      <List label="Changes of ploidy" limit={ROWS} columns={columns} rows={rows} />
    </Card>
  );
}

export function RearrangementView({ sample }: { sample: Sample }): VNode {
  const changes = sample.ploidy.filter(({ ploidy }) => ploidy !== sample.usualPloidy);
  return (
    <>
      {sample.complex.length > 0 && <ComplexEvents sample={sample} />}
      {sample.translocations.length > 0 && <Translocations sample={sample} />}
      {changes.length > 0 && <PloidyChanges sample={sample} rows={changes} />}
    </>
  );
}
