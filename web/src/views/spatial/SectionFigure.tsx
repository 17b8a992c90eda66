import { extent, max, sum } from "d3-array";
import { scaleLinear } from "d3-scale";
import type { VNode } from "preact";
import { loadSlice } from "../../api/tracks";
import { clamp, formatNumber, formatPercent, plural } from "../../base/format";
import { useLoad, useThrottled } from "../../base/hooks";
import { adjust, useChoice, useCount } from "../../base/router";
import { numbered, Segmented, Stepper } from "../../parts/controls";
import { Axis, AXIS_ROOM } from "../../plots/Axis";
import { Figure, nearest, Plot, type Target } from "../../plots/Figure";
import { Legend, legendHeight, type Key } from "../../plots/Legend";
import type { Locus } from "../../plots/LocusBar";
import { usePalette } from "../../plots/palette";
import { PointCloud } from "../../plots/PointCloud";
import {
  certaintyCode,
  certaintyColors,
  certaintyKey,
  groupColor,
  ratioCode,
  ratioColors,
  ratioKey,
  type Tissue,
} from "./tissue";

const [MARGIN, REACH, MOST_HEIGHT] = [8, 12, 460];
const REQUEST_INTERVAL_MS = 250;

const CERTAINTIES = { probability: "Probability", stability: "Stability" };
type Certainty = keyof typeof CERTAINTIES;
const CAPTIONS = {
  clone: "Choose Region to see the signal of what the genome plot shows.",
  probability: "The probability of each spot's group.",
  stability: "The fraction of the starts that agree on each spot's group.",
};

interface SectionProps {
  width: number;
  tissue: Tissue;
  section: number;
  /** Of each spot, if they are to be coloured by a region. */
  ratios?: Float32Array;
  /** The column to colour them by, if it is not their clone. */
  certainty?: Certainty;
}

/** y runs downwards, as in the slide's image. */
function SectionPlot({ width, tissue, section, ratios, certainty }: SectionProps): VNode {
  const palette = usePalette();
  const { groups } = tissue;
  const spots = tissue.spots.flatMap(({ x, y, ...spot }, row) =>
    spot.section === section && spot.clone && x !== null && y !== null
      ? [{ ...spot, x, y, row }]
      : [],
  );
  const [[left = 0, right = 0], [top = 0, low = 0]] = [
    extent(spots, ({ x }) => x),
    extent(spots, ({ y }) => y),
  ];
  const pad = Math.max(right - left, low - top) / Math.sqrt(spots.length) || 1;
  const room = width - AXIS_ROOM.left - MARGIN;
  const pixels = Math.min(room / (right - left + 2 * pad), MOST_HEIGHT / (low - top + 2 * pad));
  const box = {
    x: AXIS_ROOM.left,
    y: MARGIN,
    width: pixels * (right - left + 2 * pad),
    height: pixels * (low - top + 2 * pad),
  };
  const bottom = box.y + box.height;
  const x = scaleLinear([left - pad, right + pad], [box.x, box.x + box.width]);
  const y = scaleLinear([low + pad, top - pad], [bottom, box.y]);
  const numbers = new Map(groups.map(({ clone }, index) => [clone, index]));
  const keys: Key[] = ratios
    ? [ratioKey(tissue)]
    : certainty
      ? [certaintyKey(CERTAINTIES[certainty])]
      : groups.map(({ clone }, group) => ({
          label: clone,
          shape: "circle",
          paint: (palette) => groupColor(palette, group),
        }));
  // Spots nearly touch, if they lie as they do around the middle one.
  const middle = spots[spots.length >> 1];
  const distances = spots
    .map((spot) => Math.hypot(spot.x - middle.x, spot.y - middle.y))
    .sort((a, b) => a - b);
  const spacing = distances[Math.min(2, spots.length - 1)] || pad;
  const targetAt = (atX: number, atY: number): Target | undefined => {
    const spot = nearest(spots, (spot) => Math.hypot(x(spot.x) - atX, y(spot.y) - atY), REACH);
    if (!spot) return undefined;
    const lines = [
      `${spot.clone}${spot.probability === null ? "" : `, ${formatPercent(spot.probability)} sure`}`,
      ratios && `${formatNumber(ratios[spot.row])} times ${groups[0].clone}`,
      typeof spot.stability === "number" && `${formatPercent(spot.stability)} of the starts agree`,
    ];
    return { tip: { title: spot.spot, lines } };
  };

  return (
    <Plot
      width={width}
      height={bottom + AXIS_ROOM.bottom + legendHeight(keys, room)}
      label={`Section of ${plural(spots.length, "spot")}`}
      targetAt={targetAt}
    >
      <Axis side="left" scale={y} at={box.x} title="y" />
      <Axis side="bottom" scale={x} at={bottom} title="x" />
      <PointCloud
        {...box}
        xs={Float32Array.from(spots, (spot) => x(spot.x))}
        ys={Float32Array.from(spots, (spot) => y(spot.y))}
        codes={Uint8Array.from(spots, (spot) =>
          ratios
            ? ratioCode(ratios[spot.row])
            : certainty
              ? certaintyCode(spot[certainty] ?? 0)
              : (numbers.get(spot.clone ?? "") ?? 0),
        )}
        colors={
          ratios
            ? ratioColors(palette)
            : certainty
              ? certaintyColors(palette)
              : groups.map((_, group) => groupColor(palette, group))
        }
        radius={clamp(0.48 * spacing * pixels, 0.7, 12)}
      />
      <Legend keys={keys} x={box.x} y={bottom + AXIS_ROOM.bottom} width={room} />
    </Plot>
  );
}

export function SectionFigure({
  name,
  tissue,
  locus,
}: {
  name: string;
  tissue: Tissue;
  locus: Locus;
}): VNode {
  const { tracks, spots } = tissue;
  const color = useChoice("color", ["clone", "region", "probability", "stability"]);
  const certainties = (["probability", "stability"] as const).filter((name) =>
    spots.some((spot) => typeof spot[name] === "number"),
  );
  const certainty = certainties.find((name) => name === color);
  const sections = max(spots, ({ section }) => section) ?? 1;
  const section = Math.min(useCount("section"), sections) || 1;
  const region = locus.genome.format(locus.span);
  const wanted = useThrottled(color === "region" ? region : "", REQUEST_INTERVAL_MS);
  const ratios = useLoad([tracks.job, wanted], async (signal) => {
    if (!wanted) return undefined;
    const slice = await loadSlice(
      tracks,
      { span: locus.span, channels: ["ratio"], width: 1 },
      signal,
    );
    const bins = sum(slice.columns, ({ usable }) => usable);
    return Float32Array.from(spots, (_, row) => {
      const values = slice.values("ratio", String(row));
      return values
        ? sum(slice.columns, ({ usable }, column) => usable * values[column]) / bins
        : NaN;
    });
  });
  const isEmpty = !spots.some((spot) => spot.section === section && spot.clone);
  return (
    <Figure
      title="Section"
      name={`${name} section`}
      source={ratios}
      tools={
        <>
          <Segmented
            label="Colour"
            options={[
              ["clone", "Clone"],
              ["region", "Region"],
              ...certainties.map((name): [Certainty, string] => [name, CERTAINTIES[name]]),
            ]}
            value={color}
            onChange={(color) => adjust({ color })}
          />
          {sections > 1 && (
            <Stepper
              label="Section"
              options={numbered(sections)}
              value={String(section)}
              onChange={(section) => adjust({ section })}
            />
          )}
        </>
      }
      caption={
        <span role="status">
          {color !== "region"
            ? CAPTIONS[color]
            : region
              ? `Each spot's expression of ${region}.`
              : "Zoom the genome plot to a region, or click a segment."}
        </span>
      }
    >
      {(width) =>
        isEmpty ? (
          <p>No spot of this section is used.</p>
        ) : (
          <SectionPlot {...{ width, tissue, section, certainty }} ratios={ratios.value} />
        )
      }
    </Figure>
  );
}
