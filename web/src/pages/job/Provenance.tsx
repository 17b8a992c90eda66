import type { ComponentChildren, VNode } from "preact";
import { formatBytes, formatMoment, formatSeconds, formatValue } from "../../base/format";
import { Card, Facts } from "../../parts/controls";
import { List, type Column } from "../../parts/Table";
import type { Finished } from "../../views/view";
import { Log } from "./Log";

interface Input {
  role: string;
  name: string;
  size: number;
  sha256: string;
}

const INPUT_COLUMNS: Column<Input>[] = [
  { name: "role", title: "Role", value: ({ role }) => role },
  { name: "name", title: "File", value: ({ name }) => name },
  {
    name: "size",
    title: "Size",
    numeric: true,
    value: ({ size }) => size,
    show: ({ size }) => formatBytes(size),
  },
  { name: "sha256", title: "SHA-256", show: ({ sha256 }) => <code>{sha256}</code> },
];

function FactCard({
  title,
  facts,
}: {
  title: string;
  facts: [string, ComponentChildren][];
}): VNode {
  return (
    <Card title={title}>
      <div class="card-body">
        <Facts facts={facts} />
      </div>
    </Card>
  );
}

/** What a methods section needs. */
export function Provenance({ job, result, analysis }: Finished): VNode {
  const inputs = Object.entries(result.inputs).flatMap(([role, files]) =>
    files.map((file) => ({ role, ...file })),
  );
  const parameters = Object.entries(result.params).map(([name, value]): [string, string] => {
    const about = analysis?.parameters.find((parameter) => parameter.name === name);
    const unit = value !== null && about?.unit ? ` ${about.unit}` : "";
    const exact = about?.type === "number" && value !== null ? String(value) : formatValue(value);
    return [about?.title ?? name, exact + unit];
  });
  return (
    <>
      <div class="grid">
        <FactCard
          title="Run"
          facts={[
            ["Program", `strandlab ${result.version}`],
            ["Analysis", result.analysis],
            ["Method", analysis?.method],
            ["Job", <code key="id">{job.id}</code>],
            ["Finished", job.finished_at && formatMoment(job.finished_at)],
          ]}
        />
        <FactCard title="Parameters" facts={parameters} />
        <FactCard
          title="Time"
          facts={Object.entries(result.timings).map(([stage, seconds]) => [
            stage === "total" ? "In all" : stage,
            formatSeconds(seconds),
          ])}
        />
      </div>
      <Card title="Inputs">
        <List label="Inputs" columns={INPUT_COLUMNS} rows={inputs} limit={12} />
      </Card>
      <Log job={job} />
    </>
  );
}
