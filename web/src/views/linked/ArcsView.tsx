import { scaleLog } from "d3-scale";
import type { VNode } from "preact";
import { api } from "../../api/client";
import { clamp, formatBases, formatNumber, plural } from "../../base/format";
import { Genome } from "../../base/genome";
import { useLoad } from "../../base/hooks";
import { go } from "../../base/router";
import { Await } from "../../parts/states";
import { Axis, AXIS_ROOM } from "../../plots/Axis";
import { Figure, nearest, type Target } from "../../plots/Figure";
import { Frame } from "../../plots/frame";
import { ChromosomeBorders, GENOME_AXIS_HEIGHT } from "../../plots/GenomeAxis";
import { GenomePlot } from "../../plots/GenomePlot";
import { Label } from "../../plots/Label";
import { key, Legend, legendHeight, mark, type Key } from "../../plots/Legend";
import { LocusBar, useLocus, type Locus } from "../../plots/LocusBar";
import { usePalette } from "../../plots/palette";
import { round } from "../../plots/text";
import type { Finished } from "../view";
import {
  describeEnd,
  describeEvent,
  endsOf,
  EVENTS,
  evidenceLink,
  type Adjacency,
} from "./adjacency";
import { AdjacencyTable } from "./AdjacencyTable";

interface Contig {
  chrom: string;
  length: number;
  pairs: number;
}

interface Arc {
  row: Adjacency;
  path: string;
  /** Of the dot at its top. */
  x: number;
  y: number;
}

const [LEFT, RIGHT, FOOT] = [AXIS_ROOM.left + 14, 12, 260];
/** Arcs between chromosomes rise to a band of their own, the wider ones higher. */
const [TOP, BAND] = [8, 44];
const SMALLEST = 100;
const REACH = 9;

function arcOf(row: Adjacency, frame: Frame, height: (size: number) => number): Arc[] {
  const ends = endsOf(row).map(({ chrom, at }) => frame.genome.position(chrom, at));
  if (!ends.some((end) => frame.shows(end))) return [];
  const [from, to] = ends.map((end) => round(clamp(frame.x(end), frame.left, frame.right)));
  const x = round((from + to) / 2);
  const across = Math.abs(ends[1] - ends[0]) / frame.genome.whole.to;
  const y = round(row.size === null ? TOP + (BAND - 8) * (1 - across) + 4 : height(row.size));
  // An end that is out of view runs off the side.
  const half = (end: number, at: number): string =>
    `M${x} ${y}` + (frame.shows(end) ? `Q${at} ${y} ${at} ${FOOT}` : `H${at}`);
  return [{ row, path: half(ends[0], from) + half(ends[1], to), x, y }];
}

function targetOf({ row }: Arc): Target {
  const zygosity = [row.genotype, row.status].filter(Boolean).join(", ");
  const lines = [
    describeEnd(row, 1),
    describeEnd(row, 2),
    `${zygosity}; ${plural(row.support, "barcode")}, score ${formatNumber(row.score)}`,
  ];
  return { tip: { title: describeEvent(row), lines }, open: () => go(evidenceLink(row.name)) };
}

function ArcsPlot({
  width,
  calls,
  locus,
}: {
  width: number;
  calls: Adjacency[];
  locus: Locus;
}): VNode {
  const palette = usePalette();
  const frame = new Frame(locus.genome, locus.span, LEFT, width - RIGHT);
  const longest = locus.genome.chromosomes.reduce(
    (most, { length }) => Math.max(most, length),
    10 * SMALLEST,
  );
  const height = scaleLog([SMALLEST, longest], [FOOT, TOP + BAND]).clamp(true);
  const arcs = calls.flatMap((row) => arcOf(row, frame, height));
  const events = Object.entries(EVENTS).filter(([event]) =>
    calls.some((row) => row.event === event),
  );
  const keys = events.map(([, { title, hue }]): Key => ({
    ...key(title, hue),
    shape: "circle",
  }));
  const below = FOOT + GENOME_AXIS_HEIGHT + 6;
  const targetAt = (x: number, y: number): Target | undefined => {
    const arc = nearest(arcs, (arc) => Math.hypot(arc.x - x, arc.y - y), REACH);
    return arc && targetOf(arc);
  };
  return (
    <GenomePlot
      {...{ frame, width, targetAt }}
      onSpan={locus.show}
      height={below + legendHeight(keys, frame.width)}
      axisY={FOOT}
      label={`Arcs of ${arcs.length} of the ${calls.length} adjacencies that pass`}
    >
      <rect x={LEFT} y={TOP} width={frame.width} height={BAND} fill={palette.band} />
      <Axis
        side="left"
        scale={height}
        at={LEFT}
        grid={frame.width}
        title="Distance between the ends"
        format={formatBases}
        ticks={height.ticks().filter((tick) => /^10+$/.test(String(tick)))}
      />
      {["Between", "contigs"].map((word, line) => (
        <Label key={word} x={LEFT - 7} y={TOP + 14 + 13 * line} anchor="end" hue="muted">
          {word}
        </Label>
      ))}
      <ChromosomeBorders frame={frame} y={TOP} height={FOOT - TOP} />
      {events.map(([event, { hue }]) => {
        const own = arcs.filter(({ row }) => row.event === event);
        return (
          <g key={event} data-event={event}>
            <path
              d={own.map(({ path }) => path).join("")}
              fill="none"
              stroke={palette[hue]}
              stroke-width={1.25}
            />
            <path d={own.map(({ x, y }) => mark("circle", x, y, 3)).join("")} fill={palette[hue]} />
          </g>
        );
      })}
      <Legend keys={keys} x={LEFT} y={below} width={frame.width} />
    </GenomePlot>
  );
}

function ArcsFigure({
  name,
  genome,
  calls,
}: {
  name: string;
  genome: Genome;
  calls: Adjacency[];
}): VNode {
  const locus = useLocus(genome);
  return (
    <Figure
      title="Adjacencies"
      name={`${name} adjacencies`}
      tools={<LocusBar locus={locus} />}
      caption="An arc joins the two ends of each adjacency that passes. Click its dot for the evidence."
    >
      {(width) => <ArcsPlot {...{ width, calls, locus }} />}
    </Figure>
  );
}

export function ArcsView(finished: Finished): VNode {
  const { job } = finished;
  const loaded = useLoad(job.id, async (signal) => {
    const [contigs, calls] = await Promise.all([
      api.rows<Contig>(job.id, "contigs", {}, signal),
      api.rows<Adjacency>(job.id, "adjacencies", { filter: "PASS" }, signal),
    ]);
    const read = contigs.filter(({ pairs }) => pairs > 0);
    const genome = new Genome(
      (read.length ? read : contigs).map(({ chrom, length }) => ({ name: chrom, length })),
    );
    return { genome, calls };
  });
  return (
    <div class="stack">
      <Await loaded={loaded}>{(value) => <ArcsFigure name={job.name} {...value} />}</Await>
      <AdjacencyTable {...finished} />
    </div>
  );
}
