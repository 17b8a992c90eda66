import type { VNode } from "preact";
import { useMemo, useState } from "preact/hooks";
import { plural } from "../../base/format";
import type { Loaded } from "../../base/hooks";
import { adjust, useRoute } from "../../base/router";
import { Figure } from "../../plots/Figure";
import { ViewButtons } from "../../plots/ViewButtons";
import { GraphPlot, panned, zoomed, type Window } from "./GraphPlot";
import { layOut, MOST_SHOWN, type Layout, type Link, type Segment } from "./layout";

/** The graph opens with about this many unitigs in view, if it has more. */
const LEGIBLE = 60;

function firstWindow(layout: Layout, focus: string | undefined): Window {
  const node = layout.nodes.find(({ unitig }) => unitig.unitig === focus);
  const width = layout.width * Math.min(LEGIBLE / layout.nodes.length, 1);
  const middle = node ? node.x + node.unitig.length / 2 : 0;
  return node ? zoomed(layout, [middle - width / 2, middle + width / 2], 1) : [0, layout.width];
}

interface GraphProps {
  title: string;
  /** Of the saved file. */
  name: string;
  /** What a segment is called. */
  noun: string;
  graph: Loaded<[Segment[], Link[]]>;
  tools?: VNode;
  /** Ends the caption. */
  note?: string;
}

/** The address's `unitig` is the segment that is picked, and the graph opens around its `focus`. */
export function GraphFigure({ title, name, noun, graph, tools, note }: GraphProps): VNode {
  const { query } = useRoute();
  const [focus, selected] = ["focus", "unitig"].map((key) => query.get(key) ?? undefined);
  const layout = useMemo(() => graph.value && layOut(...graph.value, focus), [graph.value, focus]);
  const [moved, setMoved] = useState<{ layout: Layout; window: Window }>();
  const window = layout && (moved?.layout === layout ? moved.window : firstWindow(layout, focus));
  const move = (change: typeof panned, by: number): void =>
    layout && window && setMoved({ layout, window: change(layout, window, by) });
  const total = graph.value?.[0].length ?? 0;
  return (
    <Figure
      title={title}
      name={name}
      source={graph}
      tools={
        <>
          {tools}
          <ViewButtons
            pan={(share) => move(panned, share)}
            widen={(factor) => move(zoomed, factor)}
            showAll={() => layout && setMoved({ layout, window: [0, layout.width] })}
            all="all"
          />
          {total > MOST_SHOWN && selected && (
            <button onClick={() => adjust({ focus: selected })}>Centre on {selected}</button>
          )}
        </>
      }
      caption={
        (total > MOST_SHOWN
          ? `The ${MOST_SHOWN} of ${plural(total, noun)} around ${focus ?? "the longest"}. `
          : "") +
        `Drag to pan, hold Ctrl and scroll to zoom, and click a ${noun} for more. ${note ?? ""}`
      }
    >
      {(width) =>
        layout &&
        window && (
          <GraphPlot
            {...{ width, layout, noun, window, selected }}
            onWindow={(window) => setMoved({ layout, window })}
            onPick={({ unitig }) => adjust({ unitig })}
          />
        )
      }
    </Figure>
  );
}
