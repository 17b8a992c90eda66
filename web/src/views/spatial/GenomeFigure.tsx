import { range } from "d3-array";
import { scaleLinear } from "d3-scale";
import type { VNode } from "preact";
import { useMemo } from "preact/hooks";
import { useSlice, type Slice } from "../../api/tracks";
import { formatNumber, plural } from "../../base/format";
import { formatInterval, middle } from "../../base/genome";
import { adjust } from "../../base/router";
import { Axis } from "../../plots/Axis";
import { Figure, type Target } from "../../plots/Figure";
import { Frame } from "../../plots/frame";
import { ChromosomeBorders, GENOME_AXIS_HEIGHT } from "../../plots/GenomeAxis";
import { GenomePlot } from "../../plots/GenomePlot";
import { HeatMap } from "../../plots/HeatMap";
import { Label } from "../../plots/Label";
import { Legend, legendHeight, mark, type Key } from "../../plots/Legend";
import { LocusBar, locusQuery, type Locus } from "../../plots/LocusBar";
import { usePalette } from "../../plots/palette";
import { rectangle } from "../../plots/text";
import { groupColor, ratioCode, ratioColors, ratioKey, type Tissue } from "./tissue";

const [LEFT, PROFILE, GAP, MAP_HEIGHT] = [104, 58, 8, 270];
/** A group gets its share of this many rows, and at least a few. */
const [MOST_ROWS, LEAST_ROWS] = [270, 14];

function keysOf(tissue: Tissue): Key[] {
  const neutral: Key = { label: "Neutral", paint: ({ muted }) => muted };
  if (tissue.isUndecided) {
    const label = `Differs from ${tissue.groups[0].clone}; gain or loss is undecided`;
    return [neutral, { label, paint: ({ complex }) => complex }, ratioKey(tissue)];
  }
  const focal: Key = {
    label: "Focal amplification",
    shape: "circle",
    paint: ({ deepGain }) => deepGain,
  };
  return [
    { label: "Loss", paint: ({ loss }) => loss },
    neutral,
    { label: "Gain", paint: ({ gain }) => gain },
    ...(tissue.amplifications.length > 0 ? [focal] : []),
    ratioKey(tissue),
  ];
}

/** For each group, evenly spaced ones of its spots. */
function chooseRows({ spots, groups, tracks }: Tissue): string[][] {
  return groups.map(({ clone }) => {
    const own = tracks.rows.filter((row) => spots[Number(row)].clone === clone);
    const count = Math.min(
      own.length,
      Math.max(Math.round((MOST_ROWS * own.length) / tracks.rows.length), LEAST_ROWS),
    );
    return range(count).map((index) => own[Math.floor((index * own.length) / count)]);
  });
}

function Profile({
  tissue,
  clone,
  frame,
  top,
}: {
  tissue: Tissue;
  clone: string;
  frame: Frame;
  top: number;
}): VNode {
  const palette = usePalette();
  const y = scaleLinear([-1.3, 1.3], [top + PROFILE, top]).clamp(true);
  const dots = tissue.bins
    .filter((bin) => bin.clone === clone && frame.shows(middle(frame.genome.span(bin))))
    .map((bin) => mark("circle", frame.x(middle(frame.genome.span(bin))), y(bin.log2_ratio), 1.3));
  const paths = { loss: "", neutral: "", gain: "", undecided: "" };
  const focal = tissue.amplifications
    .filter((found) => found.clone === clone)
    .map((found) => middle(frame.genome.span(found)))
    .filter((at) => frame.shows(at))
    .map((at) => mark("circle", frame.x(at), top + 3, 4));
  for (const segment of tissue.segments.filter((segment) => segment.clone === clone)) {
    const box = frame.box(frame.genome.span(segment), 1);
    const half = segment.state === "neutral" ? 0.6 : 1.8;
    if (box)
      paths[segment.state] += rectangle(box.x, y(segment.log2_ratio) - half, box.width, 2 * half);
  }
  return (
    <g>
      <Label x={0} y={top + PROFILE / 2 - 7} bold>
        {clone}
      </Label>
      <Label x={0} y={top + PROFILE / 2 + 7} hue="muted">
        log2 ratio
      </Label>
      <Axis side="left" scale={y} ticks={[-1, 0, 1]} at={frame.left} grid={frame.width} />
      <ChromosomeBorders frame={frame} y={top} height={PROFILE} />
      <path d={dots.join("")} fill={palette.rule} />
      <path d={paths.neutral} fill={palette.muted} />
      <path d={paths.loss} fill={palette.loss} />
      <path d={paths.gain} fill={palette.gain} />
      <path d={paths.undecided} fill={palette.complex} />
      <path d={focal.join("")} fill={palette.deepGain} />
    </g>
  );
}

interface TissuePlotProps {
  width: number;
  tissue: Tissue;
  locus: Locus;
  rows: string[][];
  slice: Slice;
}

function TissuePlot({ width, tissue, locus, rows, slice }: TissuePlotProps): VNode {
  const palette = usePalette();
  const frame = new Frame(locus.genome, locus.span, LEFT, width - 1);
  const clones = tissue.groups.slice(1).map(({ clone }) => clone);
  const first = GENOME_AXIS_HEIGHT + GAP;
  const top = first + clones.length * (PROFILE + GAP);
  const all = rows.flat();
  const edges = range(rows.length + 1).map(
    (group) => top + (MAP_HEIGHT * rows.slice(0, group).flat().length) / all.length,
  );

  const targetAt = (x: number, y: number): Target | undefined => {
    if (x < LEFT || y < first || y >= top + MAP_HEIGHT) return undefined;
    const spot =
      y >= top
        ? tissue.spots[Number(all[Math.floor(((y - top) / MAP_HEIGHT) * all.length)])]
        : undefined;
    const clone = spot?.clone ?? clones[Math.floor((y - first) / (PROFILE + GAP))];
    const segment = tissue.segments.find((segment) => {
      const { from, to } = locus.genome.span(segment);
      return segment.clone === clone && frame.position(x) >= from && frame.position(x) < to;
    });
    if (!segment) return spot && { tip: { title: spot.spot, lines: [clone] } };
    const lines = [
      `${clone}: ${segment.state}, log2 ratio ${formatNumber(segment.log2_ratio)}, ${plural(segment.genes, "gene")}`,
      spot && `Spot ${spot.spot}`,
    ];
    const open = (): void =>
      adjust({ locus: locusQuery(locus.genome, locus.genome.span(segment)), color: "region" });
    return { tip: { title: formatInterval(segment), lines }, open };
  };

  return (
    <GenomePlot
      {...{ frame, width, targetAt }}
      onSpan={locus.show}
      height={top + MAP_HEIGHT + GAP + legendHeight(keysOf(tissue), frame.width)}
      label={`Copy number of ${plural(clones.length, "clone")}, above ${plural(all.length, "spot")}`}
    >
      {clones.map((clone, index) => (
        <Profile key={clone} {...{ tissue, clone, frame }} top={first + index * (PROFILE + GAP)} />
      ))}
      <HeatMap
        x={LEFT}
        y={top}
        width={frame.width}
        height={MAP_HEIGHT}
        columns={slice.columns.map((column) => frame.box(column))}
        rows={all.map((row) => Uint8Array.from(slice.values("smoothed", row) ?? [], ratioCode))}
        colors={ratioColors(palette)}
      />
      <ChromosomeBorders frame={frame} y={top} height={MAP_HEIGHT} />
      {tissue.groups.map(
        ({ clone, spots }, group) =>
          spots > 0 && (
            <g key={clone}>
              <Label x={LEFT - 14} y={(edges[group] + edges[group + 1]) / 2} anchor="end">
                {`${clone}, ${formatNumber(spots)}`}
              </Label>
              <rect
                x={LEFT - 10}
                y={edges[group]}
                width={8}
                height={edges[group + 1] - edges[group]}
                fill={groupColor(palette, group)}
              />
              <path d={`M${LEFT} ${edges[group]}H${frame.right}`} stroke={palette.muted} />
            </g>
          ),
      )}
      <Legend keys={keysOf(tissue)} x={LEFT} y={top + MAP_HEIGHT + GAP} width={frame.width} />
    </GenomePlot>
  );
}

export function GenomeFigure({
  name,
  tissue,
  locus,
}: {
  name: string;
  tissue: Tissue;
  locus: Locus;
}): VNode {
  const rows = useMemo(() => chooseRows(tissue), [tissue]);
  const slice = useSlice(tissue.tracks, {
    span: locus.span,
    channels: ["smoothed"],
    rows: rows.flat(),
    width: 1000,
  });
  return (
    <Figure
      title="Copy number"
      name={`${name} copy number`}
      source={slice}
      tools={<LocusBar locus={locus} />}
      caption={`Each clone's bins and segments, above ${formatNumber(rows.flat().length)} of the spots, smoothed over 125 genes. Click a segment to open it.`}
    >
      {(width) =>
        slice.value && <TissuePlot {...{ width, tissue, locus, rows }} slice={slice.value} />
      }
    </Figure>
  );
}
