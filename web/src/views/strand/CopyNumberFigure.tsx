// Copy number along a rearranged stretch: the steps of an amplicon, and the losses beside it.
import { groups, max, median, range } from "d3-array";
import { scaleLinear, scaleSymlog } from "d3-scale";
import type { VNode } from "preact";
import { api } from "../../api/client";
import { loadSlice, regionQuery, type Slice } from "../../api/tracks";
import { formatNumber, plural } from "../../base/format";
import { formatInterval, type Interval, type Span } from "../../base/genome";
import { useLoad, useThrottled } from "../../base/hooks";
import { adjust, useRoute } from "../../base/router";
import { Select } from "../../parts/controls";
import { Axis, AXIS_ROOM, type Scale } from "../../plots/Axis";
import { Figure, type Target } from "../../plots/Figure";
import { Frame } from "../../plots/frame";
import { GENOME_AXIS_HEIGHT } from "../../plots/GenomeAxis";
import { GenomePlot } from "../../plots/GenomePlot";
import { Label } from "../../plots/Label";
import { key, Legend, legendHeight, mark, type Key } from "../../plots/Legend";
import { LocusBar, useLocus, type Locus } from "../../plots/LocusBar";
import { usePalette } from "../../plots/palette";
import { rectangle, round, textWidth } from "../../plots/text";
import { callHue, callKeys } from "./calls";
import type { Call, Cell, Sample, Variant } from "./sample";
import { describeColumn } from "./strands";

interface Estimate extends Interval {
  cell: string;
  copy_number: number;
  low: number;
  high: number;
}

/** A segment of an amplicon: one cell's estimate, or the median of several. */
interface Step extends Interval {
  copies: number;
  interval?: [number, number];
  cells: Estimate[];
}

interface Profile {
  slice: Slice;
  /** For each column, in the median of the cells; NaN where it is masked. */
  copies: number[];
}

interface CopyNumberProps {
  sample: Sample;
  stretch: Interval;
  variants: Variant[];
}

const COLUMNS = 400;
const PLOT_HEIGHT = 260;
const REQUEST_INTERVAL_MS = 250;
/** Above this many copies a linear axis would hide the loss of one. */
const MOST_LINEAR_COPIES = 16;

async function loadCarriers(
  { sample, stretch, variants }: CopyNumberProps,
  signal: AbortSignal,
): Promise<{ carriers: Cell[]; estimates: Estimate[] }> {
  const filter = { region: regionQuery(stretch) };
  const [calls, estimates] = await Promise.all([
    api.rows<Call>(sample.job.id, "sv_calls", filter, signal),
    api.rows<Estimate>(sample.job.id, "copy_number", filter, signal),
  ]);
  const events = new Set(variants.map(({ event }) => event));
  const names = new Set(calls.filter(({ event }) => events.has(event)).map(({ cell }) => cell));
  return { carriers: [...sample.cells.values()].filter(({ cell }) => names.has(cell)), estimates };
}

async function loadProfile(
  { tracks }: Sample,
  span: Span,
  cells: Cell[],
  signal: AbortSignal,
): Promise<Profile> {
  const channels = ["watson", "crick"];
  const rows = cells.length === 1 ? [cells[0].cell] : undefined;
  const slice = await loadSlice(tracks, { span, channels, rows, width: COLUMNS }, signal);
  const copiesIn = ({ cell, readsPerCopy }: Cell, column: number): number =>
    channels.reduce((sum, name) => sum + (slice.values(name, cell)?.[column] ?? NaN), 0) /
    readsPerCopy;
  const copies = slice.columns.map(({ masked }, column) =>
    masked ? NaN : (median(cells, (cell) => copiesIn(cell, column)) ?? NaN),
  );
  return { slice, copies };
}

function stepsOf(estimates: Estimate[], cells: Cell[]): Step[] {
  const names = new Set(cells.map(({ cell }) => cell));
  const shown = estimates.filter(({ cell }) => names.has(cell));
  return groups(shown, formatInterval).map(([, members]) => ({
    ...members[0],
    copies: median(members, ({ copy_number }) => copy_number) ?? NaN,
    interval: cells.length === 1 ? [members[0].low, members[0].high] : undefined,
    cells: members,
  }));
}

function copyAxis(
  most: number,
  pixels: [number, number],
): { scale: Scale; ticks: number[]; title: string } {
  if (most <= MOST_LINEAR_COPIES) {
    const top = Math.max(Math.ceil(most), 4);
    return {
      scale: scaleLinear([0, top], pixels),
      ticks: range(0, top + 1, top > 8 ? 2 : 1),
      title: "Copies",
    };
  }
  const doublings = range(Math.floor(Math.log2(most)) + 1).map((power) => 2 ** power);
  return {
    scale: scaleSymlog([0, most], pixels),
    ticks: [0, ...doublings],
    title: "Copies, log scale",
  };
}

function StepMarks({ step, frame, y }: { step: Step; frame: Frame; y: Scale }): VNode | null {
  const palette = usePalette();
  const box = frame.box(frame.genome.span(step), 2);
  if (!box) return null;
  const line = (copies: number): string => `M${round(box.x)} ${round(y(copies))}h${box.width}`;
  const [low, high] = step.interval ?? [step.copies, step.copies];
  const text = step.copies.toFixed(1);
  const peak = Math.max(high, max(step.cells, ({ copy_number }) => copy_number) ?? 0);
  return (
    <g stroke={palette.complex}>
      <path
        d={rectangle(box.x, y(high), box.width, y(low) - y(high))}
        fill={palette.complex}
        stroke="none"
        opacity={0.25}
      />
      <path d={step.cells.map(({ copy_number }) => line(copy_number)).join("")} opacity={0.25} />
      <path d={line(step.copies)} stroke-width={2.5} />
      {textWidth(text) < box.width && (
        <g stroke="none">
          <Label x={box.x + box.width / 2} y={y(peak) - 10} anchor="middle" bold>
            {text}
          </Label>
        </g>
      )}
    </g>
  );
}

interface CopyNumberPlotProps {
  variants: Variant[];
  profile: Profile;
  steps: Step[];
  single: boolean;
  locus: Locus;
  width: number;
}

function CopyNumberPlot(props: CopyNumberPlotProps): VNode {
  const { variants, profile, steps, single, locus, width } = props;
  const { genome } = locus;
  const palette = usePalette();
  const frame = new Frame(genome, locus.span, AXIS_ROOM.left, width - 1);
  const [top, bottom] = [GENOME_AXIS_HEIGHT + 30, GENOME_AXIS_HEIGHT + 30 + PLOT_HEIGHT];
  const estimates = steps.flatMap(({ cells }) => cells);
  const most = max([
    ...profile.copies,
    ...estimates.map(({ copy_number, high }) => (single ? high : copy_number)),
  ]);
  const { scale, ticks, title } = copyAxis(most ?? 0, [bottom, top]);
  const dots = profile.slice.columns.map((column, index) => {
    const box = Number.isFinite(profile.copies[index]) && frame.box(column);
    return box ? mark("circle", box.x + box.width / 2, scale(profile.copies[index]), 1.8) : "";
  });
  const keys: Key[] = [{ ...key("Read depth", "muted"), shape: "circle" }, ...callKeys(variants)];

  const targetAt = (x: number): Target | undefined => {
    const at = frame.position(x);
    const column = profile.slice.columnAt(at);
    if (column === undefined || x < frame.left) return undefined;
    const step = steps.find((step) => genome.span(step).from <= at && at < genome.span(step).to);
    const lines = [
      `Depth: ${formatNumber(profile.copies[column])} copies`,
      step && `Segment ${formatInterval(step)}: ${formatNumber(step.copies)} copies`,
      step?.interval && `95% interval: ${step.interval.map(formatNumber).join(" to ")}`,
    ];
    return { tip: { title: describeColumn(genome, profile.slice.columns[column]), lines } };
  };

  return (
    <GenomePlot
      {...{ frame, width, targetAt }}
      onSpan={locus.show}
      height={bottom + 10 + legendHeight(keys, frame.width)}
      label="Copy number along the rearranged stretch"
    >
      {variants.map((variant) => {
        const box = frame.box(genome.span(variant), 2);
        const shape = box && rectangle(box.x, GENOME_AXIS_HEIGHT + 1, box.width, 6);
        return <path key={variant.event} d={shape} fill={palette[callHue(variant.sv_call_name)]} />;
      })}
      <Axis side="left" {...{ scale, ticks, title }} at={frame.left} grid={frame.width} />
      {steps.map((step) => (
        <StepMarks key={step.start} step={step} frame={frame} y={scale} />
      ))}
      <path d={dots.join("")} fill={palette.muted} />
      <Legend keys={keys} x={frame.left} y={bottom + 10} width={frame.width} />
    </GenomePlot>
  );
}

export function CopyNumberFigure(props: CopyNumberProps): VNode {
  const { sample, stretch, variants } = props;
  const { genome } = sample.tracks;
  const home = genome.around(genome.span(stretch), (stretch.end - stretch.start) / 2);
  const locus = useLocus(genome, home, "stretch");
  const found = useLoad(stretch, (signal) => loadCarriers(props, signal));
  const { carriers = [], estimates = [] } = found.value ?? {};
  const wanted = useRoute().query.get("carrier");
  const chosen = carriers.find(({ cell }) => cell === wanted);
  const cells = chosen ? [chosen] : carriers;
  const span = useThrottled(JSON.stringify(locus.span), REQUEST_INTERVAL_MS);
  const profile = useLoad([span, chosen?.cell, carriers.length], async (signal) =>
    found.value ? loadProfile(sample, JSON.parse(span) as Span, cells, signal) : undefined,
  );
  const steps = stepsOf(estimates, cells);

  const tools = (
    <>
      <LocusBar locus={locus} />
      <Select
        label="Carrier"
        options={[["", "All"], ...carriers.map(({ cell }) => [cell, cell] as const)]}
        value={chosen?.cell ?? ""}
        onChange={(carrier) => adjust({ carrier })}
      />
    </>
  );
  const caption = [
    `All homologs together, in ${chosen?.cell ?? `the median of ${plural(cells.length, "carrier")}`}.`,
    steps.length > 0 &&
      (chosen
        ? "A line is a segment's estimate, within its 95% interval."
        : "A thick line is a segment's median, and the thin ones are single cells."),
  ];
  return (
    <Figure
      title="Copy number"
      name={`${sample.job.name} ${formatInterval(stretch)} copy number`}
      source={found.value ? profile : found}
      tools={tools}
      caption={found.value && caption.filter(Boolean).join(" ")}
    >
      {(width) =>
        profile.value && (
          <CopyNumberPlot
            {...{ variants, steps, locus, width }}
            profile={profile.value}
            single={chosen !== undefined}
          />
        )
      }
    </Figure>
  );
}
