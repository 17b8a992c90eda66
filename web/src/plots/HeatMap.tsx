import { rgb } from "d3-color";
import type { VNode } from "preact";
import { useContext } from "preact/hooks";
import { clamp } from "../base/format";
import { LiveCanvas } from "./LiveCanvas";
import { Saving } from "./palette";
import { rectangle } from "./text";

export interface HeatMapProps {
  x: number;
  y: number;
  width: number;
  height: number;
  /** Each column's place in the plot; one that is undefined is not drawn. */
  columns: ({ x: number; width: number } | undefined)[];
  /** For each row and column, an index into `colors`. 0 is left blank. */
  rows: (Uint8Array | undefined)[];
  colors: string[];
}

/** Up to this many blocks are saved as shapes that a drawing program can edit; more as a picture. */
const MOST_SAVED_BLOCKS = 30_000;
const SAVED_PIXELS_A_POINT = 3;

type Visit = (code: number, row: number, left: number, right: number) => void;

/** Visits each run of touching columns with one code. */
function eachBlock({ columns, rows }: HeatMapProps, visit: Visit): void {
  rows.forEach((codes, row) => {
    let [code, left, right] = [0, 0, 0];
    for (let index = 0; codes && index < columns.length; index++) {
      const column = columns[index];
      if (!column) continue;
      if (codes[index] !== code || column.x > right + 0.5) {
        if (code) visit(code, row, left, right);
        [code, left] = [codes[index], column.x];
      }
      right = column.x + column.width;
    }
    if (code) visit(code, row, left, right);
  });
}

/** Every block gets at least a pixel and blanks never cover one, so a rare call stays in sight. */
function paint(canvas: HTMLCanvasElement, props: HeatMapProps, density: number): void {
  const width = (canvas.width = Math.max(Math.round(props.width * density), 1));
  const height = (canvas.height = Math.max(Math.round(props.height * density), 1));
  const image = new ImageData(width, height);
  const pixels = new Uint32Array(image.data.buffer);
  const bytes = props.colors.map((color) => rgb(color)).flatMap(({ r, g, b }) => [r, g, b, 255]);
  const colors = new Uint32Array(Uint8ClampedArray.from(bytes).buffer);
  const rowHeight = height / props.rows.length;

  eachBlock(props, (code, row, left, right) => {
    const from = clamp(Math.round((left - props.x) * density), 0, width - 1);
    const to = clamp(Math.round((right - props.x) * density), from + 1, width);
    const top = Math.min(Math.round(row * rowHeight), height - 1);
    const bottom = Math.max(Math.round((row + 1) * rowHeight), top + 1);
    for (let line = top * width; line < bottom * width; line += width) {
      for (let at = line + from; at < line + to; at++) pixels[at] = colors[code];
    }
  });
  canvas.getContext("2d")?.putImageData(image, 0, 0);
}

function SavedHeatMap(props: HeatMapProps): VNode {
  const { x, y, width, height, rows, colors } = props;
  const rowHeight = height / rows.length;
  const paths = colors.map(() => "");
  let blocks = 0;
  eachBlock(props, (code, row, left, right) => {
    if (++blocks > MOST_SAVED_BLOCKS) return;
    paths[code] += rectangle(left, y + row * rowHeight, right - left, rowHeight);
  });
  if (blocks <= MOST_SAVED_BLOCKS) {
    return (
      <g shape-rendering="crispEdges">
        {paths.map((path, code) => path && <path key={code} d={path} fill={colors[code]} />)}
      </g>
    );
  }
  const canvas = document.createElement("canvas");
  paint(canvas, props, SAVED_PIXELS_A_POINT);
  return (
    <image {...{ x, y, width, height }} href={canvas.toDataURL()} preserveAspectRatio="none" />
  );
}

/** Rows by columns of colours inside a Plot, drawn on a canvas. */
export function HeatMap(props: HeatMapProps): VNode {
  return useContext(Saving) ? (
    <SavedHeatMap {...props} />
  ) : (
    <LiveCanvas content={props} paint={paint} />
  );
}
