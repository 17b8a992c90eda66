import type { VNode } from "preact";
import { api } from "../../api/client";
import { compareNames } from "../../base/format";
import { useLoad } from "../../base/hooks";
import type { Query } from "../../base/router";
import { Figure } from "../../plots/Figure";
import type { Paint } from "../../plots/Legend";
import { OpposedBars } from "../../plots/OpposedBars";
import { STATE_KEYS, stateIndex, type StrandState } from "./StatesFigure";

interface Counts {
  cell: string;
  w: number;
  c: number;
  unique_w?: number;
  unique_c?: number;
}

/** A cell's reads, turned to the cluster's direction. */
interface Column {
  cell: string;
  state: StrandState | undefined;
  watson: number;
  crick: number;
}

const STRANDS: { label: string; paint: Paint }[] = [
  { label: "Watson reads, or WW", paint: ({ watson }) => watson },
  { label: "Crick reads, or CC", paint: ({ crick }) => crick },
];

function ReadsPlot({ width, columns }: { width: number; columns: Column[] }): VNode {
  const kinds = columns.map(({ state }) => state && stateIndex(state));
  return (
    <OpposedBars
      width={width}
      label="Watson and Crick reads of each cell, above its strand state"
      title="Cells, by their state on the cluster"
      columns={columns.map(({ cell, state, watson, crick }) => ({
        up: crick,
        down: watson,
        band: state && STATE_KEYS[stateIndex(state)].paint,
        tip: { title: cell, lines: [`${watson} Watson, ${crick} Crick`, state?.state ?? ""] },
      }))}
      up={STRANDS[1].paint}
      down={STRANDS[0].paint}
      keys={[...STRANDS, ...STATE_KEYS.filter((_, kind) => kind > 1 && kinds.includes(kind))]}
    />
  );
}

interface ReadsProps {
  job: string;
  title: string;
  caption: string;
  /** Picks the sequence's rows of the table of counts. */
  filter: Query;
  cluster: string | null;
  direction: string | null;
  /** Shows only the unique matches. */
  unique?: boolean;
}

function toColumns(counts: Counts[], states: StrandState[], props: ReadsProps): Column[] {
  const stateOf = new Map(states.map((state) => [state.cell, state]));
  const countsOf = new Map(counts.map((row) => [row.cell, row]));
  const columns = [...new Set([...stateOf.keys(), ...countsOf.keys()])].map((cell): Column => {
    const row = countsOf.get(cell);
    const reads = props.unique ? [row?.unique_w, row?.unique_c] : [row?.w, row?.c];
    const [watson = 0, crick = 0] = props.direction === "-" ? reads.reverse() : reads;
    return { cell, state: stateOf.get(cell), watson, crick };
  });
  const rank = ({ state }: Column): number => (state ? stateIndex(state) : 0);
  return columns.sort((a, b) => rank(a) - rank(b) || compareNames(a.cell, b.cell));
}

/** One sequence's reads in each cell, beside the states of its cluster. */
export function ReadsFigure(props: ReadsProps): VNode {
  const { job, title, caption, filter, cluster } = props;
  const evidence = useLoad([job, filter, cluster], async (signal) => {
    const [counts, states] = await Promise.all([
      api.rows<Counts>(job, "counts", filter, signal),
      cluster ? api.rows<StrandState>(job, "strand_states", { cluster }, signal) : [],
    ]);
    return toColumns(counts, states, props);
  });
  return (
    <Figure title={title} name={title} caption={caption} source={evidence}>
      {(width) => evidence.value && <ReadsPlot width={width} columns={evidence.value} />}
    </Figure>
  );
}
