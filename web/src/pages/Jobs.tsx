import type { VNode } from "preact";
import { api, hasEnded } from "../api/client";
import type { JobStatus } from "../api/types";
import { formatMoment } from "../base/format";
import { useLoad, usePolling, useTitle } from "../base/hooks";
import { link, useChoice, useCount, useRoute } from "../base/router";
import { BulkActions } from "../parts/BulkActions";
import { Select } from "../parts/controls";
import { JobProgress, runningTime, STATE_NAMES, StateBadge } from "../parts/JobProgress";
import { ProjectFilter } from "../parts/projects";
import { ExpiringFilter, retentionColumns } from "../parts/retention";
import { useSelection } from "../parts/selection";
import { refine, RowSearch } from "../parts/ServedTable";
import { sharingColumns } from "../parts/sharing";
import { Await, Empty } from "../parts/states";
import { actionsColumn, pagingInAddress, Table, type Column } from "../parts/Table";
import { JobActions } from "./job/JobActions";

const PAGE = 25;
const POLL_MS = { active: 1000, idle: 10_000 };

function columns(reload: () => void): Column<JobStatus>[] {
  return [
    {
      name: "name",
      title: "Name",
      show: ({ id, name }) => <a href={link(`jobs/${id}`)}>{name}</a>,
    },
    { name: "analysis", title: "Analysis", show: ({ analysis }) => <code>{analysis}</code> },
    {
      name: "state",
      title: "State",
      show: (job) => (hasEnded(job) ? <StateBadge state={job.state} /> : <JobProgress job={job} />),
    },
    ...sharingColumns<JobStatus>(),
    ...retentionColumns<JobStatus>(),
    { name: "created", title: "Submitted", show: (job) => formatMoment(job.created_at) },
    { name: "time", title: "Took", numeric: true, show: runningTime },
    actionsColumn((job) => <JobActions job={job} onChange={reload} onDeleted={reload} />),
  ];
}

export function Jobs(): VNode {
  const address = useRoute().query;
  const [q, project, expiring] = ["q", "project", "expiring"].map((key) => address.get(key) ?? "");
  const state = useChoice("state", ["", ...Object.keys(STATE_NAMES)]);
  const offset = useCount("offset");
  const query = { q, state, project, expiring, offset, limit: PAGE };
  const jobs = useLoad(query, (signal) => api.jobs(query, signal));
  usePolling(jobs, jobs.value?.items.every(hasEnded) ? POLL_MS.idle : POLL_MS.active);
  const selection = useSelection(jobs.value?.items ?? []);
  useTitle("Jobs");

  const none = (
    <Empty title="No jobs yet">
      <a href={link("")}>Choose an analysis</a>, and try its example.
    </Empty>
  );
  return (
    <div class="stack narrow">
      <div class="page-head">
        <h1>Jobs</h1>
        <a class="button primary push" href={link("")}>
          New job
        </a>
      </div>
      <div class="card">
        <div class="card-head">
          <RowSearch label="Search jobs" />
          <Select
            label="State"
            options={[["", "Any"], ...Object.entries(STATE_NAMES)]}
            value={state}
            onChange={(state) => refine({ state })}
          />
          <ProjectFilter />
          <ExpiringFilter />
          {selection.button}
          <BulkActions kind="jobs" chosen={selection.chosen} reload={jobs.reload} />
        </div>
        <Await loaded={jobs}>
          {({ items, total }) => (
            <Table
              label="Jobs"
              columns={[selection.column, ...columns(jobs.reload)]}
              rows={items}
              rowKey={({ id }) => id}
              empty={
                q || state || project || expiring || offset ? (
                  <Empty title="No job matches" />
                ) : (
                  none
                )
              }
              paging={pagingInAddress(offset, PAGE, total)}
            />
          )}
        </Await>
      </div>
    </div>
  );
}
