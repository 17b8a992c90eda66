import { max, sum } from "d3-array";
import { scaleLinear } from "d3-scale";
import type { VNode } from "preact";
import { api } from "../../api/client";
import { formatBases, formatNumber, formatPercent } from "../../base/format";
import { useLoad } from "../../base/hooks";
import { adjust, useRoute } from "../../base/router";
import { Axis, AXIS_ROOM } from "../../plots/Axis";
import { Figure, Plot } from "../../plots/Figure";
import { Label } from "../../plots/Label";
import { Legend, legendHeight, type Key } from "../../plots/Legend";
import { usePalette } from "../../plots/palette";
import type { Finished } from "../view";

interface Kept {
  cluster: string;
  min_probability: number;
  sequences: number;
  bases: number | null;
  expected_errors: number;
}

const [LEFT, RIGHT, ROW] = [66, 30, 15];
const KEYS: Key[] = [
  { label: "Kept", paint: ({ loss }) => loss },
  { label: "Best guess, but less sure", paint: ({ masked }) => masked },
];

function SizesPlot({ width, all, kept }: { width: number; all: Kept[]; kept: Kept[] }): VNode {
  const palette = usePalette();
  const inBases = all.every(({ bases }) => bases !== null);
  const size = ({ bases, sequences }: Kept): number => (inBases ? (bases ?? 0) : sequences);
  const x = scaleLinear([0, max(all, size) ?? 1], [LEFT, width - RIGHT]).nice();
  const bottom = all.length * ROW + 2;
  const bar = (row: Kept, index: number, fill: string): VNode => (
    <rect x={LEFT} y={index * ROW + 1} width={x(size(row)) - LEFT} height={ROW - 2} fill={fill} />
  );
  return (
    <Plot
      width={width}
      height={bottom + AXIS_ROOM.bottom + legendHeight(KEYS, width - LEFT)}
      label="The size of each cluster, and how much of it is kept"
    >
      <Axis
        side="bottom"
        scale={x}
        at={bottom}
        grid={bottom}
        title={inBases ? "Bases" : "Sequences"}
        format={inBases ? formatBases : formatNumber}
      />
      {all.map((row, index) => (
        <g key={row.cluster}>
          <Label x={LEFT - 6} y={(index + 0.5) * ROW} anchor="end">
            {row.cluster}
          </Label>
          {bar(row, index, palette.masked)}
          {bar(kept[index], index, palette.loss)}
        </g>
      ))}
      <Legend keys={KEYS} x={LEFT} y={bottom + AXIS_ROOM.bottom} width={width - LEFT} />
    </Plot>
  );
}

export function SizesFigure({ job, result }: Finished): VNode {
  const retention = useLoad(job.id, (signal) => api.rows<Kept>(job.id, "retention", {}, signal));
  const rows = retention.value ?? [];
  const thresholds = [...new Set(rows.map((row) => row.min_probability))].sort((a, b) => a - b);
  const wanted = Number(useRoute().query.get("probability") ?? result.params.min_probability);
  const step = Math.max(thresholds.filter((threshold) => threshold <= wanted).length - 1, 0);
  const at = (threshold: number): Kept[] => rows.filter((row) => row.min_probability === threshold);
  const kept = at(thresholds[step]);
  const sequences = sum(kept, (row) => row.sequences);
  const errors = sum(kept, (row) => row.expected_errors);
  const total = Number(result.summary.sequences);
  return (
    <Figure
      title="Cluster sizes"
      name={`${job.name} cluster sizes`}
      source={retention}
      tools={
        <label class="inline muted">
          Least probability
          <input
            type="range"
            max={thresholds.length - 1}
            value={step}
            aria-valuetext={String(thresholds[step])}
            onInput={(event) =>
              adjust({ probability: thresholds[event.currentTarget.valueAsNumber] })
            }
          />
        </label>
      }
      caption={
        retention.value && (
          <span role="status">
            At a probability of {thresholds[step]}, {formatNumber(sequences)} of{" "}
            {formatNumber(total)} sequences ({formatPercent(sequences / total)}) are kept, and about{" "}
            {formatNumber(Math.round(errors))} of those should be wrong.
          </span>
        )
      }
    >
      {(width) => retention.value && <SizesPlot width={width} all={at(0)} kept={kept} />}
    </Figure>
  );
}
