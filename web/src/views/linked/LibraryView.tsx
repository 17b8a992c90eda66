import { max } from "d3-array";
import { scaleLinear, scaleLog } from "d3-scale";
import type { VNode } from "preact";
import { api } from "../../api/client";
import { formatBases, formatNumber } from "../../base/format";
import { useLoad } from "../../base/hooks";
import { Await } from "../../parts/states";
import { Axis, AXIS_ROOM } from "../../plots/Axis";
import { Figure, Plot } from "../../plots/Figure";
import { Legend, legendHeight, type Key } from "../../plots/Legend";
import { usePalette } from "../../plots/palette";
import { rectangle, round } from "../../plots/text";
import type { Finished } from "../view";

interface Class {
  quantity: string;
  from: number;
  to: number;
  count: number;
  fitted: number | null;
}

const QUANTITIES = [
  {
    name: "molecule_size",
    title: "Molecule size",
    axis: "Size",
    counted: "Molecules",
    format: formatBases,
  },
  {
    name: "pairs_per_mb",
    title: "Read rate",
    axis: "Pairs in a Mb of molecule",
    counted: "Molecules",
    format: formatNumber,
  },
  {
    name: "insert_size",
    title: "Insert size",
    axis: "Insert",
    counted: "Pairs",
    format: formatBases,
  },
];

const [LEFT, RIGHT, TOP, BOTTOM] = [AXIS_ROOM.left + 16, 24, 8, 170];
const KEYS: Key[] = [
  { label: "Observed", paint: ({ loss }) => loss },
  { label: "Fitted", paint: ({ ink }) => ink },
];

interface HistogramProps {
  width: number;
  classes: Class[];
  quantity: (typeof QUANTITIES)[number];
}

function Histogram({ width, classes, quantity }: HistogramProps): VNode {
  const palette = usePalette();
  const limits = [classes[0].from, classes[classes.length - 1].to];
  const x = (limits[0] > 0 ? scaleLog : scaleLinear)(limits, [LEFT, width - RIGHT]);
  const y = scaleLinear(
    [0, max(classes, ({ count, fitted }) => Math.max(count, fitted ?? 1)) ?? 1],
    [BOTTOM, TOP],
  ).nice();
  const bars = classes.map(({ from, to, count }) =>
    rectangle(x(from), y(count), Math.max(x(to) - x(from) - 1, 0.5), BOTTOM - y(count)),
  );
  const curve = classes.flatMap(({ from, to, fitted }) =>
    fitted === null ? [] : [`${round((x(from) + x(to)) / 2)} ${round(y(fitted))}`],
  );
  const keys = curve.length ? KEYS : [];
  return (
    <Plot
      width={width}
      height={BOTTOM + AXIS_ROOM.bottom + legendHeight(keys, width)}
      label={`Histogram of ${quantity.title.toLowerCase()}`}
    >
      <Axis side="left" scale={y} at={LEFT} grid={width - LEFT - RIGHT} title={quantity.counted} />
      <path d={bars.join("")} fill={palette.loss} />
      {curve.length > 0 && (
        <path d={`M${curve.join("L")}`} fill="none" stroke={palette.ink} stroke-width={1.5} />
      )}
      <Axis side="bottom" scale={x} at={BOTTOM} title={quantity.axis} format={quantity.format} />
      <Legend keys={keys} x={LEFT} y={BOTTOM + AXIS_ROOM.bottom} width={width} />
    </Plot>
  );
}

export function LibraryView({ job }: Finished): VNode {
  const loaded = useLoad(job.id, (signal) => api.rows<Class>(job.id, "library", {}, signal));
  return (
    <div class="stack">
      <Await loaded={loaded}>
        {(rows) =>
          QUANTITIES.map((quantity) => {
            const classes = rows.filter((row) => row.quantity === quantity.name);
            return (
              classes.length > 0 && (
                <Figure
                  key={quantity.name}
                  title={quantity.title}
                  name={`${job.name} ${quantity.title.toLowerCase()}`}
                >
                  {(width) => <Histogram {...{ width, classes, quantity }} />}
                </Figure>
              )
            );
          })
        }
      </Await>
    </div>
  );
}
