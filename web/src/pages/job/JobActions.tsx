import type { VNode } from "preact";
import { api, hasEnded } from "../../api/client";
import type { JobStatus } from "../../api/types";
import { useAction } from "../../base/hooks";
import { link } from "../../base/router";
import { DeleteButton } from "../../parts/controls";
import { Icon } from "../../parts/Icon";

interface JobActionsProps {
  job: JobStatus;
  /** Shows words beside the icons. */
  worded?: boolean;
  onChange: () => void;
  onDeleted: () => void;
}

export function JobActions({ job, worded, onChange, onDeleted }: JobActionsProps): VNode {
  const cancelling = useAction();
  return (
    <div class="inline actions">
      {cancelling.error && <span role="alert">{cancelling.error.message}</span>}
      <a
        class={worded ? "button" : "button quiet"}
        data-icon={worded ? undefined : true}
        href={link(`new/${job.analysis}`, { from: job.id })}
        title="Run again with changes"
        aria-label={worded ? undefined : `Run ${job.name} again`}
      >
        <Icon name="again" />
        {worded && "Run again"}
      </a>
      {job.owned && hasEnded(job) && (
        <DeleteButton
          worded={worded}
          what={job.name}
          consequence="Its results and log are deleted for good. Its input files stay."
          remove={() => api.deleteJob(job.id).then(onDeleted)}
        />
      )}
      {job.owned && !hasEnded(job) && (
        <button
          disabled={cancelling.busy}
          onClick={() => cancelling.run(() => api.cancelJob(job.id).then(onChange))}
        >
          Cancel
        </button>
      )}
    </div>
  );
}
