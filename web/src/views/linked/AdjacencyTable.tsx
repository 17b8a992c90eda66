import type { VNode } from "preact";
import { formatBases, formatValue } from "../../base/format";
import { useChoice } from "../../base/router";
import { Segmented } from "../../parts/controls";
import { refine, RowSearch, ServedTable, useServed } from "../../parts/ServedTable";
import { Empty } from "../../parts/states";
import type { Column } from "../../parts/Table";
import type { Finished } from "../view";
import { describeEnd, EVENTS, evidenceLink, type Adjacency } from "./adjacency";

const PAGE = 15;

function plain(name: keyof Adjacency, title: string, numeric = false): Column<Adjacency> {
  return { name, title, numeric, value: (row) => row[name] ?? null };
}

const COLUMNS: Column<Adjacency>[] = [
  {
    ...plain("name", "Adjacency"),
    show: ({ name }) => (
      <a href={evidenceLink(name)} onClick={() => scrollTo(0, 0)}>
        {name}
      </a>
    ),
  },
  {
    ...plain("event", "Event"),
    // The search finds the word of the table, so that is what is shown.
    show: ({ event }) => <span title={EVENTS[event].title}>{event}</span>,
  },
  { ...plain("chrom1", "First end"), show: (row) => describeEnd(row, 1) },
  { ...plain("chrom2", "Second end"), show: (row) => describeEnd(row, 2) },
  {
    ...plain("size", "Distance", true),
    show: ({ size }) => (size === null ? formatValue(size) : formatBases(size)),
  },
  plain("genotype", "Genotype"),
  plain("haplotype", "Haplotype"),
  plain("support", "Barcodes", true),
  plain("score", "Score", true),
];

function locusColumn(end: 1 | 2, title: string): Column<Adjacency> {
  return {
    ...plain(`genes${end}`, title),
    show: (row) =>
      [row[`band${end}`], row[`genes${end}`]?.replaceAll(",", ", ")].filter(Boolean).join(" "),
  };
}

/** The calls, or all candidates, each with a link to its evidence. */
export function AdjacencyTable({ job, result, current }: Finished & { current?: string }): VNode {
  const shown = useChoice("show", ["calls", "all"]);
  const filter = shown === "calls" ? "PASS" : undefined;
  const page = useServed<Adjacency>(job.id, "adjacencies", PAGE, { filter });
  const isAnnotated = /built-in|given/.test(String(result.summary.annotation));
  const columns = [
    ...COLUMNS,
    ...(isAnnotated ? [locusColumn(1, "First locus"), locusColumn(2, "Second locus")] : []),
    ...("somatic" in result.summary ? [plain("status", "Status")] : []),
    ...(shown === "all" ? [plain("filter", "Filter")] : []),
  ];
  return (
    <div class="card">
      <div class="card-head">
        <Segmented
          label="Rows"
          value={shown}
          options={[
            ["calls", "Calls"],
            ["all", "All candidates"],
          ]}
          onChange={(show) => refine({ show })}
        />
        <RowSearch label="Find an adjacency" />
      </div>
      <ServedTable
        label="Adjacencies"
        page={page}
        columns={columns}
        isCurrent={({ name }) => name === current}
        empty={<Empty title="No adjacency to show" />}
      />
    </div>
  );
}
