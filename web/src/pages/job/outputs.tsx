// The views of what every result has.
import type { VNode } from "preact";
import { api } from "../../api/client";
import type { Output } from "../../api/types";
import { formatBytes, formatNumber, formatValue } from "../../base/format";
import { linkHere, useRoute } from "../../base/router";
import { Icon } from "../../parts/Icon";
import { OutputTable } from "../../parts/OutputTable";
import { clearedTableQuery } from "../../parts/ServedTable";
import { Table, type Column } from "../../parts/Table";
import type { Finished } from "../../views/view";
import { LinkButton } from "./LinkButton";

export function Summary({ result, analysis }: Finished): VNode {
  const titles = new Map(analysis?.summary.map(({ name, title }) => [name, title]));
  // A result of another version may hold figures that the schema does not name.
  const names = new Set([...titles.keys(), ...Object.keys(result.summary)]);
  return (
    <>
      {result.warnings.map((warning) => (
        <div key={warning} class="notice warning">
          <Icon name="warning" />
          <p>{warning}</p>
        </div>
      ))}
      <dl class="figures">
        {[...names]
          .filter((name) => name in result.summary)
          .map((name) => (
            <div key={name} class="card">
              <dt>{titles.get(name) ?? name}</dt>
              <dd class={typeof result.summary[name]}>{formatValue(result.summary[name])}</dd>
            </div>
          ))}
      </dl>
    </>
  );
}

export function Tables({ job, result }: Finished): VNode {
  const { query } = useRoute();
  const tables = result.outputs.filter(({ table }) => table);
  const current = tables.find(({ table }) => table === query.get("table")) ?? tables[0];
  return (
    <div class="with-side">
      <nav class="side" aria-label="Tables">
        {tables.map(({ file, table, title, rows }) => (
          <a
            key={file}
            href={linkHere({ ...clearedTableQuery(query), table })}
            aria-current={file === current.file && "page"}
          >
            {title ?? table}
            <span class="muted">{rows !== undefined && formatNumber(rows)}</span>
          </a>
        ))}
      </nav>
      <section class="card">
        <div class="card-head">
          <div class="grow">
            <h2>{current.title}</h2>
            <p class="muted">{current.help}</p>
          </div>
          <a class="button" href={api.outputUrl(job.id, current.file)} download>
            <Icon name="download" />
            {current.file}
          </a>
        </div>
        <OutputTable key={current.file} job={job.id} output={current} />
      </section>
    </div>
  );
}

export function Downloads({ job, result }: Finished): VNode {
  const columns: Column<Output>[] = [
    {
      name: "file",
      title: "File",
      show: ({ file }) => (
        <a href={api.outputUrl(job.id, file)} download>
          {file}
        </a>
      ),
    },
    {
      name: "about",
      title: "Holds",
      show: ({ title, help }) => (
        <p class="prose">
          <strong>{title}</strong> <span class="muted">{help}</span>
        </p>
      ),
    },
    { name: "rows", title: "Rows", numeric: true, value: ({ rows }) => rows ?? null },
    { name: "size", title: "Size", numeric: true, show: ({ size }) => formatBytes(size) },
    {
      name: "link",
      title: "Link",
      unseen: true,
      show: ({ file }) => <LinkButton job={job.id} file={file} />,
    },
  ];
  return (
    <div class="card">
      <Table label="Output files" columns={columns} rows={result.outputs} />
    </div>
  );
}
