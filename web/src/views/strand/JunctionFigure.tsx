// A translocation's evidence: the two joined pieces inherit their strands together.
import { ascending } from "d3-array";
import type { VNode } from "preact";
import { loadSlice, type Slice } from "../../api/tracks";
import { clamp, formatBases, plural } from "../../base/format";
import { middle, type Span } from "../../base/genome";
import { useLoad } from "../../base/hooks";
import { go } from "../../base/router";
import { Figure, Plot, type Target } from "../../plots/Figure";
import { Frame } from "../../plots/frame";
import { ChromosomeBorders, GENOME_AXIS_HEIGHT, GenomeAxis } from "../../plots/GenomeAxis";
import { HeatMap } from "../../plots/HeatMap";
import { Label } from "../../plots/Label";
import { key, Legend, legendHeight } from "../../plots/Legend";
import { usePalette } from "../../plots/palette";
import { rectangle } from "../../plots/text";
import { stateColoring } from "./colorings";
import { joinedPiece } from "./junctions";
import type { JunctionCell } from "./JunctionScatter";
import { cellLink } from "./links";
import type { Cell, Sample, Translocation } from "./sample";
import { describeJunction } from "./sampleTracks";
import { categoryAt } from "./strands";

interface Side {
  chromosome: Span;
  junction: number;
  /** The part of the chromosome that is joined. */
  piece: Span;
  slice: Slice;
}

const COLUMNS = 400;
const MARGIN = 24;
const GAP = 36;
/** The width of the strip that shows the strand of a joined piece, with its gap. */
const STRIP = 14;
const ARC_HEIGHT = 26;
/** Switches scatter around a junction, so cells are sorted by their states this far from it. */
const CLEAR_BINS = 10;

async function loadSide(
  sample: Sample,
  translocation: Translocation,
  which: 1 | 2,
  signal: AbortSignal,
): Promise<Side> {
  const { tracks } = sample;
  const piece = joinedPiece(sample, translocation, which);
  const { from, to } = tracks.genome.find(piece.chrom) ?? tracks.genome.whole;
  const [span, junction] = [{ from, to }, from + translocation[`pos${which}`]];
  return {
    chromosome: span,
    junction,
    piece: tracks.genome.span(piece),
    slice: await loadSlice(tracks, { span, channels: ["state"], width: COLUMNS }, signal),
  };
}

type Strands = Map<string, JunctionCell>;

function strandsOf(strands: Strands, { cell }: Cell): (string | null | undefined)[] {
  return [strands.get(cell)?.strand1, strands.get(cell)?.strand2];
}

/** By the strands of the two joined pieces, then by the ground states there and beyond them. */
function sortCells({ tracks, ordered }: Sample, sides: Side[], strands: Strands): Cell[] {
  const state = ({ chromosome, junction, piece, slice }: Side, way: number, cell: Cell): string => {
    const offset = (middle(piece) < junction ? -way : way) * CLEAR_BINS * tracks.binSize;
    const column = slice.columnAt(clamp(junction + offset, chromosome.from, chromosome.to - 1));
    return categoryAt(tracks, slice, "state", cell.cell, column ?? 0) ?? "";
  };
  const states = new Map(
    ordered.map((cell) => [
      cell,
      [
        ...strandsOf(strands, cell),
        ...[1, -1].flatMap((way) => sides.map((side) => state(side, way, cell))),
      ].join(),
    ]),
  );
  return ordered.toSorted((a, b) => ascending(states.get(b), states.get(a)));
}

function JunctionPlot(props: {
  sample: Sample;
  sides: Side[];
  strands: Strands;
  width: number;
}): VNode {
  const { sample, sides, strands, width } = props;
  const palette = usePalette();
  const coloring = stateColoring(sample);
  const cells = sortCells(sample, sides, strands);
  const strip = strands.size > 0 ? STRIP : 0;
  const panel = (width - 1 - MARGIN - GAP) / 2;
  const frames = sides.map(({ chromosome }, index) => {
    const left = MARGIN + index * (panel + GAP);
    return new Frame(sample.tracks.genome, chromosome, left + strip, left + panel);
  });
  const [first, second] = sides.map(({ junction }, index) => frames[index].x(junction));
  const bar = ARC_HEIGHT + GENOME_AXIS_HEIGHT;
  const [top, height] = [bar + 8, clamp(cells.length * 4, 160, 380)];
  const stripKeys = strip ? [key("Piece is Watson", "watson"), key("Piece is Crick", "crick")] : [];
  const keys = [...coloring.keys, key("Joined pieces", "ink"), ...stripKeys];
  const rowHeight = height / cells.length;
  const stripPath = (side: number, strand: string): string =>
    cells
      .map((cell, row) =>
        strandsOf(strands, cell)[side] === strand
          ? rectangle(frames[side].left - STRIP, top + row * rowHeight, STRIP - 4, rowHeight)
          : "",
      )
      .join("");
  const targetAt = (_: number, y: number): Target | undefined => {
    const cell = cells[Math.floor(((y - top) / height) * cells.length)]?.cell;
    return cell ? { tip: { title: cell, lines: [] }, open: () => go(cellLink(cell)) } : undefined;
  };
  return (
    <Plot
      width={width}
      height={top + height + 8 + legendHeight(keys, width - MARGIN)}
      label="Ground states of all cells on the two chromosomes of a translocation"
      targetAt={targetAt}
    >
      {sides.map(({ slice, piece }, index) => {
        const frame = frames[index];
        const box = frame.box(piece, 2);
        return (
          <g key={index}>
            <GenomeAxis frame={frame} y={ARC_HEIGHT} />
            {box && <path d={rectangle(box.x, bar + 1, box.width, 4)} />}
            <g shape-rendering="crispEdges">
              <path d={stripPath(index, "W")} fill={palette.watson} />
              <path d={stripPath(index, "C")} fill={palette.crick} />
            </g>
            <HeatMap
              x={frame.left}
              y={top}
              width={frame.width}
              height={height}
              columns={slice.columns.map((column) => frame.box(column))}
              rows={cells.map((cell) => coloring.codes(slice, cell))}
              colors={coloring.colors(palette)}
            />
            <ChromosomeBorders frame={frame} y={top} height={height} />
          </g>
        );
      })}
      <path
        d={`M${first} ${top + height}V${ARC_HEIGHT}Q${first} 2 ${(first + second) / 2} 2Q${second} 2 ${second} ${ARC_HEIGHT}V${top + height}`}
        fill="none"
        stroke={palette.ink}
        stroke-width={1.25}
      />
      <Label x={8} y={top + height / 2} anchor="middle" upright>
        {plural(cells.length, "cell")}
      </Label>
      <Legend keys={keys} x={MARGIN} y={top + height + 8} width={width - MARGIN} />
    </Plot>
  );
}

interface JunctionFigureProps {
  sample: Sample;
  junction: Translocation;
  /** Empty in the results of earlier versions. */
  cells: JunctionCell[];
}

export function JunctionFigure({ sample, junction, cells }: JunctionFigureProps): VNode {
  const strands = new Map(cells.map((row) => [row.cell, row]));
  const { chrom1, pos1, chrom2, pos2 } = junction;
  const sides = useLoad(junction, (signal) =>
    Promise.all([loadSide(sample, junction, 1, signal), loadSide(sample, junction, 2, signal)]),
  );
  const strand = junction.orientation === "same" ? "the same strand" : "opposite strands";
  const order =
    cells.length > 0
      ? "Ground states on the two chromosomes. The strip to the left of each shows the strand of the joined piece, where the cell reveals it, and cells are sorted by these strands."
      : "Ground states, with cells sorted by those of the joined pieces.";
  return (
    <Figure
      title={describeJunction(junction)}
      name={`${sample.job.name} ${chrom1} ${formatBases(pos1)} ${chrom2} ${formatBases(pos2)}`}
      source={sides}
      caption={`${order} The junction predicts that the two pieces inherit ${strand}. Of the ${junction.cells} cells that show both strands, ${junction.concordant} agree.`}
    >
      {(width) =>
        sides.value && <JunctionPlot {...{ sample, strands, width }} sides={sides.value} />
      }
    </Figure>
  );
}
