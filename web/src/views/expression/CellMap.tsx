import { extent, group, median } from "d3-array";
import { scaleLinear } from "d3-scale";
import type { JSX, VNode } from "preact";
import { useMemo, useRef } from "preact/hooks";
import { clamp, formatNumber } from "../../base/format";
import { adjust, useRoute } from "../../base/router";
import { showTip } from "../../parts/Tooltip";
import { Axis, AXIS_ROOM } from "../../plots/Axis";
import { Plot, pointIn } from "../../plots/Figure";
import { Label } from "../../plots/Label";
import { Legend, legendHeight } from "../../plots/Legend";
import { usePalette } from "../../plots/palette";
import { PointCloud } from "../../plots/PointCloud";
import type { Coloring } from "./coloring";
import type { Cell } from "./sample";

const [HEIGHT, MARGIN, REACH] = [470, 10, 12];
const MOST_ZOOM = 64;
/** In pixels, for each press of an arrow key. */
const KEY_STEP = 60;

/** The zoom, and how far the middle of the view lies from that of the map. */
export function useWindow(): {
  zoom: number;
  dx: number;
  dy: number;
  zoomBy: (factor: number) => void;
} {
  const { query } = useRoute();
  const [given, dx, dy] = ["zoom", "dx", "dy"].map((key) => Number(query.get(key)) || 0);
  const zoom = clamp(given, 1, MOST_ZOOM);
  return { zoom, dx, dy, zoomBy: (factor) => adjust({ zoom: clamp(zoom * factor, 1, MOST_ZOOM) }) };
}

function survey(cells: Cell[]): {
  middle: number[];
  span: number[];
  labels: [number, number, number][];
} {
  const ends = [extent(cells, ({ x }) => x), extent(cells, ({ y }) => y)];
  return {
    middle: ends.map(([low = 0, high = 0]) => (low + high) / 2),
    span: ends.map(([low = 0, high = 0]) => 1.08 * (high - low) || 1),
    labels: [...group(cells, ({ cluster }) => cluster)].map(([cluster, members]) => [
      cluster,
      median(members, ({ x }) => x) ?? 0,
      median(members, ({ y }) => y) ?? 0,
    ]),
  };
}

interface CellMapProps {
  width: number;
  cells: Cell[];
  coloring: Coloring;
}

export function CellMap({ width, cells, coloring }: CellMapProps): VNode {
  const palette = usePalette();
  const { zoom, dx, dy, zoomBy } = useWindow();
  const { middle, span, labels } = useMemo(() => survey(cells), [cells]);
  const dragged = useRef<{ x: number; y: number }>();
  const box = {
    x: AXIS_ROOM.left,
    y: MARGIN,
    width: width - AXIS_ROOM.left - MARGIN,
    height: HEIGHT,
  };
  const bottom = box.y + box.height;
  // Both axes have one scale, so that distances are not distorted.
  const pixels = zoom * Math.min(box.width / span[0], box.height / span[1]);
  const around = (at: number, room: number): number[] => [
    at - room / pixels / 2,
    at + room / pixels / 2,
  ];
  const x = scaleLinear(around(middle[0] + dx, box.width), [box.x, box.x + box.width]);
  const y = scaleLinear(around(middle[1] + dy, box.height), [bottom, box.y]);
  const [xs, ys] = [new Float32Array(cells.length), new Float32Array(cells.length)];
  const [left, low] = [x(0), y(0)];
  cells.forEach((cell, index) => {
    xs[index] = left + pixels * cell.x;
    ys[index] = low - pixels * cell.y;
  });

  const pan = (right: number, down: number): void =>
    adjust({ dx: (dx - right / pixels).toFixed(3), dy: (dy + down / pixels).toFixed(3) });
  const onPointerMove = (event: JSX.TargetedPointerEvent<SVGSVGElement>): void => {
    const pointer = pointIn(event);
    const last = dragged.current;
    dragged.current = event.buttons === 1 ? pointer : undefined;
    if (last && dragged.current) return pan(pointer.x - last.x, pointer.y - last.y);
    let [nearest, least] = [-1, REACH ** 2];
    for (let index = 0; index < xs.length; index++) {
      const distance = (xs[index] - pointer.x) ** 2 + (ys[index] - pointer.y) ** 2;
      if (distance < least) [nearest, least] = [index, distance];
    }
    const cell = nearest < 0 ? undefined : cells[nearest];
    const lines = cell && [
      `Cluster ${cell.cluster}, ${formatNumber(cell.counts)} counts`,
      coloring.describe?.(nearest),
    ];
    showTip(event, cell && lines && { title: cell.cell, lines });
  };
  const keys: Record<string, (() => void) | undefined> = {
    "+": () => zoomBy(2),
    "-": () => zoomBy(0.5),
    ArrowLeft: () => pan(KEY_STEP, 0),
    ArrowRight: () => pan(-KEY_STEP, 0),
    ArrowUp: () => pan(0, KEY_STEP),
    ArrowDown: () => pan(0, -KEY_STEP),
  };

  return (
    <Plot
      width={width}
      height={bottom + AXIS_ROOM.bottom + legendHeight(coloring.keys, box.width)}
      label={`UMAP of ${formatNumber(cells.length)} cells`}
      tabindex={0}
      onPointerMove={onPointerMove}
      onKeyDown={(event) => {
        if (keys[event.key]) event.preventDefault();
        keys[event.key]?.();
      }}
    >
      <Axis side="left" scale={y} at={box.x} title="UMAP 2" />
      <Axis side="bottom" scale={x} at={bottom} title="UMAP 1" />
      <PointCloud
        {...box}
        xs={xs}
        ys={ys}
        codes={coloring.codes}
        colors={coloring.colors(palette)}
        radius={clamp(110 * Math.sqrt(zoom / cells.length), 0.7, 4)}
      />
      {labels
        .map(([cluster, atX, atY]) => [cluster, x(atX), y(atY)])
        .filter(
          ([, atX, atY]) => atX > box.x && atX < width - MARGIN && atY > box.y && atY < bottom,
        )
        .map(([cluster, atX, atY]) => (
          <g key={cluster}>
            <circle cx={atX} cy={atY} r={9} fill={palette.paper} fill-opacity={0.85} />
            <Label x={atX} y={atY} anchor="middle" bold>
              {String(cluster)}
            </Label>
          </g>
        ))}
      <Legend keys={coloring.keys} x={box.x} y={bottom + AXIS_ROOM.bottom} width={box.width} />
    </Plot>
  );
}
