// The tracks around the heat map's axis, which speak of the sample as a whole.
import { groups, least } from "d3-array";
import type { VNode } from "preact";
import { clamp, formatBases, formatNumber, formatPercent, plural } from "../../base/format";
import { formatInterval, type Span } from "../../base/genome";
import { go } from "../../base/router";
import type { Target } from "../../plots/Figure";
import type { Frame } from "../../plots/frame";
import { ChromosomeBorders } from "../../plots/GenomeAxis";
import { Label } from "../../plots/Label";
import { mark } from "../../plots/Legend";
import type { Palette } from "../../plots/palette";
import { rectangle, round, textWidth } from "../../plots/text";
import { callHue, callName, callTitle } from "./calls";
import { formatCopyChange } from "./copies";
import { complexLink, evidenceLink, junctionLink } from "./links";
import type { Sample, Translocation } from "./sample";

export interface Track {
  height: number;
  draw: (y: number, palette: Palette) => VNode;
  /** `y` counts from the top of the track. */
  targetAt: (x: number, y: number) => Target | undefined;
}

/** How far from a narrow mark, in pixels, the pointer still means it. */
export const REACH = 4;

export const COMPLEX_KINDS: Record<string, string | undefined> = {
  bfb: "Breakage-fusion-bridge",
  clustered: "Clustered breakpoints",
};

/** The narrowest item under the pointer. */
function itemAt<T>(frame: Frame, x: number, items: T[], span: (item: T) => Span): T | undefined {
  const near = items.filter((item) => {
    const box = frame.box(span(item), 2 * REACH);
    return box && x >= box.x && x <= box.x + box.width;
  });
  return least(near, (item) => span(item).to - span(item).from);
}

export function Title({
  frame,
  y,
  children,
}: {
  frame: Frame;
  y: number;
  children: string;
}): VNode {
  return (
    <Label x={frame.left - 6} y={y} anchor="end" hue="muted">
      {children}
    </Label>
  );
}

export function variantTrack({ variants, breakpoints }: Sample, frame: Frame): Track {
  const { genome } = frame;
  const height = 40;
  return {
    height,
    draw: (y, palette) => (
      <g>
        <Title frame={frame} y={y + 5}>
          100%
        </Title>
        <Title frame={frame} y={y + height / 2}>
          Cells called
        </Title>
        <Title frame={frame} y={y + height - 5}>
          0
        </Title>
        <ChromosomeBorders frame={frame} y={y} height={height} />
        {variants
          .toSorted((a, b) => b.af - a.af)
          .map((variant) => {
            const box = frame.box(genome.span(variant), 2);
            const tall = Math.max(variant.af * height, 2);
            const shape = box && rectangle(box.x, y + height - tall, box.width, tall);
            const color = palette[callHue(variant.sv_call_name)];
            return shape && <path key={variant.event} d={shape} fill={color} />;
          })}
        <path
          d={breakpoints
            .map(({ chrom, position }) => genome.position(chrom, position))
            .map((at) => (frame.shows(at) ? mark("triangle", frame.x(at), y + 4, 4) : ""))
            .join("")}
        />
      </g>
    ),
    targetAt: (x) => {
      const variant = itemAt(frame, x, variants, (item) => genome.span(item));
      const point = itemAt(frame, x, breakpoints, (item) => genome.span(item));
      if (!variant) {
        const lines = point && [formatInterval(point), `In ${plural(point.cells, "cell")}`];
        return lines && { tip: { title: "Recurrent switch", lines } };
      }
      const lines = [
        `${formatInterval(variant)} (${formatBases(variant.end - variant.start)})`,
        variant.copy_change ? `Copy change: ${formatCopyChange(variant.copy_change)}` : undefined,
        `Called in ${plural(variant.cells, "cell")} (${formatPercent(variant.af)})`,
      ];
      return {
        tip: { title: `${variant.event}: ${callTitle(callName(variant))}`, lines },
        open: () => go(evidenceLink(variant.event)),
      };
    },
  };
}

export function ploidyTrack({ ploidy, usualPloidy: usual }: Sample, frame: Frame): Track {
  const height = 15;
  return {
    height,
    draw: (y, palette) => (
      <g>
        <Title frame={frame} y={y + height / 2}>
          Ploidy
        </Title>
        {ploidy.map((stretch, index) => {
          const box = frame.box(frame.genome.span(stretch));
          const odd = stretch.ploidy !== usual;
          if (!box) return null;
          return (
            <g key={index}>
              {odd && (
                <path
                  d={rectangle(box.x, y, box.width, height)}
                  fill={stretch.ploidy < usual ? palette.loss : palette.gain}
                  opacity={0.35}
                />
              )}
              {box.width > 8 && (
                <Label
                  x={box.x + box.width / 2}
                  y={y + height / 2}
                  anchor="middle"
                  bold={odd}
                  hue={odd ? "ink" : "muted"}
                >
                  {`${stretch.ploidy}`}
                </Label>
              )}
            </g>
          );
        })}
        <ChromosomeBorders frame={frame} y={y} height={height} />
      </g>
    ),
    targetAt: (x) => {
      const stretch = itemAt(frame, x, ploidy, (item) => frame.genome.span(item));
      return (
        stretch && {
          tip: {
            title: `Ploidy ${stretch.ploidy}`,
            lines: [formatInterval(stretch), `In most of the cells whose ploidy is ${usual}`],
          },
        }
      );
    },
  };
}

export function complexTrack({ complex }: Sample, frame: Frame): Track {
  return {
    height: 13,
    draw: (y, palette) => (
      <g>
        <Title frame={frame} y={y + 6}>
          Complex
        </Title>
        {complex.map((event, index) => {
          const box = frame.box(frame.genome.span(event), 3);
          const name = event.kind === "bfb" ? "BFB" : event.kind;
          if (!box) return null;
          const after = box.x + box.width + 4;
          const fits = after + textWidth(name) < frame.right;
          return (
            <g key={index}>
              <path d={rectangle(box.x, y + 3, box.width, 7)} fill={palette.complex} />
              <Label x={fits ? after : box.x - 4} y={y + 6} anchor={fits ? "start" : "end"}>
                {name}
              </Label>
            </g>
          );
        })}
      </g>
    ),
    targetAt: (x) => {
      const event = itemAt(frame, x, complex, (item) => frame.genome.span(item));
      return (
        event && {
          tip: { title: COMPLEX_KINDS[event.kind] ?? event.kind, lines: [formatInterval(event)] },
          open: () => go(complexLink(complex.indexOf(event))),
        }
      );
    },
  };
}

export function describeJunction({ chrom1, pos1, chrom2, pos2 }: Translocation): string {
  return `${chrom1}:${formatNumber(pos1)} – ${chrom2}:${formatNumber(pos2)}`;
}

/** An arc whose other end is out of view runs off the side, and names that chromosome. */
export function translocationTrack({ translocations }: Sample, frame: Frame): Track {
  const height = 34;
  // The two junctions of a reciprocal translocation share an arc.
  const arcs = groups(translocations, describeJunction)
    .map(([, [junction]]) => {
      const ends = [
        frame.genome.position(junction.chrom1, junction.pos1),
        frame.genome.position(junction.chrom2, junction.pos2),
      ].sort((a, b) => Number(frame.shows(b)) - Number(frame.shows(a)));
      const [near, far] = ends.map((at) => round(clamp(frame.x(at), frame.left, frame.right)));
      return { junction, ends, near, far };
    })
    .filter(({ ends }) => frame.shows(ends[0]));
  const leaving = arcs.filter(({ ends }) => !frame.shows(ends[1]));
  return {
    height,
    draw: (y, palette) => (
      <g>
        <Title frame={frame} y={y + height / 2}>
          Translocations
        </Title>
        {arcs.map(({ ends, near, far }, index) => {
          const [top, foot] = [y + 4, y + height];
          const middle = (near + far) / 2;
          const rest = frame.shows(ends[1]) ? `Q${far} ${top} ${far} ${foot}` : `H${far}`;
          return (
            <path
              key={index}
              d={`M${near} ${foot}Q${near} ${top} ${middle} ${top}${rest}`}
              fill="none"
              stroke={palette.ink}
              stroke-width={1.25}
            />
          );
        })}
        {groups(leaving, ({ far }) => far).map(([far, members]) => (
          <Label key={far} x={far} y={y + 13} anchor={far > frame.left + 1 ? "end" : "start"}>
            {`to ${[...new Set(members.map(({ ends }) => frame.genome.at(ends[1]).name))].join(", ")}`}
          </Label>
        ))}
      </g>
    ),
    targetAt: (x) => {
      const over = arcs.filter(
        ({ near, far }) => x >= Math.min(near, far) - REACH && x <= Math.max(near, far) + REACH,
      );
      const lines = over.map(({ junction }) => describeJunction(junction));
      const open = (): void => go(junctionLink(translocations.indexOf(over[0].junction)));
      return over.length > 0 ? { tip: { title: "Translocation", lines }, open } : undefined;
    },
  };
}
