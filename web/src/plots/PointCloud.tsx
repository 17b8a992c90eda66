import { rgb } from "d3-color";
import type { VNode } from "preact";
import { useContext } from "preact/hooks";
import { mark } from "./Legend";
import { LiveCanvas } from "./LiveCanvas";
import { Saving } from "./palette";

export interface PointCloudProps {
  x: number;
  y: number;
  width: number;
  height: number;
  /** Each point's place in the plot. Those outside the cloud's box are not drawn. */
  xs: Float32Array;
  ys: Float32Array;
  /** Each point's index into `colors`. */
  codes: Uint8Array;
  colors: string[];
  radius: number;
}

/** Up to this many points are saved as shapes that a drawing program can edit; more as a picture. */
const MOST_SAVED_POINTS = 30_000;
const SAVED_PIXELS_A_POINT = 3;

/** Points are drawn in their own order, so that no colour hides another by coming later. */
function paint(canvas: HTMLCanvasElement, props: PointCloudProps, density: number): void {
  const width = (canvas.width = Math.max(Math.round(props.width * density), 1));
  const height = (canvas.height = Math.max(Math.round(props.height * density), 1));
  const image = new ImageData(width, height);
  const colors = props.colors.map((color) => rgb(color));
  const radius = props.radius * density;
  const { data } = image;

  for (let point = 0; point < props.codes.length; point++) {
    const x = (props.xs[point] - props.x) * density - 0.5;
    const y = (props.ys[point] - props.y) * density - 0.5;
    const { r, g, b } = colors[props.codes[point]];
    const [right, bottom] = [
      Math.min(x + radius + 0.5, width - 1),
      Math.min(y + radius + 0.5, height - 1),
    ];
    for (let row = Math.max(Math.ceil(y - radius - 0.5), 0); row <= bottom; row++) {
      for (let column = Math.max(Math.ceil(x - radius - 0.5), 0); column <= right; column++) {
        const cover = Math.min(radius + 0.5 - Math.sqrt((column - x) ** 2 + (row - y) ** 2), 1);
        if (cover <= 0) continue;
        const at = 4 * (row * width + column);
        const alpha = cover + (data[at + 3] / 255) * (1 - cover);
        const share = cover / alpha;
        data[at] += (r - data[at]) * share;
        data[at + 1] += (g - data[at + 1]) * share;
        data[at + 2] += (b - data[at + 2]) * share;
        data[at + 3] = 255 * alpha;
      }
    }
  }
  canvas.getContext("2d")?.putImageData(image, 0, 0);
}

function SavedPointCloud(props: PointCloudProps): VNode {
  const { x, y, width, height, xs, ys, codes, colors, radius } = props;
  if (codes.length > MOST_SAVED_POINTS) {
    const canvas = document.createElement("canvas");
    paint(canvas, props, SAVED_PIXELS_A_POINT);
    return <image {...{ x, y, width, height }} href={canvas.toDataURL()} />;
  }
  const isInside = (point: number): boolean =>
    xs[point] >= x && xs[point] <= x + width && ys[point] >= y && ys[point] <= y + height;
  return (
    <g>
      {[...codes.keys()].filter(isInside).map((point) => (
        <path
          key={point}
          d={mark("circle", xs[point], ys[point], radius)}
          fill={colors[codes[point]]}
        />
      ))}
    </g>
  );
}

/** Up to hundreds of thousands of coloured points inside a Plot, drawn on a canvas. */
export function PointCloud(props: PointCloudProps): VNode {
  return useContext(Saving) ? (
    <SavedPointCloud {...props} />
  ) : (
    <LiveCanvas content={props} paint={paint} />
  );
}
