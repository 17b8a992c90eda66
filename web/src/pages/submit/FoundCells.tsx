import type { VNode } from "preact";
import { formatBytes, plural } from "../../base/format";
import { List, type Column } from "../../parts/Table";
import { findCells, type FoundCell } from "./cells";
import { someNames, type Chosen } from "./draft";

const PAGE = 8;

const COLUMNS: Column<FoundCell>[] = [
  { name: "name", title: "Cell", value: ({ name }) => name },
  {
    name: "reads",
    title: "Files",
    value: ({ paired, lone }) => (lone ? "Mate missing" : paired ? "Paired" : "Single"),
  },
  { name: "lanes", title: "Lanes", numeric: true, value: ({ lanes }) => lanes },
  {
    name: "size",
    title: "Size",
    numeric: true,
    value: ({ size }) => size,
    show: ({ size }) => formatBytes(size),
  },
];

/** The cells in the chosen FASTQ files, so that a mistake shows before the job starts. */
export function FoundCells({ files }: { files: Chosen[] }): VNode {
  const { cells, leftOut } = findCells(files);
  const lone = cells.flatMap(({ lone }) => (lone ? { name: lone } : []));
  return (
    <div class="stack tight">
      <p role="status">
        <strong>Found {plural(cells.length, "cell")}</strong> by the names of the files.
        {leftOut.length > 0 &&
          ` The job leaves out ${plural(leftOut.length, "file")} of index reads or undetermined reads.`}
      </p>
      {lone.length > 0 && (
        <p class="notice warning" role="status">
          The other file of the pair is missing for {someNames(lone)}.
        </p>
      )}
      <div class="card">
        <List label="Cells found" limit={PAGE} columns={COLUMNS} rows={cells} />
      </div>
    </div>
  );
}
