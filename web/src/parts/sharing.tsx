import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { session } from "../api/accounts";
import type { Possession } from "../api/types";
import { useAction } from "../base/hooks";
import { Dialog } from "./controls";
import { Form } from "./Form";
import type { Column } from "./Table";

function audience({ owner, owned, shared, project_name }: Possession): string {
  const project = project_name === null ? "" : `, in ${project_name}`;
  if (!owned) return `Shared by ${owner}${project}`;
  if (shared) return `Shared with the lab${project}`;
  return project_name === null ? "Private" : `In ${project_name}`;
}

/** None on a server without accounts. */
export function sharingColumns<T extends Possession>(): Column<T>[] {
  return session.value?.user ? [{ name: "access", title: "Access", value: audience }] : [];
}

interface ShareProps {
  shared: boolean;
  consequence: string;
  change: (shared: boolean) => Promise<unknown>;
}

/** It asks before it shares, and stops sharing at once. */
export function ShareButton({ shared, consequence, change }: ShareProps): VNode {
  const [asking, setAsking] = useState(false);
  const stopping = useAction();
  const close = (): void => setAsking(false);
  return (
    <>
      {stopping.error && <span role="alert">{stopping.error.message}</span>}
      <button
        disabled={stopping.busy}
        onClick={() => (shared ? stopping.run(() => change(false)) : setAsking(true))}
      >
        {shared ? "Stop sharing" : "Share"}
      </button>
      {asking && (
        <Dialog title="Share with the lab?" onClose={close}>
          <Form action="Share with the lab" submit={() => change(true).then(close)}>
            <p>{consequence}</p>
            <p class="muted">Nobody else can change or delete what you share.</p>
          </Form>
        </Dialog>
      )}
    </>
  );
}
