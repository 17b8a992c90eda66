import type { VNode } from "preact";
import { useMemo, useState } from "preact/hooks";
import { api } from "../../api/client";
import { formatBases, formatNumber, formatValue } from "../../base/format";
import { useLoad } from "../../base/hooks";
import { adjust, linkHere, useRoute } from "../../base/router";
import { Facts, Search, Stepper } from "../../parts/controls";
import { Await, Empty, Failure } from "../../parts/states";
import { Figure } from "../../plots/Figure";
import { PAN_STEP, ZOOM_STEP } from "../../plots/frame";
import { ReadsFigure } from "../cluster/ReadsFigure";
import { placement } from "../cluster/SequenceView";
import type { Finished } from "../view";
import { GraphPlot, panned, zoomed, type Window } from "./GraphPlot";
import { layOut, MOST_SHOWN, type Layout, type Link, type Unitig } from "./layout";

/** The graph opens with about this many unitigs in view, if it has more. */
const LEGIBLE = 60;
const MOST_MATCHES = 8;

function firstWindow(layout: Layout, focus: string | undefined): Window {
  const node = layout.nodes.find(({ unitig }) => unitig.unitig === focus);
  const width = layout.width * Math.min(LEGIBLE / layout.nodes.length, 1);
  const middle = node ? node.x + node.unitig.length / 2 : 0;
  return node ? zoomed(layout, [middle - width / 2, middle + width / 2], 1) : [0, layout.width];
}

interface GraphProps {
  job: Finished["job"];
  cluster: string;
  /** The unitig that was searched for, around which the graph opens. */
  focus: string | undefined;
  selected: string | undefined;
  chooser: VNode;
}

function GraphFigure({ job, cluster, focus, selected, chooser }: GraphProps): VNode {
  const graph = useLoad([job.id, cluster], (signal) =>
    Promise.all([
      api.rows<Unitig>(job.id, "unitigs", { cluster }, signal),
      api.rows<Link>(job.id, "links", { cluster }, signal),
    ]),
  );
  const layout = useMemo(() => graph.value && layOut(...graph.value, focus), [graph.value, focus]);
  const [moved, setMoved] = useState<{ layout: Layout; window: Window }>();
  const window = layout && (moved?.layout === layout ? moved.window : firstWindow(layout, focus));
  const move = (label: string, sign: string, change: typeof panned, by: number): VNode => (
    <button
      aria-label={label}
      onClick={() => layout && window && setMoved({ layout, window: change(layout, window, by) })}
    >
      {sign}
    </button>
  );
  const total = graph.value?.[0].length ?? 0;
  return (
    <Figure
      title="Phased graph"
      name={`${job.name} ${cluster}`}
      source={graph}
      tools={
        <>
          {chooser}
          <div class="joined">
            {move("Pan left", "←", panned, -PAN_STEP)}
            {move("Zoom out", "−", zoomed, ZOOM_STEP)}
            {move("Zoom in", "+", zoomed, 1 / ZOOM_STEP)}
            {move("Pan right", "→", panned, PAN_STEP)}
          </div>
          {total > MOST_SHOWN && selected && (
            <button onClick={() => adjust({ focus: selected })}>Centre on {selected}</button>
          )}
        </>
      }
      caption={
        (total > MOST_SHOWN
          ? `The ${MOST_SHOWN} of ${formatNumber(total)} unitigs around ${focus ?? "the longest"}. `
          : "") + "Drag to pan, hold Ctrl and scroll to zoom, and click a unitig for its evidence."
      }
    >
      {(width) =>
        layout &&
        window && (
          <GraphPlot
            {...{ width, layout, window, selected }}
            onWindow={(window) => setMoved({ layout, window })}
            onPick={({ unitig }) => adjust({ unitig })}
          />
        )
      }
    </Figure>
  );
}

function Finder({ job }: { job: string }): VNode {
  const [q, setQ] = useState("");
  const found = useLoad([job, q], async (signal) =>
    q ? (await api.table<Unitig>(job, "unitigs", { q, limit: MOST_MATCHES }, signal)).rows : [],
  );
  return (
    <div class="inline">
      <Search label="Find a unitig" value={q} onChange={setQ} />
      <Failure error={found.error} />
      {found.value?.map(({ unitig, cluster }) => (
        <a key={unitig} href={linkHere({ unitig, focus: unitig, ...(cluster && { cluster }) })}>
          {unitig}
        </a>
      ))}
      {q && !found.busy && found.value?.length === 0 && (
        <span class="muted">No unitig matches</span>
      )}
    </div>
  );
}

function Evidence({ job, name }: { job: string; name: string }): VNode {
  const found = useLoad([job, name], (signal) =>
    api.rows<Unitig>(job, "unitigs", { unitig: name }, signal),
  );
  const show = (row: Unitig): VNode => (
    <div class="with-aside">
      <ReadsFigure
        job={job}
        title={`Unique matches on ${row.unitig}`}
        filter={{ unitig: row.unitig }}
        cluster={row.cluster}
        direction={row.direction}
        unique
        caption="An H1 unitig has Watson reads where Watson is H1, and Crick reads where it is H2. A unitig of both haplotypes has both strands in every WC cell."
      />
      <div class="card card-body">
        <Facts
          facts={[
            ["Haplotype", row.haplotype ?? "Open"],
            [
              "Probability of the likeliest",
              String(row.haplotype_probability ?? formatValue(null)),
            ],
            [
              "Phased reads",
              `${formatNumber(row.h1_reads)} of H1, ${formatNumber(row.h2_reads)} of H2`,
            ],
            ["Chromosome", placement(row.cluster, row.direction, row.probability)],
            ["Length", formatBases(row.length)],
            [
              "Flag",
              row.switch_position
                ? `switch near ${formatBases(row.switch_position)}`
                : formatValue(row.flag),
            ],
          ]}
        />
      </div>
    </div>
  );
  return (
    <Await loaded={found}>
      {(rows) => (rows.length ? show(rows[0]) : <Empty title="No such unitig" />)}
    </Await>
  );
}

export function GraphView({ job, result }: Finished): VNode {
  const { query } = useRoute();
  const [focus, selected] = ["focus", "unitig"].map((key) => query.get(key) ?? undefined);
  const clusters = Array.from(
    { length: Number(result.summary.clusters) },
    (_, i) => `cluster${i + 1}`,
  );
  const cluster = clusters.find((name) => name === query.get("cluster")) ?? clusters[0];
  const chooser = (
    <Stepper
      label="Chromosome"
      options={clusters.map((name) => [name, name] as const)}
      value={cluster}
      onChange={(cluster) => adjust({ cluster, focus: undefined, unitig: undefined })}
    />
  );
  return (
    <div class="stack">
      <Finder job={job.id} />
      <GraphFigure {...{ job, cluster, focus, selected, chooser }} />
      {selected && <Evidence job={job.id} name={selected} />}
    </div>
  );
}
