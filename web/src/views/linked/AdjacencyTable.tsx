import type { VNode } from "preact";
import { api } from "../../api/client";
import { formatBases, formatValue } from "../../base/format";
import { useLoad } from "../../base/hooks";
import { adjust, useChoice, useCount, useRoute } from "../../base/router";
import { Search, Segmented } from "../../parts/controls";
import { Empty, Failure, Loading } from "../../parts/states";
import { pagingInAddress, Table, type Column } from "../../parts/Table";
import type { Finished } from "../view";
import { describeEnd, evidenceLink, type Adjacency } from "./adjacency";

const PAGE = 15;

function plain(name: keyof Adjacency, title: string, numeric = false): Column<Adjacency> {
  return { name, title, numeric, value: (row) => row[name] };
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
  plain("event", "Event"),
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

/** The calls, or all candidates, each with a link to its evidence. */
export function AdjacencyTable({ job, result, current }: Finished & { current?: string }): VNode {
  const { query } = useRoute();
  const shown = useChoice("show", ["calls", "all"]);
  const [q, sort] = ["q", "sort"].map((key) => query.get(key) ?? "");
  const offset = useCount("offset");
  const request = { q, sort, offset, limit: PAGE, filter: shown === "calls" ? "PASS" : undefined };
  const page = useLoad([job.id, request], (signal) =>
    api.table<Adjacency>(job.id, "adjacencies", request, signal),
  );
  const columns = [
    ...COLUMNS,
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
          onChange={(show) => adjust({ show, offset: undefined })}
        />
        <Search
          label="Find an adjacency"
          value={q}
          onChange={(q) => adjust({ q, offset: undefined })}
        />
      </div>
      <Failure error={page.error} />
      <Table
        label="Adjacencies"
        columns={columns}
        rows={page.value?.rows ?? []}
        busy={page.busy}
        sort={sort}
        onSort={(sort) => adjust({ sort, offset: undefined })}
        isCurrent={({ name }) => name === current}
        empty={page.busy ? <Loading /> : <Empty title="No adjacency to show" />}
        paging={page.value && pagingInAddress(offset, PAGE, page.value.total)}
      />
    </div>
  );
}
