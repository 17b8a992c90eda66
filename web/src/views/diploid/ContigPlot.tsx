// Phase sets, and the contigs of both assemblies, along the draft.
import { group } from "d3-array";
import type { VNode } from "preact";
import { useMemo } from "preact/hooks";
import { formatBases, formatNumber, plural } from "../../base/format";
import { overlap, type Span } from "../../base/genome";
import type { Tip } from "../../parts/Tooltip";
import type { Target } from "../../plots/Figure";
import { Frame } from "../../plots/frame";
import { ChromosomeBorders, GENOME_AXIS_HEIGHT } from "../../plots/GenomeAxis";
import { GenomePlot } from "../../plots/GenomePlot";
import { Label } from "../../plots/Label";
import { key, Legend, legendHeight } from "../../plots/Legend";
import type { Locus } from "../../plots/LocusBar";
import { usePalette, type Hue } from "../../plots/palette";
import { rectangle, textWidth } from "../../plots/text";
import { describeContig, packLanes, type Assembly, type Contig, type Doubt } from "./assembly";

interface Bar extends Span {
  name: string;
  hue: Hue;
  tip: Tip;
  doubts: (Span & { tip: Tip })[];
}

interface Lane {
  title: string;
  bars: Bar[];
}

const LEGEND: [string, Hue][] = [
  ["Phase set, first to last SNP", "rule"],
  ["H1", "h1"],
  ["H2", "h2"],
  ["No SNP", "muted"],
  ["One copy", "masked"],
  ["In doubt", "invertedGain"],
];
const [LEFT, LANE, NAME_ROOM, THICKNESS, DOUBT] = [76, 34, 15, 11, 4];
/** Contigs that adjoin are placed only roughly, and may seem to overlap by this many bases. */
const SLACK = 1000;

function contigBar({ genome }: Assembly, contig: Contig, doubts: Doubt[]): Bar {
  const { from, to } = genome.span({ ...contig, chrom: contig.chrom ?? "" });
  const along = (offset: number): number => from + ((to - from) * offset) / contig.length;
  const hues: Record<string, Hue> = { H1: "h1", H2: "h2", both: "muted" };
  return {
    from,
    to,
    name: contig.contig,
    hue: hues[contig.haplotype ?? ""] ?? "masked",
    tip: { title: contig.contig, lines: describeContig(contig).map((fact) => fact.join(": ")) },
    doubts: doubts.map(({ start, end, kind }) => ({
      from: along(start),
      to: along(end),
      tip: {
        title: `In doubt: ${kind.replace("_", " ")}`,
        lines: [`${contig.contig}:${formatNumber(start + 1)}-${formatNumber(end)}`],
      },
    })),
  };
}

function barsOf(assembly: Assembly): [title: string, bars: Bar[]][] {
  const doubts = group(assembly.doubts, ({ contig }) => contig);
  const sets = assembly.sets.map((set): Bar => {
    const lines = [
      `${plural(set.snps, "SNP")} in ${formatBases(set.end - set.start)}`,
      `${plural(set.h1_reads, "read")} of H1, ${formatNumber(set.h2_reads)} of H2`,
    ];
    const name = `set ${set.phase_set}`;
    const tip = { title: `Phase ${name}`, lines };
    return { ...assembly.genome.span(set), name, hue: "rule", tip, doubts: [] };
  });
  const contigs = (name: string): Bar[] =>
    assembly.contigs
      .filter((contig) => contig.assembly === name && contig.chrom)
      .map((contig) => contigBar(assembly, contig, doubts.get(contig.contig) ?? []));
  return [
    ["Phase sets", sets],
    ["hap1", contigs("hap1")],
    ["hap2", contigs("hap2")],
  ];
}

function LaneMarks({ lane, frame, y }: { lane: Lane; frame: Frame; y: number }): VNode {
  const palette = usePalette();
  const shape = (span: Span, top: number, height: number, gap: number): string => {
    const box = frame.box(span, 2 + gap);
    return box ? rectangle(box.x + gap / 2, top, box.width - gap, height) : "";
  };
  const doubts = lane.bars.flatMap((bar) => bar.doubts);
  return (
    <g>
      <Label x={LEFT - 8} y={y + NAME_ROOM + THICKNESS / 2} anchor="end">
        {lane.title}
      </Label>
      {[...group(lane.bars, ({ hue }) => hue)].map(([hue, bars]) => (
        <path
          key={hue}
          d={bars.map((bar) => shape(bar, y + NAME_ROOM, THICKNESS, 3)).join("")}
          fill={palette[hue]}
        />
      ))}
      <path
        d={doubts.map((doubt) => shape(doubt, y + NAME_ROOM + THICKNESS + 1, DOUBT, 0)).join("")}
        fill={palette.invertedGain}
      />
      {lane.bars.map((bar) => {
        const box = frame.box(bar);
        return (
          box &&
          box.width > textWidth(bar.name) && (
            <Label key={bar.from} x={box.x + box.width / 2} y={y + 8} anchor="middle" hue="muted">
              {bar.name}
            </Label>
          )
        );
      })}
    </g>
  );
}

interface ContigPlotProps {
  assembly: Assembly;
  locus: Locus;
  width: number;
  /** The stretch whose reads are drawn below. */
  detail: Span | undefined;
}

export function ContigPlot({ assembly, locus, width, detail }: ContigPlotProps): VNode {
  const palette = usePalette();
  const tracks = useMemo(() => barsOf(assembly), [assembly]);
  const frame = new Frame(locus.genome, locus.span, LEFT, width - 1);
  const lanes = tracks.flatMap(([title, bars]) =>
    packLanes(
      bars.filter((bar) => overlap(bar, locus.span)),
      -SLACK,
    ).map((bars, index): Lane => ({ title: index ? "" : title, bars })),
  );
  const bars = lanes.flatMap((lane) => lane.bars);
  const keys = LEGEND.filter(([, hue]) =>
    bars.some((bar) => bar.hue === hue || (hue === "invertedGain" && bar.doubts.length > 0)),
  ).map((entry) => key(...entry));
  const top = GENOME_AXIS_HEIGHT + 4;
  const bottom = top + lanes.length * LANE;
  const shaded = detail && frame.box(detail, 2);

  const targetAt = (x: number, y: number): Target | undefined => {
    const near = { from: frame.position(x - 2), to: frame.position(x + 2) };
    const bar = lanes[Math.floor((y - top) / LANE)]?.bars.find((bar) => overlap(bar, near));
    const below = (y - top) % LANE > NAME_ROOM + THICKNESS - 2;
    const found = (below && bar?.doubts.find((doubt) => overlap(doubt, near))) || bar;
    const open = (span: Span) => (): void =>
      locus.show(locus.genome.around(span, found === bar ? 0 : 10 * SLACK));
    return found && x >= LEFT ? { tip: found.tip, open: open(found) } : undefined;
  };

  return (
    <GenomePlot
      {...{ frame, width, targetAt }}
      onSpan={locus.show}
      height={bottom + 8 + legendHeight(keys, frame.width)}
      label={`${plural(assembly.contigs.length, "contig")} and their phase sets along the draft`}
    >
      {shaded && <rect {...shaded} y={top} height={bottom - top} fill={palette.grid} />}
      {lanes.map((lane, index) => (
        <LaneMarks key={index} lane={lane} frame={frame} y={top + index * LANE} />
      ))}
      <ChromosomeBorders frame={frame} y={top} height={bottom - top} />
      <Legend keys={keys} x={LEFT} y={bottom + 8} width={frame.width} />
    </GenomePlot>
  );
}
