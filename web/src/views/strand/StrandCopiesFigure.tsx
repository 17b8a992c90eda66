// Every cell's Watson and Crick copies over one variant.
import { range } from "d3-array";
import type { VNode } from "preact";
import { adjust, useRoute } from "../../base/router";
import type { Scale } from "../../plots/Axis";
import { Figure } from "../../plots/Figure";
import { Label } from "../../plots/Label";
import { usePalette } from "../../plots/palette";
import { Origin, Scatter, type Dimension } from "../../plots/Scatter";
import { callHue } from "./calls";
import { countTemplates, type Witness } from "./evidence";
import { describeWitness } from "./EvidencePlot";
import { isDiploid, type Sample, type Variant } from "./sample";

/** Lines of equal total copies are drawn up to this many. */
const MAX_TOTAL = 8;

type Strand = "watson" | "crick";

function change(title: string, strand: Strand): Dimension<Witness> {
  return {
    title: `Change in ${title} copies`,
    value: (witness) => witness[strand] - countTemplates(witness.state, title[0]),
    include: [-1.2, 1.2],
  };
}

function absolute(title: string, strand: Strand, witnesses: Witness[]): Dimension<Witness> {
  const totals = witnesses.map(({ watson, crick }) => watson + crick).filter(Number.isFinite);
  return {
    title: `${title} copies`,
    value: (witness) => witness[strand],
    include: [0, 2, ...totals],
  };
}

function EqualTotals({ x, y }: { x: Scale; y: Scale }): VNode {
  const palette = usePalette();
  const [max, pitch] = [Math.min(x.domain()[1], y.domain()[1], MAX_TOTAL), x(1) - x(0)];
  return (
    <g>
      {range(1, Math.floor(max) + 1).map((total) => (
        <g key={total}>
          <path d={`M${x(0)} ${y(total)}L${x(total)} ${y(0)}`} stroke={palette.rule} />
          {pitch > 30 && (
            <Label x={x(total - 0.5) + 4} y={y(0.5) - 4} hue="muted">
              {`${total}`}
            </Label>
          )}
        </g>
      ))}
    </g>
  );
}

/** Ground states include the gains and losses of cells that are not diploid, and of whole chromosomes. */
function differsFromGroundState(sample: Sample, variant: Variant, witnesses: Witness[]): boolean {
  if (variant.sv_call_name.startsWith("inv")) return true;
  const included = ({ call, state }: Witness): boolean =>
    call !== undefined &&
    call.copies !== call.baseline &&
    call.copies === countTemplates(state, "W") + countTemplates(state, "C");
  return isDiploid(sample) && !witnesses.some(included);
}

export function StrandCopiesFigure(props: {
  sample: Sample;
  variant: Variant;
  witnesses: Witness[];
}): VNode {
  const { sample, variant, witnesses } = props;
  const selected = useRoute().query.get("cell");
  const hue = callHue(variant.sv_call_name);
  const relative = differsFromGroundState(sample, variant, witnesses);
  const ploidies = new Set(witnesses.flatMap(({ call, cell }) => (call ? cell.basePloidy : [])));
  const others = witnesses.filter(({ call, blind }) => !call && !blind);
  const axis = relative ? change : absolute;
  const Guides = relative ? Origin : EqualTotals;
  const caption = relative
    ? "Each cell's copies over the variant, minus those of its ground state. A cell without the variant lies at the origin."
    : "Each cell's copies over the variant, on each strand. Cells with the same total lie on one diagonal line.";
  return (
    <Figure
      title="All cells"
      name={`${sample.job.name} ${variant.event} copies`}
      caption={`${caption} Click a cell to see its reads.`}
    >
      {(width) => (
        <Scatter<Witness>
          width={width}
          height={Math.min(width, 440)}
          x={axis("Watson", "watson", witnesses)}
          y={axis("Crick", "crick", witnesses)}
          guides={(x, y) => <Guides x={x} y={y} />}
          groups={[
            {
              label: "Cannot tell",
              paint: ({ rule }) => rule,
              shape: "cross",
              items: witnesses.filter(({ blind }) => blind),
            },
            {
              label: "Non-carriers",
              paint: ({ muted }) => muted,
              items: others.filter(({ cell }) => ploidies.has(cell.basePloidy)),
            },
            {
              label: "Non-carriers of another ploidy",
              paint: ({ muted }) => muted,
              shape: "triangle",
              items: others.filter(({ cell }) => !ploidies.has(cell.basePloidy)),
            },
            {
              label: "Carriers",
              paint: (palette) => palette[hue],
              items: witnesses.filter(({ call }) => call),
            },
          ]}
          selected={witnesses.find(({ cell }) => cell.cell === selected)}
          describe={(witness) => ({ title: witness.cell.cell, lines: describeWitness(witness) })}
          onPick={({ cell }) => adjust({ cell: cell.cell, page: undefined })}
        />
      )}
    </Figure>
  );
}
