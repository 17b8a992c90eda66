import type { VNode } from "preact";
import type { Output, Row, TableColumn } from "../api/types";
import { formatValue, parseNumber, plural } from "../base/format";
import { useRoute, type Query } from "../base/router";
import { FILTER, refine, RowSearch, ServedTable, useServed } from "./ServedTable";
import { Empty } from "./states";
import type { Column } from "./Table";

const PAGE = 20;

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
      onChange={(event) => refine({ [name]: event.currentTarget.value.trim() })}
    />
  );
}

/** What the server cannot take for a number is left for it to refuse. */
function filterValue({ type }: TableColumn, text: string | null): string | number | undefined {
  const number = text && type !== "string" ? parseNumber(text, type === "integer") : NaN;
  return Number.isNaN(number) ? (text ?? undefined) : number;
}

/** Any table of a job, with all its columns. */
export function OutputTable({ job, output }: { job: string; output: Output }): VNode {
  const { query } = useRoute();
  const { table = "", columns = [] } = output;
  const filters: Query = { region: query.get("region") ?? undefined };
  for (const column of columns) {
    filters[column.name] = filterValue(column, query.get(FILTER + column.name));
  }
  const page = useServed<Row>(job, table, PAGE, filters);
  return (
    <>
      <div class="card-head">
        <RowSearch label="Search" />
        {output.region && (
          <>
            <Filter name="region" label="Region" placeholder="chr:from-to" />
            <span class="muted">The region counts from 1, and the table's starts from 0.</span>
          </>
        )}
        <span class="muted push" role="status">
          {page.value && plural(page.value.total, "row")}
        </span>
      </div>
      <ServedTable
        label={output.title ?? table}
        page={page}
        columns={columns.map(asColumn)}
        filter={({ name }) => (
          <Filter name={FILTER + name} label={`Filter by ${name}`} placeholder="=" />
        )}
        empty={<Empty title={output.rows ? "No row matches" : "This table has no rows"} />}
      />
    </>
  );
}
