// One upright chromosome copy, and the legend of its marks.
import type { VNode } from "preact";
import { shortName, type Genome } from "../../../base/genome";
import { Label } from "../../../plots/Label";
import type { Key } from "../../../plots/Legend";
import { usePalette, type Palette } from "../../../plots/palette";
import { FONT_SIZE, rectangle, round, textWidth } from "../../../plots/text";
import { chromosomeColor } from "./chromosomeColors";
import type { ChromosomeCopy } from "./chromosomeCopies";
import { BODY_WIDTH, type PlacedCopy, type PlacedPiece } from "./layout";

const FRAGMENT_WIDTH = 6;
const END_RADIUS = 6;
const OUTLINE = 0.75;

/** A piece's outline, with a round end where it is an end of the chromosome. */
function body(
  { y, height }: Pick<PlacedPiece, "y" | "height">,
  roundTop: boolean,
  roundFoot: boolean,
): string {
  const radius = Math.min(END_RADIUS, roundTop && roundFoot ? height / 2 : height);
  const [upper, lower] = [roundTop, roundFoot].map((is) => (is ? round(radius) : 0));
  const [top, foot, right] = [round(y), round(y + height), BODY_WIDTH];
  return (
    `M0 ${round(top + upper)}Q0 ${top} ${upper} ${top}H${right - upper}Q${right} ${top} ${right} ${round(top + upper)}` +
    `V${round(foot - lower)}Q${right} ${foot} ${right - lower} ${foot}H${lower}Q0 ${foot} 0 ${round(foot - lower)}z`
  );
}

function diamond(x: number, y: number, radius: number): string {
  return `M${round(x)} ${round(y - radius)}l${radius} ${radius} ${-radius} ${radius} ${-radius} ${-radius}z`;
}

function upArrow(x: number, y: number): string {
  return `M${round(x)} ${round(y - 5)}l3.5 5h-2.75v5h-1.5v-5h-2.75z`;
}

function Missing({ d, palette }: { d: string; palette: Palette }): VNode {
  return (
    <path d={d} fill="none" stroke={palette.muted} stroke-width={OUTLINE} stroke-dasharray="2 2" />
  );
}

/** Each piece's chromosome, beside it. Labels of short pieces move up until they have room. */
function PieceLabels({ pieces, height }: PlacedCopy): VNode {
  const palette = usePalette();
  let below = height + FONT_SIZE * 0.75;
  return (
    <g>
      {pieces.toReversed().map((piece) => {
        const middle = piece.y + piece.height / 2;
        const y = (below = Math.min(middle, below - FONT_SIZE));
        const [x, name] = [BODY_WIDTH + 5, shortName(piece.chrom)];
        return (
          <g key={piece.y}>
            <path
              d={`M${BODY_WIDTH} ${round(middle)}L${x - 1} ${round(y)}`}
              stroke={palette.muted}
              stroke-width={OUTLINE}
            />
            <Label x={x} y={y}>
              {name}
            </Label>
            {piece.orientation === "-" && <path d={upArrow(x + textWidth(name) + 5, y)} />}
          </g>
        );
      })}
    </g>
  );
}

function outline({ copy, pieces, width, height }: PlacedCopy, piece: PlacedPiece): string {
  switch (copy.kind) {
    case "amplicon":
      return diamond(width / 2, piece.y + piece.height / 2, 5);
    case "fragment":
      return rectangle((width - FRAGMENT_WIDTH) / 2, piece.y, FRAGMENT_WIDTH, piece.height);
    case "derivative":
      return body(
        piece,
        copy.ordered && piece === pieces[0],
        copy.ordered && piece === pieces.at(-1),
      );
    default:
      return body(piece, piece.start === 0, piece.y + piece.height > height - 0.5);
  }
}

/** The outlines of what lies before, between and after the pieces. */
function deletedParts({ pieces, height }: PlacedCopy): string {
  const starts = [0, ...pieces.map((piece) => piece.y + piece.height)];
  const parts = starts.map((y, index) => {
    const part = { y, height: (pieces.at(index)?.y ?? height) - y };
    return part.height > 0.5 ? body(part, index === 0, index === pieces.length) : "";
  });
  return parts.join("");
}

/** Its top left corner is at the origin. */
export function CopyShape({ placed, genome }: { placed: PlacedCopy; genome: Genome }): VNode {
  const palette = usePalette();
  const { copy, pieces, width } = placed;
  return (
    <g>
      {copy.kind === "deleted" && <Missing d={deletedParts(placed)} palette={palette} />}
      {pieces.map((piece) => (
        <path
          key={piece.y}
          d={outline(placed, piece)}
          fill={chromosomeColor(genome, piece.chrom)}
          stroke={palette.ink}
          stroke-width={OUTLINE}
        />
      ))}
      {copy.kind === "derivative" && <PieceLabels {...placed} />}
      {!copy.ordered && (
        <Label x={BODY_WIDTH / 2} y={-8} anchor="middle" bold>
          ?
        </Label>
      )}
      {copy.kind === "amplicon" && (
        <Label x={width / 2} y={pieces[0].y + pieces[0].height / 2 - 12} anchor="middle">
          {`×${copy.count}`}
        </Label>
      )}
    </g>
  );
}

function solid(label: string, shape: (x: number, y: number) => string): Key {
  return {
    label,
    symbol: (x, y, { rule, ink }) => (
      <path d={shape(x, y)} fill={rule} stroke={ink} stroke-width={OUTLINE} />
    ),
  };
}

const MARKS: { key: Key; isOn: (copy: ChromosomeCopy) => boolean }[] = [
  {
    key: solid(
      "Colour and number: chromosome of origin",
      (x, y) => rectangle(x - 5, y - 6, 10, 6) + rectangle(x - 5, y, 10, 6),
    ),
    isOn: () => true,
  },
  {
    key: { label: "Reversed piece", symbol: (x, y) => <path d={upArrow(x, y)} /> },
    isOn: ({ pieces }) => pieces.some(({ orientation }) => orientation === "-"),
  },
  {
    key: solid(
      "? Order of the pieces unknown",
      (x, y) => rectangle(x - 5, y - 6, 10, 4) + rectangle(x - 5, y + 2, 10, 4),
    ),
    isOn: ({ ordered }) => !ordered,
  },
  {
    key: {
      label: "Deleted part",
      symbol: (x, y, palette) => <Missing d={rectangle(x - 5, y - 6, 10, 12)} palette={palette} />,
    },
    isOn: ({ kind }) => kind === "deleted",
  },
  {
    key: solid("Extra fragment, location unknown", (x, y) => rectangle(x - 2, y - 6, 4, 12)),
    isOn: ({ kind }) => kind === "fragment",
  },
  {
    key: solid("Amplicon, with its extra copies", (x, y) => diamond(x, y, 5)),
    isOn: ({ kind }) => kind === "amplicon",
  },
];

/** A key for each mark that these copies have. */
export function copyKeys(copies: ChromosomeCopy[]): Key[] {
  return MARKS.filter(({ isOn }) => copies.some(isOn)).map(({ key }) => key);
}
