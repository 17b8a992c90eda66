import { least } from "d3-array";
import type { ComponentChildren, JSX, VNode } from "preact";
import { useAction, useWidth, type Loaded } from "../base/hooks";
import { Icon } from "../parts/Icon";
import { Failure, Loading } from "../parts/states";
import { hideTip, showTip, type Tip } from "../parts/Tooltip";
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

/** What lies under the pointer. */
export interface Target {
  tip: Tip;
  open?: () => void;
}

type Pointing = JSX.TargetedMouseEvent<SVGSVGElement>;

/** Shows the target's tip, and by the cursor whether a click opens it. */
export function hover(event: Pointing, target: Target | undefined): void {
  event.currentTarget.style.cursor = target?.open ? "pointer" : "";
  showTip(event, target?.tip);
}

/** The item nearest to the pointer, unless it is over `reach` pixels away. */
export function nearest<T>(items: T[], away: (item: T) => number, reach: number): T | undefined {
  const item = least(items, away);
  return item !== undefined && away(item) <= reach ? item : undefined;
}

interface PlotProps extends JSX.SVGAttributes<SVGSVGElement> {
  width: number;
  height: number;
  /** What it shows, for those who cannot see it. */
  label: string;
  /** For a plot that does not handle the pointer itself. */
  targetAt?: (x: number, y: number) => Target | undefined;
}

export function Plot({ width, height, label, targetAt, children, ...rest }: PlotProps): VNode {
  const palette = usePalette();
  const under = (event: Pointing): Target | undefined => {
    const { x, y } = pointIn(event);
    return targetAt?.(x, y);
  };
  const open = (event: Pointing): void => {
    const target = under(event);
    if (target?.open) hideTip();
    target?.open?.();
  };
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
      onPointerMove={targetAt && ((event) => hover(event, under(event)))}
      onClick={targetAt && open}
      {...rest}
    >
      <rect width={width} height={height} fill={palette.paper} />
      {children}
    </svg>
  );
}

/** Where a pointer event lies in the Plot that handles it. */
export function pointIn(event: Pointing): { x: number; y: number } {
  const box = event.currentTarget.getBoundingClientRect();
  return { x: event.clientX - box.left, y: event.clientY - box.top };
}
