// The queue, and everyone's jobs without their data.
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { accounts } from "../../api/accounts";
import { admin, type QueueJob, type Queue as QueueState } from "../../api/admin";
import { hasEnded } from "../../api/client";
import { formatBytes, formatCoreHours, formatMoment, plural } from "../../base/format";
import { useAction, useLoad, usePolling } from "../../base/hooks";
import { useChoice, useCount, useRoute } from "../../base/router";
import { Dialog, Select } from "../../parts/controls";
import { Form } from "../../parts/Form";
import { JobProgress, STATE_NAMES, StateBadge } from "../../parts/JobProgress";
import { refine } from "../../parts/ServedTable";
import { Await, Empty, Failure } from "../../parts/states";
import { actionsColumn, pagingInAddress, Table, type Column } from "../../parts/Table";

const PAGE = 15;
const POLL_MS = 2000;

function describe({ paused, running }: QueueState): string {
  if (!paused) return "Jobs start as workers become free.";
  return running > 0
    ? `Paused, and waiting for ${plural(running, "running job")}.`
    : "Paused and drained: no job is running, and the server can be stopped.";
}

function Pause(): VNode {
  const queue = useLoad("queue", admin.queue);
  const changing = useAction();
  const change = async (paused: boolean): Promise<void> => {
    await admin.setPaused(paused);
    queue.reload();
    await accounts.refresh();
  };
  usePolling(queue, POLL_MS);
  return (
    <section class="card">
      <Await loaded={queue}>
        {(state) => (
          <div class="card-body inline">
            <h2>Queue</h2>
            <span role="status">{describe(state)}</span>
            <button
              class="push"
              disabled={changing.busy}
              onClick={() => changing.run(() => change(!state.paused))}
            >
              {state.paused ? "Resume the queue" : "Pause the queue"}
            </button>
          </div>
        )}
      </Await>
      <Failure error={changing.error} />
    </section>
  );
}

function columns(stuck: string[], cancel: (job: QueueJob) => void): Column<QueueJob>[] {
  const state = (job: QueueJob): VNode => {
    if (stuck.includes(job.id)) return <span class="badge failed">Stuck</span>;
    return hasEnded(job) ? <StateBadge state={job.state} /> : <JobProgress job={job} />;
  };
  return [
    { name: "id", title: "Id", show: ({ id }) => <code>{id}</code> },
    { name: "owner", title: "Owner", value: ({ owner }) => owner },
    { name: "analysis", title: "Analysis", show: ({ analysis }) => <code>{analysis}</code> },
    { name: "state", title: "State", show: state },
    { name: "created", title: "Submitted", show: (job) => formatMoment(job.created_at) },
    {
      name: "cost",
      title: "Core-hours",
      help: "Threads times running time",
      numeric: true,
      value: ({ core_seconds }) => (core_seconds === null ? null : formatCoreHours(core_seconds)),
    },
    {
      name: "size",
      title: "Outputs",
      numeric: true,
      value: ({ size }) => (size ? formatBytes(size) : null),
    },
    actionsColumn(
      (job) =>
        !hasEnded(job) && (
          <div class="inline actions">
            <button aria-label={`Cancel ${job.id}`} onClick={() => cancel(job)}>
              Cancel
            </button>
          </div>
        ),
    ),
  ];
}

function EveryonesJobs({ stuck }: { stuck: string[] }): VNode {
  const state = useChoice("state", ["", ...Object.keys(STATE_NAMES)]);
  const owner = useRoute().query.get("owner") ?? "";
  const offset = useCount("offset");
  const query = { state, owner, offset, limit: PAGE };
  const jobs = useLoad(query, (signal) => admin.jobs(query, signal));
  const users = useLoad("users", admin.users).value ?? [];
  const [cancelling, setCancelling] = useState<QueueJob>();
  const done = (): void => {
    setCancelling(undefined);
    jobs.reload();
  };
  usePolling(jobs, POLL_MS);
  return (
    <section class="card">
      <div class="card-head">
        <h2 class="grow">Everyone's jobs</h2>
        <Select
          label="State"
          options={[["", "Any"], ...Object.entries(STATE_NAMES)]}
          value={state}
          onChange={(state) => refine({ state })}
        />
        {users.length > 0 && (
          <Select
            label="Owner"
            options={[["", "Anyone"], ...users.map(({ name }) => [name, name] as const)]}
            value={owner}
            onChange={(owner) => refine({ owner })}
          />
        )}
      </div>
      <Await loaded={jobs}>
        {({ items, total }) => (
          <Table
            label="Everyone's jobs"
            columns={columns(stuck, setCancelling)}
            rows={items}
            rowKey={({ id }) => id}
            empty={<Empty title={state || owner ? "No job matches" : "No jobs yet"} />}
            paging={pagingInAddress(offset, PAGE, total)}
          />
        )}
      </Await>
      {cancelling && (
        <Dialog title="Cancel this job?" onClose={done}>
          <Form action="Cancel the job" submit={() => admin.cancelJob(cancelling.id).then(done)}>
            <p>
              Its work so far is lost. Its owner sees that you cancelled it, and can run it again.
            </p>
          </Form>
        </Dialog>
      )}
    </section>
  );
}

/** `stuck` has the ids of jobs that do not respond. */
export function Queue({ stuck }: { stuck: string[] }): VNode {
  return (
    <>
      <Pause />
      <EveryonesJobs stuck={stuck} />
    </>
  );
}
