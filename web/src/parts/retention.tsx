// The warning before a job or file is deleted by age, and the way to keep it.
import type { VNode } from "preact";
import { accounts, session } from "../api/accounts";
import type { Possession } from "../api/types";
import { formatMoment } from "../base/format";
import { useAction } from "../base/hooks";
import { useRoute } from "../base/router";
import { refine } from "./ServedTable";
import type { Column } from "./Table";

export function RetentionBadge({ keep, expires_at }: Possession): VNode | null {
  if (expires_at) return <span class="badge warning">Expires {formatMoment(expires_at)}</span>;
  return keep && session.value?.has_retention ? <span class="badge">Kept</span> : null;
}

/** None on a server that deletes nothing by age. */
export function retentionColumns<T extends Possession>(): Column<T>[] {
  return session.value?.has_retention
    ? [{ name: "retention", title: "Retention", show: (row) => <RetentionBadge {...row} /> }]
    : [];
}

interface KeepProps {
  kept: boolean;
  change: (keep: boolean) => Promise<unknown>;
}

export function KeepButton({ kept, change }: KeepProps): VNode | null {
  const changing = useAction();
  if (!session.value?.has_retention) return null;
  return (
    <>
      {changing.error && <span role="alert">{changing.error.message}</span>}
      <button
        disabled={changing.busy}
        title="This server deletes what is old, unless its owner keeps it"
        onClick={() => changing.run(() => change(!kept).then(() => accounts.refresh()))}
      >
        {kept ? "Let expire" : "Keep for good"}
      </button>
    </>
  );
}

/** It sets the address's `expiring`. */
export function ExpiringFilter(): VNode | null {
  const chosen = useRoute().query.has("expiring");
  return !session.value?.has_retention ? null : (
    <label class="inline">
      <input
        type="checkbox"
        checked={chosen}
        onChange={() => refine({ expiring: chosen ? undefined : "true" })}
      />
      Expiring
    </label>
  );
}
