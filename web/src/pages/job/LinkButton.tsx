import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { session } from "../../api/accounts";
import { api } from "../../api/client";
import type { OutputLink } from "../../api/types";
import { formatMoment } from "../../base/format";
import { useAction } from "../../base/hooks";
import { Dialog, Snippet } from "../../parts/controls";
import { Field, Form } from "../../parts/Form";
import { Failure } from "../../parts/states";

const USUAL_HOURS = 24;

interface LinkProps {
  job: string;
  file: string;
}

function LinkForm({ job, file, longest }: LinkProps & { longest: number }): VNode {
  const [made, setMade] = useState<OutputLink | "revoked">();
  const revoking = useAction();
  return (
    <>
      <Form
        action="Make a link"
        submit={(entry) => api.createLink(job, file, Number(entry("hours"))).then(setMade)}
      >
        <p>
          Anyone who has the link can read this file and its index without signing in. In IGV, use
          File, Load from URL.
        </p>
        <Field
          label="Hours until it expires"
          name="hours"
          type="number"
          min={0}
          max={longest}
          step="any"
          defaultValue={String(Math.min(USUAL_HOURS, longest))}
          required
        />
      </Form>
      {typeof made === "object" && (
        <div class="card-body stack tight">
          <strong role="status">It works until {formatMoment(made.expires_at)}.</strong>
          <Snippet label="The link" text={made.url} />
        </div>
      )}
      <Failure error={revoking.error} />
      <div class="card-foot">
        {made === "revoked" && <span role="status">They no longer work.</span>}
        <button
          class="push"
          disabled={revoking.busy}
          onClick={() => revoking.run(() => api.revokeLinks(job).then(() => setMade("revoked")))}
        >
          Revoke the links to this job
        </button>
      </div>
    </>
  );
}

/** Without accounts, the file's own address serves as well. */
export function LinkButton({ job, file }: LinkProps): VNode | null {
  const [open, setOpen] = useState(false);
  const { user, link_hours } = session.value ?? {};
  if (!user || !link_hours) return null;
  return (
    <>
      <button class="quiet" aria-label={`Link to ${file}`} onClick={() => setOpen(true)}>
        Link…
      </button>
      {open && (
        <Dialog title={`Link to ${file}`} onClose={() => setOpen(false)}>
          <LinkForm job={job} file={file} longest={link_hours} />
        </Dialog>
      )}
    </>
  );
}
