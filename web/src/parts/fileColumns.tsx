import type { StoredFile } from "../api/types";
import { formatBytes, formatMoment } from "../base/format";
import type { Column } from "./Table";

export const FILE_COLUMNS: Column<StoredFile>[] = [
  {
    name: "name",
    title: "Name",
    value: (file) => file.name,
    show: ({ name, path }) =>
      path ? (
        <>
          {name}{" "}
          <span class="badge" title={path}>
            in place
          </span>
        </>
      ) : (
        name
      ),
  },
  {
    name: "format",
    title: "Format",
    help: "Recognised by the file's content",
    value: (file) => file.format,
    show: (file) => <span class="badge">{file.format}</span>,
  },
  {
    name: "size",
    title: "Size",
    numeric: true,
    value: (file) => file.size,
    show: (file) => formatBytes(file.size),
  },
  {
    name: "added",
    title: "Added",
    value: (file) => file.created_at,
    show: (file) => formatMoment(file.created_at),
  },
];
