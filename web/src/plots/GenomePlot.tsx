import type { ComponentChildren, JSX, VNode } from "preact";
import { useContext, useRef, useState } from "preact/hooks";
import { clamp } from "../base/format";
import type { Span } from "../base/genome";
import { hideTip } from "../parts/Tooltip";
import { hover, Plot, pointIn, type Target } from "./Figure";
import { PAN_STEP, panned, ZOOM_STEP, zoomed, type Frame } from "./frame";
import { GENOME_AXIS_HEIGHT, GenomeAxis } from "./GenomeAxis";
import { Saving, usePalette } from "./palette";

interface GenomePlotProps {
  frame: Frame;
  onSpan: (span: Span) => void;
  width: number;
  height: number;
  label: string;
  /** Where the axis goes, if not at the top. */
  axisY?: number;
  targetAt?: (x: number, y: number) => Target | undefined;
  children: ComponentChildren;
}

interface Drag {
  x: number;
  frame: Frame;
  selecting: boolean;
  moved: boolean;
}

type Pointer = JSX.TargetedPointerEvent<SVGSVGElement>;

/** A press that moves fewer pixels than this is a click. */
const LEAST_DRAG = 4;
/** A mouse wheel's notch counts for as much as this many pixels of a pinch. */
const LARGEST_WHEEL_STEP = 30;

function spanAfterKey({ genome, span }: Frame, key: string): Span | undefined {
  if (key === "+" || key === "=") return zoomed(genome, span, 1 / ZOOM_STEP);
  if (key === "-") return zoomed(genome, span, ZOOM_STEP);
  if (key === "ArrowLeft") return panned(genome, span, -PAN_STEP);
  if (key === "ArrowRight") return panned(genome, span, PAN_STEP);
  return key === "0" ? genome.whole : undefined;
}

function spanAfterWheel(frame: Frame, event: WheelEvent, x: number): Span | undefined {
  if (event.ctrlKey || event.metaKey) {
    const step = clamp(event.deltaY, -LARGEST_WHEEL_STEP, LARGEST_WHEEL_STEP);
    return zoomed(frame.genome, frame.span, Math.exp(step / 100), frame.position(x));
  }
  const sideways = Math.abs(event.deltaX) > Math.abs(event.deltaY);
  return sideways ? panned(frame.genome, frame.span, event.deltaX / frame.width) : undefined;
}

/** A Plot along the genome, with its axis, that pans and zooms by pointer and keyboard. */
export function GenomePlot(props: GenomePlotProps): VNode {
  const { frame, onSpan, width, height, label, axisY = 0, children } = props;
  const { genome } = frame;
  const palette = usePalette();
  const saving = useContext(Saving);
  const drag = useRef<Drag>();
  const [selection, setSelection] = useState<[number, number]>();
  const onAxis = (y: number): boolean => y >= axisY && y < axisY + GENOME_AXIS_HEIGHT;

  const targetAt = (x: number, y: number): Target | undefined => {
    if (!onAxis(y) || x < frame.left) return props.targetAt?.(x, y);
    const chromosome = genome.at(frame.position(x));
    const lines = ["Click to show it whole, or drag to zoom in"];
    return { tip: { title: chromosome.name, lines }, open: () => onSpan(chromosome) };
  };

  const press = (event: Pointer): void => {
    if (event.button !== 0) return;
    const { x, y } = pointIn(event);
    const selecting = onAxis(y) || event.shiftKey || genome.format(frame.span) === "";
    drag.current = { x, frame, selecting, moved: false };
    event.currentTarget.setPointerCapture(event.pointerId);
  };

  const move = (event: Pointer): void => {
    const { x, y } = pointIn(event);
    const start = drag.current;
    if (!start) {
      hover(event, targetAt(x, y));
    } else if ((start.moved ||= Math.abs(x - start.x) >= LEAST_DRAG)) {
      const [from, to] = [start.x, x].map((end) => clamp(end, frame.left, frame.right));
      hideTip();
      if (start.selecting) setSelection([Math.min(from, to), Math.max(from, to)]);
      else onSpan(panned(genome, start.frame.span, (start.x - x) / frame.width));
    }
  };

  const cancel = (): void => {
    drag.current = undefined;
    setSelection(undefined);
    hideTip();
  };

  const release = (event: Pointer): void => {
    const { x, y } = pointIn(event);
    if (selection && selection[1] > selection[0]) {
      onSpan(genome.fit({ from: frame.position(selection[0]), to: frame.position(selection[1]) }));
    } else if (drag.current && !drag.current.moved) {
      targetAt(x, y)?.open?.();
    }
    cancel();
  };

  const show = (event: Event, span: Span | undefined): void => {
    if (!span) return;
    event.preventDefault();
    hideTip();
    onSpan(span);
  };

  return (
    <Plot
      width={width}
      height={height}
      label={saving ? label : `${label}. Arrow keys pan, plus and minus zoom, and 0 shows all.`}
      tabindex={saving ? undefined : 0}
      onPointerDown={press}
      onPointerMove={move}
      onPointerUp={release}
      onPointerCancel={cancel}
      onWheel={(event) => show(event, spanAfterWheel(frame, event, pointIn(event).x))}
      onKeyDown={(event) => {
        const plain = !event.ctrlKey && !event.metaKey && !event.altKey;
        show(event, plain ? spanAfterKey(frame, event.key) : undefined);
      }}
    >
      <GenomeAxis frame={frame} y={axisY} />
      {children}
      {selection && (
        <rect
          x={selection[0]}
          width={selection[1] - selection[0]}
          height={height}
          fill={palette.ink}
          opacity={0.12}
        />
      )}
    </Plot>
  );
}
