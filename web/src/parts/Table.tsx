import type { ComponentChildren, VNode } from "preact";
import { useState } from "preact/hooks";
import type { Value } from "../api/types";
import { compareNames, formatValue } from "../base/format";
import { adjust, useCount, useRoute } from "../base/router";
import { Pager, type Paging } from "./controls";
import { Icon } from "./Icon";

export interface Column<T> {
  /** What `sort` calls it. */
  name: string;
  title: string;
  help?: string;
  numeric?: boolean;
  /** The title is for screen readers only. */
  unseen?: boolean;
  /** A column with a value can be sorted. */
  value?: (row: T) => Value;
  show?: (row: T) => ComponentChildren;
}

/** The last column, for each row's buttons. */
export function actionsColumn<T>(show: (row: T) => ComponentChildren): Column<T> {
  return { name: "actions", title: "Actions", unseen: true, numeric: true, show };
}

interface TableProps<T> {
  label: string;
  columns: Column<T>[];
  rows: T[];
  /** A column's name, after a minus if descending; or empty. */
  sort?: string;
  onSort?: (sort: string) => void;
  paging?: Paging;
  /** A row of controls under the titles. */
  filter?: (column: Column<T>) => ComponentChildren;
  isCurrent?: (row: T) => boolean;
  rowKey?: (row: T) => string;
  /** Shown when there are no rows. */
  empty?: ComponentChildren;
  busy?: boolean;
}

/** For a table whose place is the address's `offset`. */
export function pagingInAddress(offset: number, limit: number, total: number): Paging {
  return { offset, limit, total, onOffset: (offset) => adjust({ offset: offset || undefined }) };
}

function Heading<T>({
  column,
  sort,
  onSort,
}: { column: Column<T> } & Partial<TableProps<T>>): VNode {
  const { name, title, help } = column;
  const order = sort === name ? "ascending" : sort === `-${name}` ? "descending" : undefined;
  const next = order === "ascending" ? `-${name}` : order === "descending" ? "" : name;
  return (
    <th scope="col" class={column.numeric ? "number" : undefined} title={help} aria-sort={order}>
      {onSort && column.value ? (
        <button type="button" onClick={() => onSort(next)}>
          {title}
          {order && <Icon name={order === "ascending" ? "up" : "down"} />}
        </button>
      ) : (
        <span class={column.unseen ? "unseen" : undefined}>{title}</span>
      )}
    </th>
  );
}

/** One page of rows. Whoever holds the rows sorts and pages them. */
export function Table<T>(props: TableProps<T>): VNode {
  const { label, columns, rows, paging, filter, isCurrent, rowKey, empty, busy } = props;
  return (
    <div class="table" aria-busy={busy}>
      <div class="table-scroll" tabIndex={0} role="group" aria-label={label}>
        <table aria-label={label}>
          <thead>
            <tr>
              {columns.map((column) => (
                <Heading
                  key={column.name}
                  column={column}
                  sort={props.sort}
                  onSort={props.onSort}
                />
              ))}
            </tr>
            {filter && (
              <tr class="filters">
                {columns.map((column) => (
                  <td key={column.name}>{filter(column)}</td>
                ))}
              </tr>
            )}
          </thead>
          <tbody>
            {rows.map((row, index) => (
              <tr key={rowKey?.(row) ?? index} aria-current={isCurrent?.(row) || undefined}>
                {columns.map(({ name, numeric, show, value }) => (
                  <td key={name} class={numeric ? "number" : undefined}>
                    {show ? show(row) : formatValue(value?.(row))}
                  </td>
                ))}
              </tr>
            ))}
          </tbody>
        </table>
      </div>
      {rows.length === 0 && empty}
      {paging && <Pager {...paging} />}
    </div>
  );
}

/** Missing values come last either way. */
function sorted<T>(rows: T[], columns: Column<T>[], sort: string): T[] {
  const value = columns.find(({ name }) => name === sort.replace(/^-/, ""))?.value;
  const sign = sort.startsWith("-") ? -1 : 1;
  if (!value) return rows;
  return rows.toSorted((first, second) => {
    const [a, b] = [value(first), value(second)];
    if (a === null || b === null) return Number(a === null) - Number(b === null);
    return sign * (typeof a === "string" ? compareNames(a, String(b)) : Number(a) - Number(b));
  });
}

interface ListProps<T> extends Omit<TableProps<T>, "sort" | "onSort" | "paging"> {
  limit?: number;
  /** Keeps the order and page in the address, under keys that begin with this. */
  remember?: string;
}

/** A table of rows that are all at hand. */
export function List<T>({ limit = 15, remember, ...table }: ListProps<T>): VNode {
  const [own, setOwn] = useState({ sort: "", offset: 0 });
  const addressed = {
    sort: useRoute().query.get(`${remember}_sort`) ?? "",
    offset: useCount(`${remember}_offset`),
  };
  const { sort, offset: wanted } = remember ? addressed : own;
  const change = (sort: string, offset: number): void =>
    remember
      ? adjust({ [`${remember}_sort`]: sort, [`${remember}_offset`]: offset || undefined })
      : setOwn({ sort, offset });
  const total = table.rows.length;
  const offset = wanted < total ? wanted : 0;
  return (
    <Table
      {...table}
      rows={sorted(table.rows, table.columns, sort).slice(offset, offset + limit)}
      sort={sort}
      onSort={(next) => change(next, 0)}
      paging={{ offset, limit, total, onOffset: (next) => change(sort, next) }}
    />
  );
}
