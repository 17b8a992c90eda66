// Chromosome copies in numbered groups, painted by origin as in a spectral karyotype.
import { max, tickStep } from "d3-array";
import type { VNode } from "preact";
import { formatBases } from "../../../base/format";
import { shortName, type Genome } from "../../../base/genome";
import { go } from "../../../base/router";
import { Plot, type Target } from "../../../plots/Figure";
import { Label } from "../../../plots/Label";
import { Legend, legendHeight } from "../../../plots/Legend";
import { fitText, rectangle, round } from "../../../plots/text";
import { usePalette } from "../../../plots/palette";
import { drawnChromosomes } from "../cellPlots";
import { describePiece } from "../DerivativeList";
import { derivativeLink } from "../links";
import type { Sample } from "../sample";
import { chromosomeColor } from "./chromosomeColors";
import type { ChromosomeCopy } from "./chromosomeCopies";
import { copyKeys, CopyShape } from "./CopyShape";
import { BELOW, BODY_WIDTH, layOut, NAME_INDENT, NAME_LINE, type PlacedGroup } from "./layout";

/** The height of the longest chromosome. */
const MAX_HEIGHT = 150;
const TOP = 40;
/** The room for the scale bar, at the left. */
const MARGIN = 26;
/** Groups that are spread any wider are hard to compare. */
const MAX_WIDTH = 1100;

const KINDS: Record<ChromosomeCopy["kind"], string> = {
  normal: "A whole copy",
  deleted: "A copy that lacks a part. It keeps:",
  derivative: "A derivative chromosome. From top to bottom:",
  fragment: "Extra material whose location is unknown",
  amplicon: "An amplicon",
};

function targetOf(sample: Sample, copy: ChromosomeCopy): Target {
  const { name, kind, pieces, ordered, derivative, count } = copy;
  const lines = [
    KINDS[kind],
    ...pieces.map(describePiece),
    kind === "amplicon" && `${count} extra copies`,
    !ordered && "The order of the pieces is unknown.",
    derivative !== null && `Click for the junctions of ${derivative}.`,
  ];
  return {
    tip: { title: kind === "normal" ? `Chromosome ${name}` : name, lines },
    open: derivative ? () => go(derivativeLink(sample, derivative)) : undefined,
  };
}

/** The left edge of a group's copies, which are centred above its names. */
function copiesLeft({ x, width, copiesWidth }: PlacedGroup): number {
  return MARGIN + x + (width - copiesWidth) / 2;
}

function GroupShape({ group, genome }: { group: PlacedGroup; genome: Genome }): VNode {
  const { chromosome, copies, names, baseline, copiesWidth } = group;
  const left = copiesLeft(group);
  return (
    <g>
      {copies.map((placed) => (
        <g
          key={placed.x}
          transform={`translate(${round(left + placed.x)} ${round(baseline - placed.height)})`}
        >
          <CopyShape placed={placed} genome={genome} />
          {placed.letter && (
            <Label
              x={(placed.copy.kind === "derivative" ? BODY_WIDTH : placed.width) / 2}
              y={placed.height + BELOW.letters}
              anchor="middle"
              hue="muted"
            >
              {placed.letter}
            </Label>
          )}
        </g>
      ))}
      <path
        d={rectangle(left, baseline + BELOW.rule, copiesWidth, 2)}
        fill={chromosomeColor(genome, chromosome.name)}
      />
      <Label x={left + copiesWidth / 2} y={baseline + BELOW.number} anchor="middle" bold>
        {shortName(chromosome.name)}
      </Label>
      {names.map(({ letter, text }, line) => {
        const [x, y] = [MARGIN + group.x, baseline + BELOW.names + line * NAME_LINE];
        return (
          <g key={letter}>
            <Label x={x} y={y} hue="muted">
              {letter}
            </Label>
            <Label x={x + NAME_INDENT} y={y}>
              {text}
            </Label>
          </g>
        );
      })}
    </g>
  );
}

function ScaleBar({ bases, scale }: { bases: number; scale: number }): VNode {
  const height = round(bases * scale);
  return (
    <g>
      <path d={`M14 ${TOP}h6m-3 0v${height}m-3 0h6`} fill="none" stroke={usePalette().ink} />
      <Label x={7} y={TOP + height / 2} anchor="middle" upright>
        {formatBases(bases)}
      </Label>
    </g>
  );
}

interface KaryogramProps {
  sample: Sample;
  /** The clone or cell. */
  title: string;
  copies: ChromosomeCopy[];
  width: number;
}

export function Karyogram({ sample, title, copies, width }: KaryogramProps): VNode {
  const chromosomes = drawnChromosomes(sample);
  const longest = max(chromosomes, ({ length }) => length) ?? 1;
  const scale = MAX_HEIGHT / longest;
  const room = Math.min(width, MAX_WIDTH) - MARGIN;
  const { placed, bottom, right } = layOut(chromosomes, copies, { scale, width: room, top: TOP });
  const keys = copyKeys(copies);

  const targetAt = (x: number, y: number): Target | undefined => {
    for (const group of placed) {
      const [across, up] = [x - copiesLeft(group), group.baseline - y];
      const under = group.copies.find(
        (copy) =>
          across >= copy.x &&
          across <= copy.x + copy.width &&
          up >= -BELOW.rule &&
          up <= copy.height + 5,
      );
      if (under) return targetOf(sample, under.copy);
    }
    return undefined;
  };

  return (
    <Plot
      width={Math.ceil(MARGIN + Math.max(room, right))}
      height={Math.ceil(bottom + legendHeight(keys, room))}
      label={`Karyogram of ${title}`}
      targetAt={targetAt}
    >
      <Label x={2} y={10} bold>
        {fitText(title, room)}
      </Label>
      <ScaleBar bases={tickStep(0, longest, 4)} scale={scale} />
      {placed.map((group) => (
        <GroupShape key={group.chromosome.name} group={group} genome={sample.tracks.genome} />
      ))}
      <Legend keys={keys} x={MARGIN} y={bottom} width={room} />
    </Plot>
  );
}
