import type { VNode } from "preact";
import { api } from "../../api/client";
import type { JobStatus } from "../../api/types";
import { useLoad } from "../../base/hooks";
import { Snippet } from "../../parts/controls";
import { Await } from "../../parts/states";

export function Log({ job }: { job: JobStatus }): VNode {
  const log = useLoad([job.id, job.state, job.stage], (signal) => api.log(job.id, signal));
  return (
    <section class="card">
      <div class="card-head">
        <h2>Log</h2>
      </div>
      <div class="card-body">
        <Await loaded={log}>
          {(text) => <Snippet label="Log" text={text || "Nothing yet."} />}
        </Await>
      </div>
    </section>
  );
}
