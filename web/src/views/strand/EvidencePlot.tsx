import { max, median, quantile } from "d3-array";
import type { VNode } from "preact";
import { useContext } from "preact/hooks";
import type { Slice } from "../../api/tracks";
import { formatNumber } from "../../base/format";
import { go } from "../../base/router";
import type { Target } from "../../plots/Figure";
import { Frame } from "../../plots/frame";
import { GENOME_AXIS_HEIGHT } from "../../plots/GenomeAxis";
import { GenomePlot } from "../../plots/GenomePlot";
import { Label } from "../../plots/Label";
import { key, Legend, legendHeight } from "../../plots/Legend";
import { locusQuery, type Locus } from "../../plots/LocusBar";
import { Saving, usePalette } from "../../plots/palette";
import { fitText, rectangle, textWidth } from "../../plots/text";
import { callHue, callKeys, callName, callTitle } from "./calls";
import { onlyStrand, type Witness } from "./evidence";
import { cellLink } from "./links";
import { CompositeBars, EndMarks, endsOf, ReadTicks } from "./readMarks";
import { isDiploid, type Sample, type Variant } from "./sample";
import type { Reads, ReadsByCell } from "./singleReads";
import {
  describeReads,
  PHASE_HEIGHT,
  PhaseLanes,
  STRAND_KEYS,
  StrandBars,
  unmaskedReads,
} from "./strands";

export interface Stack {
  title: string;
  witnesses: Witness[];
}

interface EvidencePlotProps {
  sample: Sample;
  variant: Variant;
  stacks: Stack[];
  slice: Slice;
  /** If they are given, single reads are drawn instead of the slice's bins. */
  reads: ReadsByCell | undefined;
  /** The WW and CC carriers whose single reads are pooled. */
  pooled: Witness[];
  locus: Locus;
  phased: boolean;
  selected: string | null;
  width: number;
}

const REACH = 24;
const COMPOSITE_REACH = 44;
const ROW_GAP = 5;
const TITLE_HEIGHT = 22;
const WIDEST_NAME = 150;
const AXIS_WIDTH = 40;
/** The guides lie at this many copies or more, and the bars reach half as far again. */
const LEAST_GUIDE = 2;
const HEADROOM = 1.5;

export function describeWitness({ cell, call, state, watson, crick }: Witness): string[] {
  return [
    call ? callTitle(callName(call)) : "Not called",
    ...(call ? [`Log odds against the reference: ${formatNumber(call.llr_to_ref)}`] : []),
    ...(typeof call?.copies === "number"
      ? [`Called with ${call.copies} copies against a baseline of ${call.baseline}`]
      : []),
    `Ground state ${state}`,
    ...(cell.ploidy ? [`Ploidy of the cell: ${formatNumber(cell.ploidy)}`] : []),
    ...(Number.isNaN(watson)
      ? []
      : [`Copies: Watson ${watson.toFixed(1)}, Crick ${crick.toFixed(1)}`]),
  ];
}

/** The line under a cell's name. */
function summarize(sample: Sample, { cell, call, state }: Witness): string {
  const odds = call && `log odds ${formatNumber(Math.round(call.llr_to_ref))}`;
  return [!isDiploid(sample) && `${cell.basePloidy}n`, state, odds].filter(Boolean).join(" · ");
}

interface RowProps extends EvidencePlotProps {
  witness: Witness;
  frame: Frame;
  y: number;
  /** In copies. */
  guide: number;
}

function Row(props: RowProps): VNode {
  const { sample, witness, frame, slice, reads, y, guide, phased, selected } = props;
  const palette = usePalette();
  const saving = useContext(Saving);
  const { cell } = witness;
  const own = reads?.get(cell.cell);
  const middle = y + REACH;
  return (
    <g>
      <Label x={0} y={middle - 7} bold={!saving && cell.cell === selected}>
        {fitText(cell.cell, WIDEST_NAME)}
      </Label>
      <Label x={0} y={middle + 7} hue="muted">
        {summarize(sample, witness)}
      </Label>
      {own && <ReadTicks frame={frame} y={middle} reach={REACH / HEADROOM} reads={own} />}
      {!reads &&
        [-REACH / HEADROOM, REACH / HEADROOM].map((offset) => (
          <g key={offset}>
            <path
              d={`M${frame.left} ${middle + offset}H${frame.right + 3}`}
              stroke={palette.grid}
            />
            <Label x={frame.right + 6} y={middle + offset} hue="muted">
              {formatNumber(guide)}
            </Label>
          </g>
        ))}
      {!reads && (
        <StrandBars
          {...{ frame, slice }}
          cell={cell.cell}
          y={middle}
          reach={REACH}
          limit={HEADROOM * guide * cell.readsPerCopy}
        />
      )}
      {phased && <PhaseLanes {...{ frame, slice }} cell={cell.cell} y={y + 2 * REACH} />}
    </g>
  );
}

function Composite({
  reads,
  pooled,
  frame,
  y,
}: EvidencePlotProps & { frame: Frame; y: number }): VNode {
  const cells = pooled.flatMap((witness): Reads[] => {
    const own = reads?.get(witness.cell.cell);
    if (!own) return [];
    return [onlyStrand(witness) === "C" ? own : { watson: own.crick, crick: own.watson }];
  });
  return (
    <g>
      <Label x={0} y={y + COMPOSITE_REACH - 7} bold>
        Composite
      </Label>
      <Label x={0} y={y + COMPOSITE_REACH + 7} hue="muted">
        {`${cells.length} WW or CC`}
      </Label>
      <CompositeBars frame={frame} y={y + COMPOSITE_REACH} reach={COMPOSITE_REACH} cells={cells} />
    </g>
  );
}

/** High enough for an amplicon in view, but not for a lone pile-up. */
function guideFor(stacks: Stack[], slice: Slice): number {
  const ploidies = stacks.flatMap(({ witnesses }) => witnesses.map(({ cell }) => cell.basePloidy));
  const copies = stacks[0].witnesses.flatMap(({ cell }) =>
    unmaskedReads(slice, cell.cell).map((reads) => reads / cell.readsPerCopy),
  );
  return Math.max(
    LEAST_GUIDE,
    Math.ceil(median(ploidies) ?? 0),
    Math.round((quantile(copies, 0.97) ?? 0) / HEADROOM),
  );
}

/** Cells one above another around a variant, all on one scale of copies. */
export function EvidencePlot(props: EvidencePlotProps): VNode {
  const { sample, variant, stacks, slice, reads, pooled, locus, phased, width } = props;
  const palette = usePalette();
  const shown = stacks.flatMap(({ witnesses }) => witnesses);
  const names = Math.min(max(shown, ({ cell }) => textWidth(cell.cell)) ?? 0, WIDEST_NAME);
  const summaries = max(shown, (witness) => textWidth(summarize(sample, witness))) ?? 0;
  const left = Math.ceil(Math.max(names, summaries, 104)) + (phased ? 26 : 10);
  const frame = new Frame(locus.genome, locus.span, left, width - AXIS_WIDTH);
  const guide = guideFor(stacks, slice);
  const rowHeight = 2 * REACH + (phased ? PHASE_HEIGHT : 0) + ROW_GAP;

  const hasComposite = reads !== undefined && pooled.length > 1;
  const compositeTop = GENOME_AXIS_HEIGHT + 14;
  let bottom = hasComposite ? compositeTop + 2 * COMPOSITE_REACH + ROW_GAP : GENOME_AXIS_HEIGHT + 8;
  const titles: { title: string; y: number }[] = [];
  const rows = stacks.flatMap(({ title, witnesses }) => {
    const top = bottom + TITLE_HEIGHT;
    titles.push({ title, y: bottom + TITLE_HEIGHT / 2 });
    bottom = top + witnesses.length * rowHeight;
    return witnesses.map((witness, index) => ({ witness, y: top + index * rowHeight }));
  });
  const box = frame.box(locus.genome.span(variant), 2);
  const color = palette[callHue(variant.sv_call_name)];
  const ends = reads ? endsOf(locus.genome, variant) : [];
  const keys = [
    ...STRAND_KEYS.filter(({ label }) => !reads || label !== "Masked"),
    ...callKeys([variant]),
    ...(ends.length > 0 ? [key("95% interval of an end", "rule")] : []),
  ];

  const targetAt = (x: number, y: number): Target | undefined => {
    const witness = rows.find((row) => y >= row.y && y < row.y + rowHeight)?.witness;
    if (!witness) return undefined;
    const { cell } = witness.cell;
    const column = x < frame.left ? undefined : slice.columnAt(frame.position(x));
    const lines =
      column === undefined
        ? describeWitness(witness)
        : describeReads(sample.tracks, slice, cell, column);
    const open = (): void => go(cellLink(cell, locusQuery(locus.genome, locus.span)));
    return { tip: { title: cell, lines }, open };
  };

  return (
    <GenomePlot
      frame={frame}
      onSpan={locus.show}
      width={width}
      height={bottom + 4 + legendHeight(keys, frame.width)}
      label={`Watson and Crick reads of ${shown.length} cells around ${variant.event}`}
      targetAt={targetAt}
    >
      {box && (
        <g fill={color}>
          <path d={rectangle(box.x, GENOME_AXIS_HEIGHT + 1, box.width, 6)} />
          <path
            d={rectangle(box.x, GENOME_AXIS_HEIGHT + 1, box.width, bottom - GENOME_AXIS_HEIGHT - 3)}
            opacity={0.14}
          />
        </g>
      )}
      <EndMarks frame={frame} ends={ends} top={GENOME_AXIS_HEIGHT + 1} bottom={bottom - 2} />
      {hasComposite && <Composite {...props} frame={frame} y={compositeTop} />}
      {titles.map(({ title, y }, index) => (
        <g key={title}>
          {(index > 0 || hasComposite) && (
            <path d={`M0 ${y - TITLE_HEIGHT / 2 + 0.5}H${frame.right}`} stroke={palette.rule} />
          )}
          <Label x={0} y={y + 1} bold>
            {title}
          </Label>
        </g>
      ))}
      {rows.map((row) => (
        <Row key={row.witness.cell.cell} {...props} {...row} frame={frame} guide={guide} />
      ))}
      <Label x={width - 7} y={(GENOME_AXIS_HEIGHT + bottom) / 2} anchor="middle" upright>
        {reads ? "Reads on each strand" : "Copies on each strand"}
      </Label>
      <Legend keys={keys} x={frame.left} y={bottom + 4} width={frame.width} />
    </GenomePlot>
  );
}
