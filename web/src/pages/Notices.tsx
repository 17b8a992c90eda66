// What a user must know on every page.
import type { VNode } from "preact";
import { accounts, session } from "../api/accounts";
import { formatMoment, plural } from "../base/format";
import { useLoad, usePolling } from "../base/hooks";
import { link } from "../base/router";
import { useStore } from "../base/store";
import { Icon } from "../parts/Icon";

const POLL_MS = 60_000;

export function Notices({ section }: { section: string }): VNode | null {
  const { queue_paused, expiring } = useStore(session) ?? {};
  usePolling(useLoad(section, accounts.refresh), POLL_MS);
  if (!queue_paused && !expiring?.first) return null;
  return (
    <div class="stack tight narrow notices">
      {queue_paused && (
        <div class="notice warning">
          <Icon name="warning" />
          <p>An administrator has paused the queue. New jobs wait until it is resumed.</p>
        </div>
      )}
      {expiring?.first && (
        <div class="notice warning">
          <Icon name="warning" />
          <p>
            {expiring.jobs > 0 && (
              <a href={link("jobs", { expiring: "true" })}>{plural(expiring.jobs, "job")}</a>
            )}
            {expiring.jobs > 0 && expiring.files > 0 && " and "}
            {expiring.files > 0 && (
              <a href={link("files", { expiring: "true" })}>{plural(expiring.files, "file")}</a>
            )}{" "}
            of yours will be deleted because of age, starting on {formatMoment(expiring.first)}.
            Keep or download what you still need.
          </p>
        </div>
      )}
    </div>
  );
}
