import type { VNode } from "preact";
import { api } from "../../api/client";
import { formatValue } from "../../base/format";
import { useLoad } from "../../base/hooks";
import { linkHere, useRoute } from "../../base/router";
import { Facts } from "../../parts/controls";
import { RowSearch, ServedTable, useServed } from "../../parts/ServedTable";
import { Empty, Failure, Loading } from "../../parts/states";
import type { Column } from "../../parts/Table";
import type { Finished } from "../view";
import { ReadsFigure } from "./ReadsFigure";

interface Assignment {
  sequence: string;
  cluster: string | null;
  direction: string | null;
  probability: number | null;
  cells: number;
  reads: number;
  second_cluster: string | null;
  second_direction: string | null;
  second_probability: number | null;
  flag: string | null;
}

const PAGE = 12;
const COLUMNS: Column<Assignment>[] = [
  {
    name: "sequence",
    title: "Sequence",
    value: (row) => row.sequence,
    show: ({ sequence }) => <a href={linkHere({ sequence })}>{sequence}</a>,
  },
  { name: "cluster", title: "Cluster", value: (row) => row.cluster },
  {
    name: "probability",
    title: "Probability",
    numeric: true,
    value: (row) => row.probability,
    show: ({ probability }) => String(probability ?? formatValue(null)),
  },
  { name: "flag", title: "Flag", value: (row) => row.flag },
];

export function placement(
  cluster: string | null,
  direction: string | null,
  chance: number | null,
): string {
  const way = direction === "-" ? "reversed" : "forward";
  return cluster ? `${cluster}, ${way}, with probability ${chance}` : "None";
}

function Evidence({ job, row }: { job: string; row: Assignment }): VNode {
  return (
    <div class="stack">
      <ReadsFigure
        job={job}
        title={row.sequence}
        filter={{ sequence: row.sequence }}
        cluster={row.cluster}
        direction={row.direction}
        caption="The reads are turned to the cluster's direction. If the sequence belongs there, WW cells have Watson reads and CC cells Crick reads."
      />
      <div class="card card-body">
        <Facts
          facts={[
            ["Best guess", placement(row.cluster, row.direction, row.probability)],
            [
              "Runner-up",
              placement(row.second_cluster, row.second_direction, row.second_probability),
            ],
            ["Reads", `${formatValue(row.reads)} in ${formatValue(row.cells)} cells`],
            ["Flag", formatValue(row.flag)],
          ]}
        />
      </div>
    </div>
  );
}

export function SequenceView({ job }: Finished): VNode {
  const sequence = useRoute().query.get("sequence") ?? "";
  const page = useServed<Assignment>(job.id, "assignments", PAGE);
  const chosen = useLoad([job.id, sequence], (signal) =>
    api.table<Assignment>(job.id, "assignments", { sequence, limit: 1 }, signal),
  );
  const row = chosen.value?.rows[0];
  const none = <Empty title="No sequence of that name" />;
  return (
    <div class="with-aside">
      {row ? <Evidence job={job.id} row={row} /> : chosen.busy ? <Loading /> : none}
      <div class="card">
        <div class="card-head">
          <RowSearch label="Find a sequence" />
        </div>
        <Failure error={chosen.error} />
        <ServedTable
          label="Sequences"
          page={page}
          columns={COLUMNS}
          isCurrent={(other) => other.sequence === row?.sequence}
          empty={none}
        />
      </div>
    </div>
  );
}
