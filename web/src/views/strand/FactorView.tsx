// The normalisation factors of strand-normalize, along the genome.
import { bisector, extent, median } from "d3-array";
import { scaleLog } from "d3-scale";
import type { VNode } from "preact";
import { api } from "../../api/client";
import { formatNumber, plural } from "../../base/format";
import { formatInterval, Genome, type Span } from "../../base/genome";
import { useLoad } from "../../base/hooks";
import { Await } from "../../parts/states";
import { Axis, AXIS_ROOM } from "../../plots/Axis";
import { Figure, type Target } from "../../plots/Figure";
import { Frame } from "../../plots/frame";
import { ChromosomeBorders, GENOME_AXIS_HEIGHT } from "../../plots/GenomeAxis";
import { GenomePlot } from "../../plots/GenomePlot";
import { key, Legend, legendHeight } from "../../plots/Legend";
import { LocusBar, useLocus, type Locus } from "../../plots/LocusBar";
import { usePalette } from "../../plots/palette";
import { rectangle } from "../../plots/text";
import type { Finished } from "../view";

interface Bin extends Span {
  /** NaN if the bin is masked. */
  factor: number;
}

interface Factors {
  genome: Genome;
  bins: Bin[];
}

/** The axis covers every factor, since a bin beyond these is masked. */
const TICKS = [0.25, 0.5, 1, 2, 4];
const HEIGHT = 280;
const FEWEST_BINS = 10;
const PIXELS_A_COLUMN = 3;
const KEYS = [key("Median", "loss"), key("Range", "rule"), key("Masked", "gain")];

const byEnd = bisector((bin: Bin) => bin.to);

async function loadFactors(job: string, signal: AbortSignal): Promise<Factors> {
  const text = await api.outputText(job, "normalization.tsv", signal);
  const rows = text
    .trimEnd()
    .split("\n")
    .slice(1)
    .map((line) => {
      const [chrom, start, end, scalar, kind] = line.split("\t");
      return { chrom, start: +start, end: +end, factor: kind === "good" ? +scalar : NaN };
    });
  const genome = Genome.covering(rows, FEWEST_BINS * (rows[0].end - rows[0].start));
  return { genome, bins: rows.map((row) => ({ ...genome.span(row), factor: row.factor })) };
}

/** The bins in view, in groups a few pixels wide. */
function groupBins(bins: Bin[], frame: Frame): (Span & { factors: number[] })[] {
  const [first, last] = [byEnd.right(bins, frame.span.from), byEnd.left(bins, frame.span.to)];
  const size = Math.ceil((last - first + 1) / (frame.width / PIXELS_A_COLUMN));
  const columns = [];
  for (let index = first - (first % size); index <= last && index < bins.length; index += size) {
    const members = bins.slice(index, index + size);
    const factors = members.map(({ factor }) => factor);
    columns.push({ from: members[0].from, to: members[members.length - 1].to, factors });
  }
  return columns;
}

function FactorPlot({ bins, locus, width }: { bins: Bin[]; locus: Locus; width: number }): VNode {
  const palette = usePalette();
  const frame = new Frame(locus.genome, locus.span, AXIS_ROOM.left, width - 1);
  const [top, bottom] = [GENOME_AXIS_HEIGHT + 14, GENOME_AXIS_HEIGHT + 14 + HEIGHT];
  const y = scaleLog([TICKS[0], TICKS[TICKS.length - 1]], [bottom, top]).clamp(true);
  const columns = groupBins(bins, frame);
  const paths = { range: "", median: "", masked: "" };
  for (const column of columns) {
    const box = frame.box(column, 1);
    const [low, high] = extent(column.factors);
    if (!box) continue;
    if (column.factors.some(Number.isNaN)) paths.masked += rectangle(box.x, top - 11, box.width, 6);
    if (low === undefined) continue;
    paths.range += rectangle(box.x, y(high), box.width, y(low) - y(high));
    paths.median += rectangle(box.x, y(median(column.factors) ?? 1) - 1, box.width, 2);
  }

  const targetAt = (x: number): Target | undefined => {
    const column = columns.find(({ to }) => frame.position(x) < to);
    if (!column || x < frame.left) return undefined;
    const [factor, masked] = [median(column.factors), column.factors.filter(Number.isNaN).length];
    const lines = [
      factor !== undefined && `Factor ${formatNumber(factor)}`,
      masked > 0 && `${plural(masked, "bin")} masked`,
    ];
    return { tip: { title: formatInterval(locus.genome.intervals(column)[0]), lines } };
  };

  return (
    <GenomePlot
      {...{ frame, width, targetAt }}
      onSpan={locus.show}
      height={bottom + 10 + legendHeight(KEYS, frame.width)}
      label="Normalisation factors along the genome"
    >
      <Axis side="left" scale={y} ticks={TICKS} at={frame.left} grid={frame.width} title="Factor" />
      <path d={paths.range} fill={palette.rule} />
      <path d={paths.median} fill={palette.loss} />
      <path d={paths.masked} fill={palette.gain} />
      <ChromosomeBorders frame={frame} y={top} height={HEIGHT} />
      <Legend keys={KEYS} x={frame.left} y={bottom + 10} width={frame.width} />
    </GenomePlot>
  );
}

function FactorFigure({ name, genome, bins }: Factors & { name: string }): VNode {
  const locus = useLocus(genome);
  return (
    <Figure
      title="Normalisation factors"
      name={`${name} factors`}
      tools={<LocusBar locus={locus} />}
      caption="A bin's counts are multiplied by its factor, so one above 1 has too few reads. Where several bins share a column, their median and range are drawn."
    >
      {(width) => <FactorPlot bins={bins} locus={locus} width={width} />}
    </Figure>
  );
}

export function FactorView({ job }: Finished): VNode {
  const factors = useLoad(job.id, (signal) => loadFactors(job.id, signal));
  return <Await loaded={factors}>{(value) => <FactorFigure name={job.name} {...value} />}</Await>;
}
