import type { VNode } from "preact";
import { api } from "../api/client";
import type { Output, Row, TableColumn } from "../api/types";
import { formatValue, plural } from "../base/format";
import { useLoad } from "../base/hooks";
import { adjust, useCount, useRoute, type Query } from "../base/router";
import { Search } from "./controls";
import { Empty, Failure, Loading } from "./states";
import { Table, type Column } from "./Table";

const PAGE = 20;
/** Begins the address's key for a column's filter. */
const FILTER = "is.";

/** The keys under which the table keeps its state, each cleared. */
export function clearedTableQuery(query: URLSearchParams): Query {
  const filters = [...query.keys()].filter((key) => key.startsWith(FILTER));
  const keys = ["sort", "offset", "q", "region", ...filters];
  return Object.fromEntries(keys.map((key) => [key, undefined]));
}

function asColumn({ name, type, help }: TableColumn): Column<Row> {
  return {
    name,
    title: name,
    help,
    numeric: type !== "string",
    value: (row) => row[name],
    // Unrounded, so that a value can be typed back in as a filter.
    show: ({ [name]: value }) =>
      type === "number" && value !== null ? String(value) : formatValue(value),
  };
}

interface FilterProps {
  /** Its key in the address. */
  name: string;
  label: string;
  placeholder: string;
}

/** Applies on Enter or on leaving, since half a value matches nothing. */
function Filter({ name, label, placeholder }: FilterProps): VNode {
  const value = useRoute().query.get(name) ?? "";
  return (
    <input
      key={value === "" ? "empty" : "set"}
      aria-label={label}
      placeholder={placeholder}
      defaultValue={value}
      spellcheck={false}
      onChange={(event) => adjust({ [name]: event.currentTarget.value.trim(), offset: undefined })}
    />
  );
}

/** A job's table of any size: the server sorts, filters and pages it. */
export function OutputTable({ job, output }: { job: string; output: Output }): VNode {
  const { query } = useRoute();
  const offset = useCount("offset");
  const { table = "", columns = [] } = output;
  const [sort, q, region] = ["sort", "q", "region"].map((key) => query.get(key) ?? "");
  const filters = columns.map(({ name, type }): [string, string | undefined] => {
    const text = query.get(FILTER + name) ?? undefined;
    return [name, type === "string" ? text : text?.replaceAll(",", "")];
  });
  const request = { ...Object.fromEntries(filters), sort, q, region, offset, limit: PAGE };
  const page = useLoad([job, table, request], (signal) => api.table(job, table, request, signal));
  const empty = <Empty title={output.rows ? "No row matches" : "This table has no rows"} />;

  return (
    <>
      <div class="card-head">
        <Search label="Search" value={q} onChange={(q) => adjust({ q, offset: undefined })} />
        {output.region && <Filter name="region" label="Region" placeholder="chr:from-to" />}
        <span class="muted push" role="status">
          {page.value && plural(page.value.total, "row")}
        </span>
      </div>
      <Failure error={page.error} />
      <Table
        label={output.title ?? table}
        columns={columns.map(asColumn)}
        rows={page.value?.rows ?? []}
        busy={page.busy}
        sort={sort}
        onSort={(sort) => adjust({ sort, offset: undefined })}
        filter={({ name }) => (
          <Filter name={FILTER + name} label={`Filter by ${name}`} placeholder="=" />
        )}
        empty={page.busy ? <Loading /> : !page.error && empty}
        paging={
          page.value && {
            offset,
            limit: PAGE,
            total: page.value.total,
            onOffset: (offset) => adjust({ offset: offset || undefined }),
          }
        }
      />
    </>
  );
}
