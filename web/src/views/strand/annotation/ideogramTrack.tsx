// The cytogenetic bands, under the genome axis.
import { groups } from "d3-array";
import { formatInterval, type Span } from "../../../base/genome";
import type { Frame } from "../../../plots/frame";
import { ChromosomeBorders } from "../../../plots/GenomeAxis";
import { Label } from "../../../plots/Label";
import { key, type Key } from "../../../plots/Legend";
import type { Hue } from "../../../plots/palette";
import { rectangle, round, textWidth } from "../../../plots/text";
import type { Band } from "../sample";
import { Title, type Track } from "../sampleTracks";
import { bandName, coveredSpan } from "./annotation";

const HEIGHT = 14;
const LABEL_PADDING = 4;

interface Stain {
  title: string;
  fill: Hue;
  /** Of the band's name. A band that is not drawn at full height has no room for one. */
  text?: Hue;
}

const STAINS: Record<string, Stain | undefined> = {
  gneg: { title: "Giemsa-negative", fill: "giemsaNegative", text: "giemsaPositive" },
  gpos: { title: "Giemsa-positive", fill: "giemsaPositive", text: "giemsaNegative" },
  gvar: { title: "Variable", fill: "variableBand", text: "ink" },
  stalk: { title: "Stalk", fill: "variableBand" },
  acen: { title: "Centromere", fill: "centromere" },
};
const UNKNOWN_STAIN: Stain = { title: "Unknown stain", fill: "grid", text: "ink" };

function stainOf({ stain }: Band): Stain {
  return STAINS[stain ?? ""] ?? UNKNOWN_STAIN;
}

/** The fraction by which a Giemsa-positive band is lighter than the darkest. */
function paleness({ shade }: Band): number {
  return 1 - (shade ?? 100) / 100;
}

/** A key for each colour among the bands. */
export function stainKeys(bands: Band[]): Key[] {
  return groups(bands.map(stainOf), ({ fill }) => fill).map(([fill, stains]) =>
    key([...new Set(stains.map(({ title }) => title))].join(" / "), fill),
  );
}

interface Placed {
  band: Band;
  span: Span;
  x: number;
  width: number;
}

/** The two bands of a centromere narrow towards each other, and a stalk is thin. */
function outline(frame: Frame, { band, span, x, width }: Placed, y: number): string {
  if (band.stain === "stalk") return rectangle(x, y + HEIGHT / 3, width, HEIGHT / 3);
  if (band.stain !== "acen") return rectangle(x, y, width, HEIGHT);
  const [left, right] = [x, x + width].map((edge) => {
    const along = (frame.position(edge) - span.from) / (span.to - span.from);
    const inset = (band.band.startsWith("p") ? along : 1 - along) * HEIGHT * 0.4;
    return { x: round(edge), top: round(y + inset), foot: round(y + HEIGHT - inset) };
  });
  return `M${left.x} ${left.top}L${right.x} ${right.top}V${right.foot}L${left.x} ${left.foot}z`;
}

export function ideogramTrack({ bands }: { bands: Band[] }, frame: Frame): Track {
  const placed = bands.flatMap((band): Placed[] => {
    const span = coveredSpan(frame.genome, band);
    const box = span && frame.box(span);
    return box ? [{ band, span, ...box }] : [];
  });
  return {
    height: HEIGHT,
    draw: (y, palette) => (
      <g>
        <Title frame={frame} y={y + HEIGHT / 2}>
          Bands
        </Title>
        {groups(placed, ({ band }) => stainOf(band).fill).map(([fill, members]) => (
          <path
            key={fill}
            d={members.map((member) => outline(frame, member, y)).join("")}
            fill={palette[fill]}
          />
        ))}
        {groups(placed, ({ band }) => paleness(band))
          .filter(([opacity]) => opacity > 0)
          .map(([opacity, members]) => (
            <path
              key={opacity}
              d={members.map((member) => outline(frame, member, y)).join("")}
              fill={palette.giemsaNegative}
              opacity={opacity}
            />
          ))}
        <ChromosomeBorders frame={frame} y={y} height={HEIGHT} />
        {placed.map(({ band, x, width }, index) => {
          const text = paleness(band) >= 0.5 ? "ink" : stainOf(band).text;
          if (!text || textWidth(band.band) + LABEL_PADDING > width) return null;
          return (
            <Label key={index} x={x + width / 2} y={y + HEIGHT / 2} anchor="middle" hue={text}>
              {band.band}
            </Label>
          );
        })}
      </g>
    ),
    targetAt: (x) => {
      const band = placed.find((at) => x >= at.x && x < at.x + at.width)?.band;
      return (
        band && {
          tip: { title: bandName(band), lines: [formatInterval(band), stainOf(band).title] },
        }
      );
    },
  };
}
