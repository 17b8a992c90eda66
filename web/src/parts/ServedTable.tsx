// A job's table of any size. The server sorts, filters and pages it, as the address says.
import type { ComponentChildren, VNode } from "preact";
import { api } from "../api/client";
import type { TablePage } from "../api/types";
import { useLoad, type Loaded } from "../base/hooks";
import { adjust, useCount, useRoute, type Query } from "../base/router";
import { Search } from "./controls";
import { Failure, Loading } from "./states";
import { pagingInAddress, Table, type Column } from "./Table";

/** Begins the address's key for a column's filter. */
export const FILTER = "is.";

/** The keys under which a table keeps its state, each cleared: the next has other columns. */
export function clearedTableQuery(query: URLSearchParams): Query {
  const filters = [...query.keys()].filter((key) => key.startsWith(FILTER));
  const keys = ["sort", "offset", "q", "region", ...filters];
  return Object.fromEntries(keys.map((key) => [key, undefined]));
}

/** Changes which rows are shown, and goes back to the first of them. */
export function refine(changes: Query): void {
  adjust({ ...changes, offset: undefined });
}

export interface Served<T> extends Loaded<TablePage<T>> {
  sort: string;
  offset: number;
  limit: number;
}

export function useServed<T>(
  job: string,
  table: string,
  limit: number,
  filters?: Query,
): Served<T> {
  const { query } = useRoute();
  const [q, sort] = ["q", "sort"].map((key) => query.get(key) ?? "");
  const offset = useCount("offset");
  const request = { ...filters, q, sort, offset, limit };
  const page = useLoad([job, table, request], (signal) =>
    api.table<T>(job, table, request, signal),
  );
  return { ...page, sort, offset, limit };
}

export function RowSearch({ label }: { label: string }): VNode {
  const q = useRoute().query.get("q") ?? "";
  return <Search label={label} value={q} onChange={(q) => refine({ q })} />;
}

interface ServedTableProps<T> {
  label: string;
  page: Served<T>;
  columns: Column<T>[];
  empty: ComponentChildren;
  filter?: (column: Column<T>) => ComponentChildren;
  isCurrent?: (row: T) => boolean;
}

export function ServedTable<T>({ page, empty, ...table }: ServedTableProps<T>): VNode {
  return (
    <>
      <Failure error={page.error} />
      <Table
        {...table}
        rows={page.value?.rows ?? []}
        busy={page.busy}
        sort={page.sort}
        onSort={(sort) => refine({ sort })}
        empty={page.busy ? <Loading /> : !page.error && empty}
        paging={page.value && pagingInAddress(page.offset, page.limit, page.value.total)}
      />
    </>
  );
}
