import type { ComponentChildren, JSX, VNode } from "preact";
import { useAction, useWidth, type Loaded } from "../base/hooks";
import { Icon } from "../parts/Icon";
import { Failure, Loading } from "../parts/states";
import { hideTip } from "../parts/Tooltip";
import { usePalette } from "./palette";
import { savePlot } from "./save";
import { FONT, FONT_SIZE } from "./text";

/** Narrower than this, a figure scrolls sideways instead of shrinking. */
const LEAST_WIDTH = 320;

interface FigureProps {
  title: string;
  /** Of the saved file, without its ending. */
  name: string;
  caption?: ComponentChildren;
  tools?: ComponentChildren;
  /** What the plot waits for, if anything. */
  source?: Loaded<unknown>;
  /** Draws one Plot. It is called again to save the figure, so it must load nothing itself. */
  children: (width: number) => VNode | undefined;
}

/** A plot's card: its title, tools, caption, loading and error states, and the save buttons. */
export function Figure({ title, name, caption, tools, source, children }: FigureProps): VNode {
  const [ref, width] = useWidth<HTMLDivElement>();
  const saving = useAction();
  const draw = (): VNode | undefined =>
    width > 0 ? children(Math.max(width, LEAST_WIDTH)) : undefined;
  const plot = source?.error ? undefined : draw();
  return (
    <figure class="card figure" aria-label={title} aria-busy={source?.busy ?? false}>
      <div class="card-head">
        <h2>{title}</h2>
        {tools}
        <div class="joined push">
          {(["svg", "png"] as const).map((format) => (
            <button
              key={format}
              aria-label={`Save as ${format.toUpperCase()}`}
              disabled={!plot || source?.busy}
              onClick={() => saving.run(() => savePlot(<>{draw()}</>, name, format))}
            >
              {format === "svg" && <Icon name="download" />}
              {format.toUpperCase()}
            </button>
          ))}
        </div>
      </div>
      <Failure error={saving.error} />
      <div class="figure-plot" ref={ref} onPointerLeave={hideTip}>
        {source?.error ? <Failure error={source.error} retry={source.reload} /> : plot}
        {!plot && !source?.error && <Loading />}
      </div>
      {caption && <figcaption>{caption}</figcaption>}
    </figure>
  );
}

interface PlotProps extends JSX.SVGAttributes<SVGSVGElement> {
  width: number;
  height: number;
  /** What it shows, for those who cannot see it. */
  label: string;
}

export function Plot({ width, height, label, children, ...rest }: PlotProps): VNode {
  const palette = usePalette();
  return (
    <svg
      width={width}
      height={height}
      viewBox={`0 0 ${width} ${height}`}
      role="img"
      aria-label={label}
      font-family={FONT}
      font-size={FONT_SIZE}
      fill={palette.ink}
      {...rest}
    >
      <rect width={width} height={height} fill={palette.paper} />
      {children}
    </svg>
  );
}

/** Where a pointer event lies in the Plot that handles it. */
export function pointIn(event: JSX.TargetedMouseEvent<SVGSVGElement>): { x: number; y: number } {
  const box = event.currentTarget.getBoundingClientRect();
  return { x: event.clientX - box.left, y: event.clientY - box.top };
}
