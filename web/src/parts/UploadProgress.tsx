import { sum } from "d3-array";
import type { VNode } from "preact";
import { Problem } from "../api/client";
import { dropUploads, isPending, retryUploads, type Upload } from "../api/uploads";
import { formatBytes, plural, sentence } from "../base/format";
import { Icon } from "./Icon";

/** Hundreds of files tend to fail for one reason. */
const FAILURES_SHOWN = 4;

export function shareSent(batch: Upload[]): number {
  const live = batch.filter(({ state }) => state !== "failed");
  return sum(live, ({ sent }) => sent) / (sum(live, ({ file }) => file.size) || 1);
}

function Failed({ failed }: { failed: Upload[] }): VNode {
  return (
    <div class="notice bad" role="alert">
      <Icon name="warning" />
      <div>
        <strong>{plural(failed.length, "file")} could not be uploaded.</strong>
        {failed.slice(0, FAILURES_SHOWN).map(({ key, file, error }) => (
          <p key={key}>
            {file.name}: {sentence(error?.message ?? "")} {error instanceof Problem && error.cure}
          </p>
        ))}
        {failed.length > FAILURES_SHOWN && <p>And {failed.length - FAILURES_SHOWN} more.</p>}
      </div>
      <button type="button" class="push" onClick={() => retryUploads(failed)}>
        Retry
      </button>
      <button type="button" onClick={() => dropUploads(failed)}>
        Give up
      </button>
    </div>
  );
}

/** How far some uploads have come, and which of them failed. */
export function UploadProgress({ batch }: { batch: Upload[] }): VNode {
  const pending = batch.filter(isPending);
  const failed = batch.filter(({ state }) => state === "failed");
  const done = batch.length - pending.length - failed.length;
  return (
    <>
      {pending.length > 0 && (
        <div class="uploading">
          <div class="inline">
            <strong>
              Uploaded {done} of {plural(batch.length, "file")}
            </strong>
            <span class="muted">
              {formatBytes(sum(pending, ({ file, sent }) => file.size - sent))} to go
            </span>
            <button type="button" class="push" onClick={() => dropUploads(pending)}>
              Stop
            </button>
          </div>
          <progress aria-label="All uploads" value={shareSent(batch)} />
          {pending
            .filter(({ state }) => state === "sending")
            .map(({ key, file, sent }) => (
              <div key={key} class="inline muted">
                <progress aria-label={file.name} value={sent / (file.size || 1)} />
                {file.name}
              </div>
            ))}
        </div>
      )}
      {failed.length > 0 && <Failed failed={failed} />}
    </>
  );
}
