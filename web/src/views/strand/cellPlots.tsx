// One cell's reads, with its ground states, SCEs and calls.
import { max, quantile } from "d3-array";
import { scaleLinear } from "d3-scale";
import type { VNode } from "preact";
import type { Slice } from "../../api/tracks";
import { formatNumber } from "../../base/format";
import { formatInterval, shortName, type Chromosome, type Interval } from "../../base/genome";
import { go } from "../../base/router";
import { Axis, AXIS_ROOM } from "../../plots/Axis";
import { Plot, type Target } from "../../plots/Figure";
import { Frame } from "../../plots/frame";
import { ChromosomeBorders, GENOME_AXIS_HEIGHT } from "../../plots/GenomeAxis";
import { GenomePlot } from "../../plots/GenomePlot";
import { Label } from "../../plots/Label";
import { key, Legend, legendHeight, mark, type Key } from "../../plots/Legend";
import type { Locus } from "../../plots/LocusBar";
import { usePalette } from "../../plots/palette";
import { fitText, rectangle } from "../../plots/text";
import { callKeys, callName, callTitle } from "./calls";
import { COPY_STRIP_HEIGHT, CopyStrip } from "./copies";
import { evidenceLink } from "./links";
import { type Call, type Cell, type Sample } from "./sample";
import { REACH } from "./sampleTracks";
import { CallBlocks, describeReads, GroundStates, PHASE_CHANNELS, PHASE_HEIGHT } from "./strands";
import { countStripes, PhaseLanes, STRAND_KEYS, StrandBars, unmaskedReads } from "./strands";

export interface Sce extends Interval {
  position: number;
  before: string;
  after: string;
}

export interface CellPlotProps {
  sample: Sample;
  cell: Cell;
  calls: Call[];
  sces: Sce[];
  slice: Slice;
  locus: Locus;
  width: number;
}

/** Room above the ploidy for a duplication on one strand, with its noise. */
const SPARE_COPIES = 1.5;
const UPRIGHT = { height: 380, top: 22, perRow: 25, minSlot: 34, widestSlot: 200, most: 100 };

function keysOf({ calls, sces }: CellPlotProps): Key[] {
  const sce: Key = { ...key("SCE", "ink"), shape: "triangle" };
  return [...STRAND_KEYS, ...(sces.length > 0 ? [sce] : []), ...callKeys(calls)];
}

function Sces({ frame, sces, y }: { frame: Frame; sces: Sce[]; y: number }): VNode {
  const marks = sces
    .map(({ chrom, position }) => frame.genome.position(chrom, position))
    .filter((at) => frame.shows(at))
    .map((at) => mark("triangle", frame.x(at), y, 4));
  return <path d={marks.join("")} />;
}

/** Describes the place at `x` along the frame, and leads to the evidence of a call there. */
function targetAlong(props: CellPlotProps, frame: Frame, x: number): Target | undefined {
  const { sample, cell, calls, sces, slice } = props;
  const column = slice.columnAt(frame.position(x));
  if (column === undefined || x < frame.left || x > frame.right) return undefined;
  const under = (interval: Interval): boolean => {
    const box = frame.box(frame.genome.span(interval), 2 * REACH);
    return box !== undefined && x >= box.x && x <= box.x + box.width;
  };
  const [call, sce] = [calls.find(under), sces.find(under)];
  const [title, ...lines] = describeReads(sample.tracks, slice, cell.cell, column);
  if (call) lines.push(`${call.event}: ${callTitle(callName(call))}`);
  if (sce) lines.push(`SCE from ${sce.before} to ${sce.after}, within ${formatInterval(sce)}`);
  return { tip: { title, lines }, open: call && (() => go(evidenceLink(call.event, cell.cell))) };
}

/** The longest, in their own order: an assembly may have thousands of contigs. */
export function drawnChromosomes({ tracks }: Sample): Chromosome[] {
  const { chromosomes } = tracks.genome;
  const longest = chromosomes.toSorted((a, b) => b.length - a.length).slice(0, UPRIGHT.most);
  return chromosomes.filter((chromosome) => longest.includes(chromosome));
}

/** Gives each column of the upright chromosomes about two pixels. */
export function uprightColumns({ tracks: { genome } }: Sample): number {
  const longest = max(genome.chromosomes, ({ length }) => length) ?? 1;
  return Math.min(((UPRIGHT.height / 1.5) * genome.whole.to) / longest, 10_000);
}

/** The field's standard plot: chromosomes upright and side by side, Watson left and Crick right. */
export function UprightChromosomes(props: CellPlotProps): VNode {
  const { sample, cell, sces, slice, locus, width } = props;
  const palette = usePalette();
  const chromosomes = drawnChromosomes(sample);
  const fitting = Math.min(Math.floor((width - AXIS_ROOM.left) / UPRIGHT.minSlot), UPRIGHT.perRow);
  const perRow = Math.ceil(chromosomes.length / Math.ceil(chromosomes.length / fitting));
  const slot = Math.min((width - AXIS_ROOM.left) / perRow, UPRIGHT.widestSlot);
  const longest = max(chromosomes, ({ length }) => length) ?? 1;
  const rowHeight = UPRIGHT.top + UPRIGHT.height + 10;
  const placed = chromosomes.map((chromosome, index) => {
    const top = Math.floor(index / perRow) * rowHeight + UPRIGHT.top;
    const end = top + (chromosome.length / longest) * UPRIGHT.height;
    const left = AXIS_ROOM.left + (index % perRow) * slot;
    return { chromosome, left, frame: new Frame(locus.genome, chromosome, top, end) };
  });
  const bottom = Math.ceil(chromosomes.length / perRow) * rowHeight;
  const stripes = countStripes(cell);
  const statesWidth = Math.min(2 * stripes + 1, 11);
  const beside = sample.called ? statesWidth + 9 : 0;
  const reach = (slot - beside - 5) / 2;
  const limit = (cell.basePloidy + 1) * cell.readsPerCopy;
  const keys = keysOf(props);

  const targetAt = (x: number, y: number): Target | undefined => {
    const at = placed.find(
      ({ left, frame }) => x >= left && x < left + slot && y >= frame.left && y <= frame.right,
    );
    const target = at && targetAlong(props, at.frame, y);
    return target && { tip: target.tip, open: target.open ?? (() => locus.show(at.chromosome)) };
  };

  return (
    <Plot
      width={width}
      height={bottom + legendHeight(keys, width - AXIS_ROOM.left - 260)}
      label={`Watson and Crick reads of ${cell.cell} along every chromosome`}
      targetAt={targetAt}
    >
      {placed.map(({ chromosome, left, frame }, index) => {
        // Turned a quarter, a mark's x runs down the page and its y to the left.
        const middle = -(left + reach + 4);
        const marks = { frame, slice, cell: cell.cell, tracks: sample.tracks };
        const scale = scaleLinear([0, longest / 1e6], [frame.left, frame.left + UPRIGHT.height]);
        return (
          <g key={chromosome.name}>
            {index % perRow === 0 && (
              <Axis side="left" scale={scale} at={AXIS_ROOM.left - 4} title="Position, Mb" />
            )}
            <Label x={-middle} y={frame.left - 11} anchor="middle" bold>
              {fitText(shortName(chromosome.name), slot - 4)}
            </Label>
            <g transform="rotate(90)">
              <path
                d={rectangle(frame.left, middle - reach, frame.width, 2 * reach)}
                fill={palette.band}
              />
              <StrandBars {...marks} y={middle} reach={reach} limit={limit} />
              <GroundStates
                {...marks}
                y={middle - reach - statesWidth - 1}
                height={statesWidth}
                stripes={stripes}
              />
              <CallBlocks {...marks} y={middle - reach - statesWidth - 8} height={6} />
              <Sces frame={frame} sces={sces} y={middle - reach - statesWidth - 5} />
            </g>
          </g>
        );
      })}
      <Legend keys={keys} x={AXIS_ROOM.left} y={bottom} width={width - AXIS_ROOM.left - 260} />
      <Label x={width - 4} y={bottom + 10} anchor="end" hue="muted">
        {`A full bar is ${formatNumber(Number(limit.toPrecision(2)))} reads a bin`}
      </Label>
      <Label x={width - 4} y={bottom - 8} anchor="end" bold>
        {fitText(cell.cell, 250)}
      </Label>
    </Plot>
  );
}

/** High enough for an amplicon in view, but not for a lone pile-up. */
function limitInView({ cell, slice }: CellPlotProps): number {
  const reads = unmaskedReads(slice, cell.cell);
  return Math.max(
    (cell.basePloidy + SPARE_COPIES) * cell.readsPerCopy,
    1.1 * (quantile(reads, 0.99) ?? 0),
  );
}

export function CellTrack(props: CellPlotProps): VNode {
  const { sample, cell, sces, slice, locus, width } = props;
  const frame = new Frame(locus.genome, locus.span, AXIS_ROOM.left + 18, width - 1);
  const marks = { frame, slice, cell: cell.cell, tracks: sample.tracks };
  const called = sample.called && cell.pass === 1;
  const phased = called && slice.values(PHASE_CHANNELS[0], cell.cell) !== undefined;
  const reach = 100;
  const stripes = countStripes(cell);
  const statesHeight = Math.max(4 * stripes - 1, 11);
  const hasCopies = called && sample.tracks.channels.has("copies");
  const callsY = GENOME_AXIS_HEIGHT + 4;
  const statesY = callsY + 17;
  const copiesY = statesY + statesHeight + 4;
  const top = called ? copiesY + (hasCopies ? COPY_STRIP_HEIGHT + 8 : 4) : GENOME_AXIS_HEIGHT + 8;
  const bottom = top + 2 * reach + (phased ? PHASE_HEIGHT + 4 : 0) + 8;
  const limit = limitInView(props);
  const keys = keysOf(props);
  const title = (y: number, text: string): VNode => (
    <Label x={frame.left - 7} y={y} anchor="end" hue="muted">
      {text}
    </Label>
  );
  return (
    <GenomePlot
      frame={frame}
      onSpan={locus.show}
      width={width}
      height={bottom + legendHeight(keys, frame.width - 200)}
      label={`Watson and Crick reads of ${cell.cell}`}
      targetAt={(x) => targetAlong(props, frame, x)}
    >
      {called && (
        <g>
          {title(callsY + 6, "Calls, SCEs")}
          <CallBlocks {...marks} y={callsY} height={12} />
          <Sces frame={frame} sces={sces} y={callsY + 12} />
          {title(statesY + statesHeight / 2, "Ground state")}
          <GroundStates {...marks} y={statesY} height={statesHeight} stripes={stripes} />
          {hasCopies && title(copiesY + COPY_STRIP_HEIGHT / 2, "Copies")}
          {hasCopies && <CopyStrip {...marks} y={copiesY} />}
        </g>
      )}
      <Axis
        side="left"
        scale={scaleLinear([-limit, limit], [top + 2 * reach, top])}
        at={frame.left}
        grid={frame.width}
        title="Reads a bin"
        format={(reads) => formatNumber(Math.abs(reads))}
      />
      <StrandBars {...marks} y={top + reach} reach={reach} limit={limit} />
      <ChromosomeBorders frame={frame} y={top} height={2 * reach} />
      {phased && <PhaseLanes {...marks} y={top + 2 * reach + 4} />}
      <Legend keys={keys} x={frame.left} y={bottom} width={frame.width - 200} />
      <Label x={frame.right} y={bottom + 10} anchor="end" bold>
        {fitText(cell.cell, 190)}
      </Label>
    </GenomePlot>
  );
}
