import type { VNode } from "preact";
import type { JobState, JobStatus } from "../api/types";
import { formatSeconds, plural } from "../base/format";

export const STATE_NAMES: Record<JobState, string> = {
  queued: "Queued",
  running: "Running",
  succeeded: "Succeeded",
  failed: "Failed",
  cancelled: "Cancelled",
};

export function StateBadge({ state }: { state: JobState }): VNode {
  return <span class={`badge ${state}`}>{STATE_NAMES[state]}</span>;
}

export function runningTime({ started_at, finished_at }: JobStatus): string | undefined {
  if (!started_at || !finished_at) return undefined;
  const seconds = (Date.parse(finished_at) - Date.parse(started_at)) / 1000;
  return seconds < 1 ? "under 1 s" : formatSeconds(seconds);
}

/** For a job that has yet to end: its place in the queue, or its stage. */
export function JobProgress({
  job,
}: {
  job: Pick<JobStatus, "state" | "stage" | "progress" | "queue_position">;
}): VNode {
  const ahead = (job.queue_position ?? 1) - 1;
  const waiting = ahead === 0 ? "Next in the queue" : `${plural(ahead, "job")} ahead in the queue`;
  return (
    <div class="job-progress">
      <progress aria-label="Progress" value={job.progress} />
      <span>{job.state === "queued" ? waiting : (job.stage ?? "Starting")}</span>
      {job.state === "running" && <span class="muted">{Math.floor(job.progress * 100)}%</span>}
    </div>
  );
}
