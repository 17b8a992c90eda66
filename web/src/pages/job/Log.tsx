import type { VNode } from "preact";
import { api } from "../../api/client";
import type { JobStatus } from "../../api/types";
import { useLoad } from "../../base/hooks";
import { Card, Snippet } from "../../parts/controls";
import { Await } from "../../parts/states";

export function Log({ job }: { job: JobStatus }): VNode {
  const log = useLoad([job.id, job.state, job.stage], (signal) => api.log(job.id, signal));
  return (
    <Card title="Log">
      <div class="card-body">
        <Await loaded={log}>
          {(text) => <Snippet label="Log" text={text || "Nothing yet."} />}
        </Await>
      </div>
    </Card>
  );
}
