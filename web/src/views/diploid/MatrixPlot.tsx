// Reads by SNPs, sorted by haplotype. Each SNP has a column, whatever the distance between them.
import { range } from "d3-array";
import { scaleLinear } from "d3-scale";
import type { VNode } from "preact";
import { formatNumber, plural } from "../../base/format";
import type { Tip } from "../../parts/Tooltip";
import { Axis, AXIS_ROOM } from "../../plots/Axis";
import { Plot, type Target } from "../../plots/Figure";
import { Label } from "../../plots/Label";
import { key, Legend, legendHeight } from "../../plots/Legend";
import { usePalette, type Hue } from "../../plots/palette";
import { rectangle, textWidth } from "../../plots/text";
import { packLanes } from "./assembly";
import { alleleOf, type Matrix, type MatrixRow, type Snp } from "./matrix";

interface Group {
  title: string;
  lanes: MatrixRow[][];
  /** Reads for which there is no room. */
  hidden: number;
  y: number;
}

const [LEFT, TOP, LANE, GROUP_GAP, WIDEST_COLUMN, TICK_ROOM] = [76, 22, 6, 14, 28, 90];
const [MOST_LANES, LEAST_GROUP_HEIGHT] = [50, 26];
/** Parts a read from the next in its lane. */
const NOTCH = 1.5;
const LEGEND: [string, Hue][] = [
  ["H1's base", "h1"],
  ["H2's base", "h2"],
  ["The draft's base", "muted"],
  ["The other base", "invertedGain"],
  ["Open", "masked"],
];

function hueOf(allele: string | undefined, snp: Snp): Hue {
  if (allele === "n") return "masked";
  if (snp.phase_set) return allele === snp.h1 ? "h1" : "h2";
  return allele === snp.ref ? "muted" : "invertedGain";
}

function groupRows(rows: MatrixRow[]): { groups: Group[]; bottom: number } {
  const groups: Group[] = [];
  let y = TOP;
  for (const title of ["H1", "H2", "Neither"]) {
    const own = rows.filter(({ haplotype: h }) => (h?.startsWith("H") ? h : "Neither") === title);
    const lanes = packLanes(own, 0);
    const hidden = lanes.splice(MOST_LANES).flat().length;
    if (own.length === 0) continue;
    groups.push({ title, lanes, hidden, y });
    y += Math.max(lanes.length * LANE, LEAST_GROUP_HEIGHT) + GROUP_GAP;
  }
  return { groups, bottom: y - GROUP_GAP + 4 };
}

/** The runs of columns that belong to one phase set. */
function setsOf(snps: Snp[]): { set: number; from: number; to: number }[] {
  const runs: ReturnType<typeof setsOf> = [];
  snps.forEach(({ phase_set: set }, column) => {
    const last = runs.at(-1);
    if (set && last?.set === set) last.to = column + 1;
    else if (set) runs.push({ set, from: column, to: column + 1 });
  });
  return runs;
}

function describe(row: MatrixRow, snp: Snp): Tip {
  const allele = alleleOf(row, snp);
  return {
    title: row.read,
    lines: [
      row.phase_set ? `${row.haplotype} of phase set ${row.phase_set}` : "No haplotype",
      `${allele === "n" ? "Open" : allele} at ${snp.chrom}:${formatNumber(snp.end)}`,
      snp.phase_set ? `H1 has ${snp.h1}, H2 has ${snp.h2}` : `Not phased: ${snp.ref} or ${snp.alt}`,
      row.removed === 1 && "Set aside at first by minimum fragment removal",
    ],
  };
}

export function MatrixPlot({ matrix, width }: { matrix: Matrix; width: number }): VNode {
  const palette = usePalette();
  const { snps, rows } = matrix;
  const { groups, bottom } = groupRows(rows);
  const step = Math.min((width - LEFT - TICK_ROOM / 3) / snps.length, WIDEST_COLUMN);
  const x = scaleLinear([0, snps.length], [LEFT, LEFT + step * snps.length]);
  const paths = new Map<Hue, string>();
  for (const { lanes, y } of groups) {
    lanes.forEach((lane, index) => {
      for (const row of lane) {
        for (const column of range(row.from, row.to)) {
          const hue = hueOf(alleleOf(row, snps[column]), snps[column]);
          const length = step - (column + 1 === row.to ? NOTCH : 0);
          const cell = rectangle(x(column), y + index * LANE, length, LANE - 1);
          paths.set(hue, (paths.get(hue) ?? "") + cell);
        }
      }
    });
  }
  const keys = LEGEND.filter(([, hue]) => paths.has(hue)).map((entry) => key(...entry));

  const targetAt = (atX: number, atY: number): Target | undefined => {
    const column = Math.floor(x.invert(atX));
    const group = groups.filter(({ y }) => y <= atY).at(-1);
    const lane = group?.lanes[Math.floor((atY - group.y) / LANE)];
    const row = lane?.find(({ from, to }) => from <= column && column < to);
    return row && { tip: describe(row, snps[column]) };
  };

  return (
    <Plot
      width={width}
      height={bottom + AXIS_ROOM.bottom + legendHeight(keys, width - LEFT)}
      label={`${plural(rows.length, "read")} at ${plural(snps.length, "SNP")}, sorted by haplotype`}
      targetAt={targetAt}
    >
      {[...paths].map(([hue, d]) => (
        <path key={hue} d={d} fill={palette[hue]} shape-rendering="crispEdges" />
      ))}
      {groups.map(({ title, hidden, y }) => (
        <g key={title}>
          <Label x={LEFT - 8} y={y + 6} anchor="end">
            {title}
          </Label>
          {hidden > 0 && (
            <Label x={LEFT - 8} y={y + 20} anchor="end" hue="muted">
              {`${formatNumber(hidden)} more`}
            </Label>
          )}
        </g>
      ))}
      {setsOf(snps).map(({ set, from, to }, index) => (
        <g key={from}>
          {index > 0 && <path d={`M${x(from)} 4V${bottom}`} stroke={palette.ink} />}
          {x(to) - x(from) > textWidth(`set ${set}`) && (
            <Label x={x((from + to) / 2)} y={10} anchor="middle" hue="muted">
              {`set ${set}`}
            </Label>
          )}
        </g>
      ))}
      <Axis
        side="bottom"
        scale={x}
        at={bottom}
        ticks={range(0.5, snps.length, Math.ceil(TICK_ROOM / step))}
        format={(column) => formatNumber(snps[Math.floor(column)].end)}
        title={`SNPs, by position on ${snps[0].chrom} (bp)`}
      />
      <Legend keys={keys} x={LEFT} y={bottom + AXIS_ROOM.bottom} width={width - LEFT} />
    </Plot>
  );
}
