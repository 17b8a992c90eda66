import type { VNode } from "preact";
import { useContext, useMemo } from "preact/hooks";
import { api } from "../../api/client";
import { regionQuery, type Slice } from "../../api/tracks";
import { go } from "../../base/router";
import type { Target } from "../../plots/Figure";
import { Frame } from "../../plots/frame";
import { ChromosomeBorders, GENOME_AXIS_HEIGHT } from "../../plots/GenomeAxis";
import { GenomePlot } from "../../plots/GenomePlot";
import { HeatMap } from "../../plots/HeatMap";
import { key, Legend, legendHeight, type Key } from "../../plots/Legend";
import type { Locus } from "../../plots/LocusBar";
import { Saving, usePalette } from "../../plots/palette";
import { rectangle } from "../../plots/text";
import type { Gene } from "./annotation/annotation";
import { GENE_KEYS, geneTrack } from "./annotation/geneTrack";
import { ideogramTrack, stainKeys } from "./annotation/ideogramTrack";
import { callKeys, callTitle } from "./calls";
import type { Coloring } from "./colorings";
import { cellLink, evidenceLink } from "./links";
import { marginWidth, RowMargin } from "./RowMargin";
import { type Call, type Cell, type Sample } from "./sample";
import { complexTrack, ploidyTrack, REACH, translocationTrack, variantTrack } from "./sampleTracks";
import type { Track } from "./sampleTracks";
import { categoryAt, describeReads } from "./strands";

const TRACK_GAP = 4;
/** So that a call of one bin can be seen in the whole genome. */
const LEAST_CALL_WIDTH = 2;

interface CellHeatMapProps {
  sample: Sample;
  slice: Slice;
  coloring: Coloring;
  locus: Locus;
  cells: Cell[];
  rowHeight: number;
  /** The name of a cell to outline. */
  selected: string | null;
  /** Undefined if there is to be no gene track. */
  genes: Gene[] | undefined;
  /** The symbol of a gene to show in bold. */
  chosenGene: string | null;
  width: number;
}

/** A call may be a pixel wide, so one just beside the pointer counts. */
function columnUnder(slice: Slice, frame: Frame, cell: string, x: number): number | undefined {
  const calls = slice.values("call", cell);
  for (let step = 0; calls && step <= 2 * REACH; step++) {
    const column = slice.columnAt(frame.position(x + (step % 2 ? -step : step) / 2));
    if (column !== undefined && calls[column]) return column;
  }
  return slice.columnAt(frame.position(x));
}

function targetInRow(sample: Sample, slice: Slice, frame: Frame, row: Cell, x: number): Target {
  const { cell } = row;
  const about = [
    row.clone ?? undefined,
    row.flag ? `Warning: ${row.flag}` : undefined,
    !row.pass && `Failed: ${row.reason}`,
  ];
  const openCell = (): void => go(cellLink(cell));
  const column = x < frame.left ? undefined : columnUnder(slice, frame, cell, x);
  if (column === undefined) return { tip: { title: cell, lines: about }, open: openCell };

  const call = categoryAt(sample.tracks, slice, "call", cell, column);
  const lines = [call && callTitle(call), ...describeReads(sample.tracks, slice, cell, column)];
  const openCall = (): void => {
    const region = regionQuery(frame.genome.intervals(slice.columns[column])[0]);
    api.rows<Call>(sample.job.id, "sv_calls", { cell, region }).then((calls) => {
      const kind = call?.split("_")[0];
      const found = calls.find(({ sv_call_name }) => sv_call_name.split("_")[0] === kind);
      go(found ? evidenceLink(found.event, cell) : cellLink(cell));
    }, openCell);
  };
  return { tip: { title: cell, lines: [...lines, ...about] }, open: call ? openCall : openCell };
}

function tracksOf({ sample, genes, chosenGene }: CellHeatMapProps, frame: Frame): Track[] {
  return [
    sample.bands.length > 0 && ideogramTrack,
    genes && ((): Track => geneTrack(genes, chosenGene, frame)),
    sample.ploidy.length > 0 && ploidyTrack,
    sample.complex.length > 0 && complexTrack,
    sample.variants.length + sample.breakpoints.length > 0 && variantTrack,
  ].flatMap((make) => (make ? make(sample, frame) : []));
}

/** The rows and the track above them may use like colours for different things. */
function legendsOf(sample: Sample, coloring: Coloring): { title: string; keys: Key[] }[] {
  const switches: Key = { ...key("Recurrent switch", "ink"), shape: "triangle" };
  const above = [
    ...callKeys(sample.variants),
    ...(sample.breakpoints.length > 0 ? [switches] : []),
  ];
  if (coloring.name === "calls") return [{ title: "", keys: [...above, ...coloring.keys] }];
  return [
    { title: coloring.name === "copies" ? "Copies" : "Cells", keys: coloring.keys },
    { title: "Variants", keys: above },
  ].filter(({ keys }) => keys.length > 0);
}

function annotationLegends({ sample, genes }: CellHeatMapProps): { title: string; keys: Key[] }[] {
  return [
    { title: "Bands", keys: stainKeys(sample.bands) },
    { title: "Genes", keys: genes ? GENE_KEYS : [] },
  ].filter(({ keys }) => keys.length > 0);
}

export function CellHeatMap(props: CellHeatMapProps): VNode {
  const { sample, slice, coloring, locus, cells, rowHeight, selected, width } = props;
  const palette = usePalette();
  const saving = useContext(Saving);
  const frame = new Frame(locus.genome, locus.span, marginWidth(sample, props), width - 1);
  const codes = useMemo(
    () => cells.map((cell) => coloring.codes(slice, cell)),
    [cells, coloring, slice],
  );

  const arcs = sample.translocations.length > 0 ? translocationTrack(sample, frame) : undefined;
  // The arcs come down between the axis's positions, on to its chromosomes.
  const axisY = arcs ? arcs.height - GENOME_AXIS_HEIGHT / 2 : 0;
  const placed = arcs ? [{ track: arcs, y: 0 }] : [];
  let top = axisY + GENOME_AXIS_HEIGHT + 2;
  for (const track of tracksOf(props, frame)) {
    placed.push({ track, y: top });
    top += track.height + TRACK_GAP;
  }
  const height = Math.round(cells.length * rowHeight);
  let bottom = top + height + 8;
  const legends = [...legendsOf(sample, coloring), ...annotationLegends(props)].map((legend) => {
    const y = bottom;
    bottom += legendHeight(legend.keys, frame.width);
    return { ...legend, y };
  });
  const leastWidth = coloring.channels.includes("call") ? LEAST_CALL_WIDTH : 0;
  const masked = slice.columns.map((column) => {
    const box = column.masked && frame.box(column);
    return box ? rectangle(box.x, top, box.width, height) : "";
  });
  const outlined = saving ? -1 : cells.findIndex(({ cell }) => cell === selected);

  const targetAt = (x: number, y: number): Target | undefined => {
    const row = cells[Math.floor((y - top) / rowHeight)] as Cell | undefined;
    if (row) return targetInRow(sample, slice, frame, row, x);
    const under = placed.find((at) => y >= at.y && y < at.y + at.track.height);
    return under?.track.targetAt(x, y - under.y);
  };

  return (
    <GenomePlot
      frame={frame}
      onSpan={locus.show}
      width={width}
      height={bottom}
      axisY={axisY}
      label={`Heat map of ${coloring.name} in ${cells.length} cells along the genome`}
      targetAt={targetAt}
    >
      {placed.map(({ track, y }) => track.draw(y, palette))}
      <path d={masked.join("")} fill={palette.grid} />
      <HeatMap
        x={frame.left}
        y={top}
        width={frame.width}
        height={height}
        columns={slice.columns.map((column) => frame.box(column, leastWidth))}
        rows={codes}
        colors={coloring.colors(palette)}
      />
      <ChromosomeBorders frame={frame} y={top} height={height} />
      <RowMargin
        sample={sample}
        rows={{ cells, top, rowHeight }}
        left={frame.left}
        right={frame.right}
      />
      {outlined >= 0 && (
        <path
          d={rectangle(frame.left, top + outlined * rowHeight, frame.width, rowHeight)}
          fill="none"
          stroke={palette.ink}
          stroke-width={0.75}
        />
      )}
      {legends.map((legend) => (
        <Legend key={legend.title} {...legend} x={frame.left} width={frame.width} />
      ))}
    </GenomePlot>
  );
}
